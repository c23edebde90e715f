/* USART1, wired to the USB bridge. */
#include "drivers.h"

#define PINS 0xC0u /* P3.6 and P3.7 */
#define RING_BYTES 64u

/* Only the handler moves `written` and only the reader moves `read`. Each is one byte, stored in
 * one instruction and after the data that it covers, so neither side needs a lock. */
static volatile uint8_t ring[RING_BYTES], written, read;

void serial_init(void)
{
    U1CTL = CHAR | SWRST;
    U1TCTL = SSEL_SMCLK;
    U1BR0 = 33; /* 3,899,392 Hz / 115,200 = 33 + 7/8 */
    U1BR1 = 0;
    U1MCTL = 0xF7;
    SET(ME2, URX1 | UTX1);
    SET(P3SEL, PINS);
    CLEAR(U1CTL, SWRST);
    SET(IE2, URX1);
}

__attribute__((interrupt(3))) void serial_received(void)
{
    uint8_t byte = U1RXBUF;

    if ((uint8_t)(written - read) < RING_BYTES) {
        ring[written % RING_BYTES] = byte;
        written++;
    }
    WAKE();
}

int16_t board_serial_read(void)
{
    uint8_t byte;

    if (read == written)
        return -1;
    byte = ring[read % RING_BYTES];
    read++;
    return byte;
}

void board_serial_write(uint8_t byte)
{
    while (!(IFG2 & UTX1)) {
    }
    U1TXBUF = byte;
}

bool board_serial_wait(wsn_time until)
{
    WDTCTL = WDT_ONE_SECOND; /* a steady stream of bytes leaves no time to doze */
    while (read == written && doze(until, LPM0)) {
    }
    return wsn_before(board_now(), until);
}

/* USART0 as the master of the bus that the radio and the flash chip share. */
#include "drivers.h"

#define PINS 0x0Eu         /* P3.1 to P3.3 */
#define FLASH_SELECT 0x10u /* P4.4 */
#define FLASH_DEEP_POWER_DOWN 0xB9u

void spi_init(void)
{
    U0CTL = CHAR | SYNC | MM | SWRST;
    U0TCTL = CKPH | SSEL_SMCLK | STC;
    U0BR0 = 2;
    U0BR1 = 0;
    U0MCTL = 0;
    SET(ME1, URX0);
    SET(P3SEL, PINS);
    CLEAR(U0CTL, SWRST);

    CLEAR(P4OUT, FLASH_SELECT);
    spi_exchange(FLASH_DEEP_POWER_DOWN);
    SET(P4OUT, FLASH_SELECT);
}

uint8_t spi_exchange(uint8_t byte)
{
    U0TXBUF = byte;
    while (!(IFG1 & URX0)) {
    }
    return U0RXBUF;
}

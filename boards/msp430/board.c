/* The pins, the LEDs and the count of resets. */
#include "drivers.h"

#define FIRST_LED 4 /* P5.4 to P5.6, lit when low */

/* RAM keeps these through a reset. After power-up they are all but sure not to match. */
static struct {
    uint16_t count, check;
} resets __attribute__((section(".noinit")));

#define CHECK_OF(count) ((count) ^ 0x5753u)

/* Unused pins are outputs, as a floating input draws current. */
static void pins_init(void)
{
    P1OUT = 0x00;
    P1DIR = 0xC0; /* the humidity sensor's clock and power */
    P2OUT = 0x30;
    P2DIR = 0x7B; /* in: the bootloader's line and the button */
    P3OUT = 0x00;
    P3DIR = 0x77; /* in: SPI and UART data */
    P4OUT = 0xDD; /* no chip selected, the radio's regulator off */
    P4DIR = 0xFD; /* in: the radio's SFD */
    P5OUT = 0xFF;
    P5DIR = 0xFF;
    P6OUT = 0x00;
    P6DIR = 0xCF; /* in: the photodiodes */
    P6SEL = 0x30;
}

void board_init(void)
{
    resets.count = resets.check == CHECK_OF(resets.count) ? resets.count + 1u : 0u;
    resets.check = CHECK_OF(resets.count);
    pins_init();
    clock_init();
    serial_init();
    spi_init();
    SET_STATUS(GIE);
}

uint16_t board_resets(void)
{
    return resets.count;
}

void board_leds(uint8_t lit)
{
    P5OUT = (uint8_t)~(lit << FIRST_LED);
}

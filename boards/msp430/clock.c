/* Timer_B counts the 32,768 Hz crystal. The CPU runs from the DCO, which is tuned against it to
 * 3.9 MHz, and Timer_A counts every eighth CPU cycle. */
#include "drivers.h"

#define TICKS_MEASURED 32u
#define EIGHTHS_WANTED 476u /* 3,899,392 Hz / 8, over 32 ticks */

/* The crystal is not in step with the CPU, so a single read can be torn. */
static uint16_t ticks(void)
{
    uint16_t count;

    do
        count = TBR;
    while (count != TBR);
    return count;
}

static uint16_t eighths_after(uint16_t wait)
{
    uint16_t start = ticks();

    while ((uint16_t)(ticks() - start) < wait) {
    }
    return TAR;
}

/* `setting` is RSEL, DCO and MOD, read as one number of 11 bits. */
static void set_dco(uint16_t setting)
{
    DCOCTL = 0; /* so that no pair in between is too fast */
    BCSCTL1 = (uint8_t)(XT2OFF | setting >> 8);
    DCOCTL = (uint8_t)setting;
}

/* The ranges of RSEL overlap, so successive approximation finds the target within the last range
 * that starts below it. */
static void calibrate(void)
{
    uint16_t setting = 0;

    for (uint16_t bit = 0x400; bit; bit >>= 1) {
        uint16_t start;

        set_dco(setting | bit);
        start = eighths_after(1);
        if ((uint16_t)(eighths_after(TICKS_MEASURED) - start) <= EIGHTHS_WANTED)
            setting |= bit;
    }
    set_dco(setting);
}

void clock_init(void)
{
    TACTL = TSSEL_SMCLK | ID_8 | MC_CONTINUOUS | TCLR;
    TBCTL = TSSEL_ACLK | MC_CONTINUOUS | TCLR;
    /* The crystal takes some hundred milliseconds to start, and is unsteady at first. */
    (void)eighths_after(4096);
    calibrate();
}

uint32_t board_lap(void)
{
    static uint16_t before;
    uint16_t now = TAR, eighths = (uint16_t)(now - before);

    before = now;
    return (uint32_t)eighths << 3;
}

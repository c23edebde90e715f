/* What this board's drivers offer each other. */
#ifndef DRIVERS_H
#define DRIVERS_H

#include "board.h"
#include "chip.h"

#define MILLISECONDS(n) ((n) * 33u)

void clock_init(void);
void serial_init(void);
void spi_init(void);

/* Send a byte on the bus of the radio and the flash chip, and return the one that comes back. */
uint8_t spi_exchange(uint8_t byte);

/* Sleep in a low-power mode until some interrupt, at the latest `until`. False if that time had
 * come already. An interrupt since the previous call ends the sleep too, so this loop misses none:
 *
 *     while (!condition && doze(until, LPM3)) {} */
bool doze(wsn_time until, uint16_t mode);

void sleep_until(wsn_time until);
void sleep_for(uint16_t ticks);

/* In a handler: end doze(), by clearing the sleep bits of the status word that was saved. */
extern volatile bool woken;
#define WAKE() (woken = true, ((volatile uint16_t *)__builtin_frame_address(0))[1] &= ~LPM3)

#endif

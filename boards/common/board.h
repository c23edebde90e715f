/* All that the portable firmware asks of a board. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

/* Start the clocks and the serial port, and enable interrupts. */
void board_init(void);

/* The oldest byte that has arrived on the serial port, or -1. Never waits. */
int16_t board_serial_read(void);

/* Send one byte at 115,200 baud, 8N1. Waits until the port takes it. */
void board_serial_write(uint8_t byte);

/* Sleep until a byte can be read. */
void board_serial_wait(void);

/* The CPU cycles since the previous call, to within 8. Right up to 500,000. */
uint32_t board_lap(void);

#endif

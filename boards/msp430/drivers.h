/* What this board's drivers offer each other. */
#ifndef DRIVERS_H
#define DRIVERS_H

#include "board.h"
#include "chip.h"

void clock_init(void);
void serial_init(void);

#endif

#include "drivers.h"

void board_init(void)
{
    clock_init();
    serial_init();
    SET_STATUS(GIE);
}

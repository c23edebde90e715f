#include "bench.h"
#include "board.h"

int main(void)
{
    static wsn_node node;

    board_init();
    for (;;) {
        const link_message *message = link_receive();

        if (message)
            bench_obey(&node, message);
        else
            board_serial_wait();
    }
}

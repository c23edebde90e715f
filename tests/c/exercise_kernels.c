/* Runs the kernels on pseudo-random values for ever, and leaves their results in RAM. */
#include "wsn_consensus.h"
#include "wsn_dithered.h"
#include "wsn_serial.h"

static volatile int32_t results[256];

int main(void)
{
    static wsn_lane exact[2];
    static wsn_dithered_lane dithered[2];
    static int32_t flows[2];
    wsn_tally saturations = 0;

    for (uint16_t round = 0;; round++) {
        wsn_stream stream = wsn_random_stream(7, 1, round);
        int32_t x = wsn_signed(wsn_random_next(&stream)) / 2;
        wsn_consensus_shape totals = {0xFF000000u, 2, (uint8_t)(1 + round % 4)};
        wsn_dithered_shape levels = {2, (uint8_t)(2 + round % 16)};
        uint8_t body[8];

        wsn_consensus_emit(exact, &totals, body);
        wsn_consensus_start(&exact[round % 2], x);
        wsn_consensus_take(exact, &totals, body, flows, (uint16_t)x, &saturations);
        wsn_consensus_end_round(exact, &totals, round, &saturations);
        wsn_dithered_emit(dithered, levels, stream, body, &saturations);
        dithered[round % 2].value = x;
        wsn_dithered_take(dithered, levels, stream, body, (uint16_t)x, &saturations);
        wsn_dithered_end_round(dithered, levels, round, 9, &saturations);
        results[round % 256] =
            exact[0].value ^ dithered[1].value ^ wsn_serial_crc(saturations, body[0]);
    }
}

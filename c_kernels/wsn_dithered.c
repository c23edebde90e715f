#include "wsn_dithered.h"

#include "wsn_quantize.h"

void wsn_dithered_emit(const wsn_dithered_lane *lanes, wsn_dithered_shape shape, wsn_stream stream,
                       uint8_t *body, wsn_tally *saturations)
{
    unsigned at = 0;

    for (const wsn_dithered_lane *lane = lanes; lane < lanes + shape.lanes; lane++) {
        uint32_t dither = wsn_random_next(&stream);
        uint32_t level = wsn_quantize(lane->value, shape.bits, dither, saturations);

        for (uint8_t bit = 0; bit < shape.bits; bit++, at++, level >>= 1) {
            unsigned earlier = at % 8 ? body[at / 8] : 0u;
            body[at / 8] = (uint8_t)(earlier | (unsigned)(level & 1u) << at % 8);
        }
    }
}

void wsn_dithered_take(wsn_dithered_lane *lanes, wsn_dithered_shape shape, wsn_stream stream,
                       const uint8_t *body, uint16_t first_step, wsn_tally *saturations)
{
    unsigned start = 0;

    for (wsn_dithered_lane *lane = lanes; lane < lanes + shape.lanes; lane++) {
        uint32_t level = 0;
        int32_t theirs, gap;

        for (unsigned at = start + shape.bits; at-- > start;)
            level = level << 1 | ((unsigned)body[at / 8] >> at % 8 & 1u);
        start += shape.bits;
        theirs = wsn_dequantize(level, shape.bits, wsn_random_next(&stream));
        gap = wsn_add(theirs, -lane->value, saturations);
        lane->pull = wsn_add(lane->pull, wsn_mul_q16(gap, first_step), saturations);
    }
}

void wsn_dithered_end_round(wsn_dithered_lane *lanes, wsn_dithered_shape shape, uint16_t round,
                            uint16_t half_life, wsn_tally *saturations)
{
    int32_t decay = wsn_ratio_q30(half_life, (int32_t)half_life + round);

    for (wsn_dithered_lane *lane = lanes; lane < lanes + shape.lanes; lane++) {
        int32_t move = wsn_mul_q30(decay, wsn_clamp(lane->pull, INT32_MAX, saturations));

        lane->value = wsn_clamp(wsn_add(lane->value, move, saturations), WSN_ONE, saturations);
        lane->pull = 0;
    }
}

#include "wsn_consensus.h"

void wsn_consensus_start(wsn_lane *lane, int32_t value)
{
    lane->value = value;
    lane->step = value;
    lane->total = (uint32_t)value;
}

void wsn_consensus_emit(const wsn_lane *lanes, wsn_consensus_shape shape, uint8_t *body)
{
    for (const wsn_lane *lane = lanes; lane < lanes + shape.lanes; lane++) {
        uint32_t total = lane->total;
        for (uint8_t i = 0; i < shape.total_bytes; i++, total >>= 8)
            *body++ = (uint8_t)total;
    }
}

/* Their total less ours, from the low bytes that they sent. */
static int32_t gap_between(const uint8_t *theirs, uint8_t bytes, uint32_t ours,
                           wsn_tally *saturations)
{
    uint32_t total = 0, span = 1, gap, half;

    for (uint8_t i = bytes; i-- > 0; span <<= 8)
        total = total << 8 | theirs[i];
    half = ((span - 1u) >> 1) + 1u;
    gap = (total - ours + half) & (span - 1u);
    if (gap - (half >> 1) > half)
        ++*saturations;
    return wsn_signed(gap - half);
}

void wsn_consensus_take(wsn_lane *lanes, wsn_consensus_shape shape, const uint8_t *body,
                        int32_t *flows, uint16_t weight, wsn_tally *saturations)
{
    for (wsn_lane *lane = lanes; lane < lanes + shape.lanes; lane++) {
        int32_t gap = gap_between(body, shape.total_bytes, lane->total, saturations);
        int32_t flow = wsn_mul_q16(gap, weight);

        /* Wrapping keeps the sum exact where saturating would lose part of it. */
        lane->value = wsn_signed((uint32_t)lane->value + (uint32_t)flow - (uint32_t)*flows);
        *flows++ = flow;
        body += shape.total_bytes;
    }
}

void wsn_consensus_end_round(wsn_lane *lanes, wsn_consensus_shape shape, uint16_t momentum,
                             wsn_tally *saturations)
{
    for (wsn_lane *lane = lanes; lane < lanes + shape.lanes; lane++) {
        lane->step = wsn_add(lane->value, wsn_mul_q16(lane->step, momentum), saturations);
        lane->total += (uint32_t)lane->step;
    }
}

#include "wsn_consensus.h"

void wsn_consensus_start(wsn_lane *lane, int32_t value)
{
    lane->value = value;
    lane->step = value;
    lane->total = (uint32_t)value;
}

void wsn_consensus_emit(const wsn_lane *lane, const wsn_consensus_shape *shape, uint8_t *body)
{
    for (uint8_t left = shape->lanes; left > 0; left--, lane++) {
        uint32_t total = lane->total & shape->sent_bits;

        for (uint8_t i = shape->total_bytes; i > 0; total <<= 8)
            body[--i] = (uint8_t)(total >> 24);
        body += shape->total_bytes;
    }
}

void wsn_consensus_take(wsn_lane *lane, const wsn_consensus_shape *shape, const uint8_t *body,
                        int32_t *flows, uint16_t weight, wsn_tally *saturations)
{
    for (uint8_t left = shape->lanes; left > 0; left--, lane++) {
        uint32_t gap = 0;
        int32_t flow;

        for (uint8_t i = shape->total_bytes; i > 0; i--)
            gap = gap >> 8 | (uint32_t)*body++ << 24;
        gap -= lane->total & shape->sent_bits;
        if ((uint16_t)((gap >> 16) + 0x4000u) >= 0x8000u)
            ++*saturations;
        flow = wsn_mul_q16(wsn_signed(gap), weight);
        /* Wrapping keeps the sum exact where saturating would lose part of it. */
        lane->value = wsn_signed((uint32_t)lane->value + (uint32_t)flow - (uint32_t)*flows);
        *flows++ = flow;
    }
}

void wsn_consensus_end_round(wsn_lane *lane, const wsn_consensus_shape *shape, uint16_t momentum,
                             wsn_tally *saturations)
{
    for (uint8_t left = shape->lanes; left > 0; left--, lane++) {
        lane->step = wsn_add(lane->value, wsn_mul_q16(lane->step, momentum), saturations);
        lane->total += (uint32_t)lane->step;
    }
}

/* Gives a node seeded byte strings, each in a heap block of its exact size, and prints how many
 * got each verdict. Most are a neighbour's frame with a few bytes changed, so that they go deep. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "wsn_node.h"

static uint32_t below(uint32_t count)
{
    static uint32_t state = 1;

    state = state * 1664525u + 1013904223u;
    return (state >> 8) % count;
}

static int give_one(wsn_node *node, unsigned long *verdicts)
{
    const wsn_table *table = &wsn_this_node;
    wsn_head head = {table->pan, table->neighbour[below(table->degree)], (uint16_t)table->plan,
                     node->context.epoch, node->context.round};
    uint8_t bytes[255], length = below(4) ? WSN_FRAME_BYTES : (uint8_t)below(256);
    uint8_t *frame = malloc(length);
    wsn_task before = node->task;
    wsn_verdict verdict;

    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(below(2) ? below(256) : 0x7Fu + below(2));
    if (below(8))
        wsn_frame_write(&head, bytes);
    for (uint32_t changes = below(3); changes > 0; changes--)
        bytes[below(WSN_FRAME_BYTES)] = (uint8_t)below(256);
    memcpy(frame, bytes, length);
    verdict = wsn_node_take(node, frame, length);
    free(frame);
    verdicts[verdict]++;
    return verdict == WSN_TAKEN || !memcmp(&before, &node->task, sizeof before);
}

int main(void)
{
    static wsn_node node;
    unsigned long verdicts[WSN_VERDICTS] = {0};

    wsn_node_init(&node, &wsn_this_node);
    for (uint16_t epoch = 0; epoch < 200; epoch++) {
        int32_t sample = wsn_signed(below(1u << 16) << 16), results[WSN_RESULTS];
        uint8_t frame[WSN_FRAME_BYTES];

        wsn_node_start(&node, epoch, &sample);
        for (int round = 0; round < 300; round++) {
            wsn_node_emit(&node, frame);
            for (int i = 0; i < 4; i++)
                if (!give_one(&node, verdicts))
                    return 2; /* a dropped frame changed the state */
            wsn_node_end_round(&node);
            wsn_node_result(&node, results);
            for (unsigned k = 0; k < WSN_RESULTS; k++)
                if (results[k] != WSN_NO_VALUE && (results[k] < -WSN_ONE || results[k] > WSN_ONE))
                    return 3;
        }
    }
    for (int verdict = 0; verdict < WSN_VERDICTS; verdict++)
        printf("%lu\n", verdicts[verdict]);
    return 0;
}

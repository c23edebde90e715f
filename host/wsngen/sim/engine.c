#include "wsn_node.h"

#include "engine.h"

#define AIR_BYTES (1u + WSN_FRAME_BYTES)

/* One epoch of a batch. */
typedef struct {
    const sim_network *network;
    wsn_node *nodes;
    const uint32_t *uptime;
    uint64_t luck;
} sim_epoch;

/* SplitMix64. */
static uint64_t sim_draw(uint64_t *state)
{
    uint64_t z = *state += UINT64_C(0x9E3779B97F4A7C15);

    z = (z ^ z >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    z = (z ^ z >> 27) * UINT64_C(0x94D049BB133111EB);
    return z ^ z >> 31;
}

static bool sim_is_on(const sim_epoch *epoch, uint32_t node, uint32_t round)
{
    return !epoch->uptime || round < epoch->uptime[node];
}

/* List the frames that arrive on some links, and return their number. It takes no branch on
 * the draws, which no CPU could predict. */
static uint32_t sim_gather(sim_epoch *epoch, uint32_t link, uint32_t end, bool on,
                           uint8_t *delivered, const uint8_t **arrivals)
{
    const sim_network network = *epoch->network;
    uint64_t luck = epoch->luck;
    uint32_t count = 0;

    for (; link < end; link++) {
        const uint8_t *air = network.air + (size_t)network.sender[link] * AIR_BYTES;
        uint64_t chance = network.chance[link];
        uint32_t lucky = chance >> 32 ? 1 : sim_draw(&luck) >> 32 < chance;
        uint32_t arrives = lucky & on & (air[0] != 0);

        if (delivered)
            delivered[link] = (uint8_t)arrives;
        arrivals[count] = air;
        count += arrives;
    }
    epoch->luck = luck;
    return count;
}

static void sim_deliver(wsn_node *restrict node, const uint8_t *const *arrivals, uint32_t count)
{
    for (uint32_t k = 0; k < count; k++)
        wsn_node_take(node, arrivals[k] + 1, arrivals[k][0]);
}

/* Called through this, the hot loop stays a function of its own, with all registers to itself. */
static void (*const volatile sim_deliver_apart)(wsn_node *, const uint8_t *const *,
                                                uint32_t) = sim_deliver;

static void sim_round(sim_epoch *epoch, uint32_t round, uint8_t *delivered)
{
    const sim_network network = *epoch->network;

    for (uint32_t i = 0; i < network.nodes; i++) {
        uint8_t *air = network.air + (size_t)i * AIR_BYTES;
        air[0] = sim_is_on(epoch, i, round) ? wsn_node_emit(&epoch->nodes[i], air + 1) : 0;
    }
    for (uint32_t i = 0; i < network.nodes; i++) {
        const uint8_t *arrivals[WSN_MAX_NEIGHBOURS];
        bool on = sim_is_on(epoch, i, round);
        uint32_t count =
            sim_gather(epoch, network.first[i], network.first[i + 1], on, delivered, arrivals);

        sim_deliver_apart(&epoch->nodes[i], arrivals, count);
        if (on)
            wsn_node_end_round(&epoch->nodes[i]);
    }
}

/* Infinite if a node has a result that it should not have, or lacks one. */
static float sim_error(const sim_epoch *epoch, const int32_t *expected, const float *weights)
{
    float worst = 0;

    for (uint32_t i = 0; i < epoch->network->nodes; i++) {
        int32_t results[WSN_RESULTS];

        wsn_node_result(&epoch->nodes[i], results);
        for (uint32_t k = 0; k < WSN_RESULTS; k++, expected++) {
            int64_t gap = (int64_t)results[k] - *expected;
            float size = (float)(gap < 0 ? -gap : gap) * weights[k];

            if (weights[k] > 0 && (results[k] == WSN_NO_VALUE) != (*expected == WSN_NO_VALUE))
                return __builtin_inff();
            worst = size > worst ? size : worst;
        }
    }
    return worst;
}

static uint64_t sim_finish(const sim_epoch *epoch, uint32_t rounds, int32_t *results)
{
    uint64_t saturations = 0;

    for (uint32_t i = 0; i < epoch->network->nodes; i++, results += WSN_RESULTS) {
        wsn_node *node = &epoch->nodes[i];

        saturations += node->context.saturations;
        node->context.saturations = 0;
        wsn_node_result(node, results);
        if (!sim_is_on(epoch, i, rounds - 1)) {
            for (uint32_t k = 0; k < WSN_RESULTS; k++)
                results[k] = WSN_NO_VALUE;
            wsn_node_init(node, node->context.table);
        }
    }
    return saturations;
}

size_t sim_state_bytes(void)
{
    return sizeof(wsn_node);
}

void sim_boot(const sim_network *network)
{
    for (uint32_t i = 0; i < network->nodes; i++)
        wsn_node_init((wsn_node *)network->states + i, (const wsn_table *)network->tables + i);
}

uint64_t sim_run(const sim_network *network, const sim_batch *batch)
{
    size_t nodes = network->nodes, links = network->first[nodes];
    uint64_t saturations = 0, seed = batch->seed, key = sim_draw(&seed);

    for (size_t e = 0; e < batch->epochs; e++) {
        /* An epoch's losses depend on the seed and its number alone, not on the batches. */
        uint64_t number = batch->first_epoch + e, mixed = key ^ number;
        sim_epoch epoch = {network, network->states, NULL, sim_draw(&mixed)};

        if (batch->uptime)
            epoch.uptime = batch->uptime + e * nodes;
        for (size_t i = 0; i < nodes; i++)
            wsn_node_start(&epoch.nodes[i], (uint16_t)number,
                           batch->samples + (e * nodes + i) * WSN_SAMPLES);
        for (uint32_t round = 0; round < batch->rounds; round++) {
            size_t turn = e * batch->rounds + round;

            sim_round(&epoch, round, batch->frames ? batch->delivered + turn * links : NULL);
            for (size_t b = 0; batch->frames && b < nodes * AIR_BYTES; b++)
                batch->frames[turn * nodes * AIR_BYTES + b] = network->air[b];
            if (!batch->expected)
                continue;
            batch->errors[turn] =
                sim_error(&epoch, batch->expected + e * nodes * WSN_RESULTS, batch->weights);
            if (batch->errors[turn] < batch->enough)
                break;
        }
        saturations += sim_finish(&epoch, batch->rounds, batch->results + e * nodes * WSN_RESULTS);
    }
    return saturations;
}

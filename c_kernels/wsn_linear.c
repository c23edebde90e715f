#include "wsn_linear.h"

int32_t wsn_dot(const int32_t *weights, const int32_t *values, uint8_t size, wsn_tally *saturations)
{
    int32_t sum = 0;

    while (size--) {
        int32_t value = wsn_clamp(*values++, INT32_MAX, saturations);

        sum = wsn_add(sum, wsn_mul_q30(*weights++, value), saturations);
    }
    return wsn_clamp(sum, INT32_MAX, saturations);
}

/* A bit of the root for each two of x, and then of zeros. */
int32_t wsn_root_q30(int32_t x)
{
    uint32_t digits = (uint32_t)x, rest = 0, root = 0;

    for (uint8_t bit = 0; bit < 30; bit++, digits <<= 2) {
        uint32_t trial = root << 2 | 1u;

        rest = rest << 2 | digits >> 30;
        root <<= 1;
        if (rest >= trial) {
            rest -= trial;
            root++;
        }
    }
    return (int32_t)(root << 1);
}

bool wsn_factor(int32_t *matrix, uint8_t size, int32_t least)
{
    wsn_tally overflows = 0; /* only a matrix that is not positive definite has any */
    int32_t *row = matrix;

    for (uint8_t i = 0; i < size; row += ++i) {
        const int32_t *above = matrix;

        for (uint8_t k = 0; k <= i; above += ++k) {
            int32_t rest = wsn_add(row[k], -wsn_dot(row, above, k, &overflows), &overflows);

            if (k < i)
                row[k] = wsn_ratio_q30(rest, above[k]);
            else if (rest >= least)
                row[k] = wsn_root_q30(wsn_clamp(rest, WSN_ONE, &overflows));
            else
                return false;
        }
    }
    return !overflows;
}

static int32_t divided(int32_t top, int32_t pivot, wsn_tally *saturations)
{
    return wsn_ratio_q30(wsn_clamp(top, pivot, saturations), pivot);
}

void wsn_solve(const int32_t *factor, uint8_t size, int32_t *b, wsn_tally *saturations)
{
    const int32_t *row = factor;

    for (uint8_t i = 0; i < size; row += ++i) {
        int32_t rest = wsn_add(b[i], -wsn_dot(row, b, i, saturations), saturations);

        b[i] = divided(rest, row[i], saturations);
    }
    for (uint8_t i = size; i-- > 0;) {
        row -= i + 1;
        b[i] = divided(b[i], row[i], saturations);
        for (uint8_t k = 0; k < i; k++)
            b[k] = wsn_add(b[k], -wsn_mul_q30(row[k], b[i]), saturations);
    }
}

/* The basic clock module: MCLK and SMCLK from the DCO, undivided, and ACLK from the crystal. */
#include "mote.h"

#define XT2OFF 0x80

/* The data sheet's typical figures: each RSEL at DCO = 3, and a factor of 1.12 per DCO step. MOD
 * is how many of every 32 cycles come from the next step up. */
static void retune(mote *m)
{
    static const double megahertz[8] = {0.13, 0.18, 0.28, 0.47, 0.75, 1.3, 2.0, 3.2};
    int step = m->parts.clock.dco >> 5, mixed = step == 7 ? 0 : m->parts.clock.dco & 31;
    double cycle = 1e6 / (megahertz[m->parts.clock.control & 7] * m->view.dco_factor);

    cycle *= 1.12 * 1.12 * 1.12;
    while (step-- > 0)
        cycle /= 1.12;
    m->parts.clock.cycle = (uint64_t)(cycle * (32 - mixed + mixed / 1.12) / 32);
}

void clock_reset(mote *m)
{
    m->parts.clock.dco = 0x60;
    m->parts.clock.control = XT2OFF | 4;
    retune(m);
}

bool clock_access(mote *m, access *io)
{
    plain8(io, io->address == 0x56 ? &m->parts.clock.dco : &m->parts.clock.control);
    retune(m);
    return (m->parts.clock.control & 0xF8) == XT2OFF;
}

uint64_t crystal_ticks(const mote *m)
{
    return m->view.now > m->crystal_start ? (m->view.now - m->crystal_start) / m->tick : 0;
}

uint64_t crystal_time(const mote *m, uint64_t ticks)
{
    return m->crystal_start + ticks * m->tick;
}

/* USART0 as a three-wire SPI master. The flash chip on its bus knows one command: to sleep. */
#include "mote.h"

enum {
    RXBUF = 0x76,
    TXBUF = 0x77
};
enum {
    MASTER_8_BITS = 0x16,
    RISING_EDGE_SMCLK_3_WIRES = 0xA2,
    ENABLED = 0x40,
    PINS = 0x0E
};
enum {
    FLASH_SELECT = 0x10,
    FLASH_DEEP_POWER_DOWN = 0xB9
};

/* The registers that both USARTs have, but for their buffers and their receive control. */
bool usart_access(usart *u, access *io)
{
    uint8_t *cells[8] = {&u->control,    &u->transmit_control, NULL,
                         &u->modulation, &u->divider[0],       &u->divider[1]};

    return cells[io->address & 7] && plain8(io, cells[io->address & 7]);
}

bool spi_has_byte(const mote *m)
{
    return m->parts.spi.unread && m->view.now >= m->parts.spi.done;
}

static bool exchange(mote *m, uint8_t byte)
{
    usart *u = &m->parts.spi.usart;
    unsigned divider = u->divider[0] + 256u * u->divider[1];
    bool to_flash = m->parts.ports.direction[4] & ~m->parts.ports.out[4] & FLASH_SELECT;

    if (u->control != MASTER_8_BITS || u->transmit_control != RISING_EDGE_SMCLK_3_WIRES ||
        divider < 2 || !(m->parts.modules[0] & ENABLED) ||
        (m->parts.ports.select[3] & PINS) != PINS)
        return false;
    if (m->view.now < m->parts.spi.done)
        return false; /* the second buffer */
    if (to_flash && (m->parts.radio.selected || byte != FLASH_DEEP_POWER_DOWN))
        fault(m, "the flash chip was sent {:#04x}, which is not modelled", byte);
    u->received = m->parts.radio.selected ? radio_exchange(m, byte) : 0;
    m->parts.spi.done = m->view.now + (8 * divider + 4) * m->parts.clock.cycle;
    m->parts.spi.unread = true;
    return true;
}

bool spi_access(mote *m, access *io)
{
    if (io->address == TXBUF)
        return io->write && exchange(m, (uint8_t)io->value);
    if (io->address != RXBUF)
        return usart_access(&m->parts.spi.usart, io);
    if (io->write || !spi_has_byte(m))
        return false;
    io->value = m->parts.spi.usart.received;
    m->parts.spi.unread = false;
    return true;
}

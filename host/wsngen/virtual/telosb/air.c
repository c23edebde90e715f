/* The medium. A frame reaches a receiver at its link's rate; whether it does or not, it spoils any
 * other that overlaps it there. There is no capture effect.
 *
 * A frame is known a turnaround before it begins, so motes can run that far apart without one
 * missing what another does. */
#include "mote.h"

#define LONGEST_FRAME_TIME (PREAMBLE_TIME + 128 * BYTE_TIME)

struct air {
    air_view view;
    uint64_t oldest; /* no frame before this one can still matter */
};

size_t air_bytes(void)
{
    return sizeof(air);
}

air_view *air_view_of(air *a)
{
    return &a->view;
}

void air_join(air *a, uint32_t place, mote *m)
{
    a->view.motes[place] = m;
    m->air = a;
    m->place = place;
    m->air_offset = a->view.now - m->view.now;
}

void air_leave(air *a, uint32_t place)
{
    a->view.motes[place]->air = NULL;
    a->view.motes[place] = NULL;
}

static air_frame *logged(const air *a, uint64_t number)
{
    return &a->view.log[number % a->view.log_size];
}

const air_frame *air_frame_of(const mote *m, uint64_t number)
{
    return logged(m->air, number);
}

static uint64_t end_of(const air_frame *frame)
{
    return frame->start + PREAMBLE_TIME + (1u + frame->length) * BYTE_TIME;
}

static bool overlap(const air_frame *one, const air_frame *other)
{
    return one->channel == other->channel && one->start < end_of(other) &&
           other->start < end_of(one);
}

static uint64_t chance(const air *a, const air_frame *frame, uint32_t receiver)
{
    return a->view.chance[(size_t)frame->sender * a->view.places + receiver];
}

static bool arrives(const air *a, uint64_t number, uint32_t receiver)
{
    uint64_t z =
        (a->view.seed ^ (number * a->view.places + receiver)) * UINT64_C(0x9E3779B97F4A7C15);

    for (int pass = 0; pass < 2; pass++)
        z = (z ^ z >> 32) * UINT64_C(0xD6E8FEB86659FD93);
    return z >> 32 < chance(a, logged(a, number), receiver);
}

/* The receivers that want `frame` and are reached by `other`, or are sending it. */
static uint64_t spoiled(const air *a, const air_frame *frame, const air_frame *other)
{
    const uint8_t *wanted = a->view.wanted + (size_t)frame->sender * a->view.places;
    uint64_t count = 0;

    for (uint32_t r = 0; r < a->view.places; r++)
        count += wanted[r] && (r == other->sender || chance(a, other, r));
    return count;
}

void air_send(mote *m, uint64_t start, uint8_t channel, const uint8_t *bytes, uint8_t length)
{
    air *a = m->air;
    air_frame *frame;

    if (!a)
        return;
    frame = logged(a, a->view.frames);
    frame->start = start + m->air_offset;
    frame->sender = m->place;
    frame->channel = channel;
    frame->length = length;
    for (volatile int i = 0; i < length; i++) /* volatile: there is no memcpy */
        frame->bytes[i] = bytes[i];
    while (logged(a, a->oldest)->start + 3 * LONGEST_FRAME_TIME < frame->start)
        a->oldest++;
    for (uint64_t k = a->oldest; k < a->view.frames; k++)
        if (overlap(frame, logged(a, k)))
            a->view.collisions += spoiled(a, frame, logged(a, k)) + spoiled(a, logged(a, k), frame);
    a->view.frames++;
    for (uint32_t r = 0; r < a->view.places; r++)
        if (a->view.motes[r] && chance(a, frame, r))
            radio_listen(a->view.motes[r]);
}

/* When the first frame that arrives has its start-of-frame delimiter, from `after` on. */
uint64_t air_next_frame(const mote *m, uint8_t channel, uint64_t after, uint64_t *number)
{
    const air *a = m->air;
    uint64_t first = NEVER;

    for (uint64_t k = a ? a->oldest : 0; a && k < a->view.frames; k++) {
        const air_frame *frame = logged(a, k);
        uint64_t delimiter = frame->start + PREAMBLE_TIME;

        if (delimiter >= after + m->air_offset && delimiter - m->air_offset < first &&
            frame->channel == channel && arrives(a, k, m->place)) {
            first = delimiter - m->air_offset;
            *number = k;
        }
    }
    return first;
}

/* Whether another frame has overlapped this one at the mote, up to `until`. */
bool air_disturbed(const mote *m, uint64_t number, uint64_t until)
{
    const air *a = m->air;

    for (uint64_t k = a->oldest; k < a->view.frames; k++) {
        const air_frame *other = logged(a, k);

        if (k != number && other->start < until + m->air_offset && chance(a, other, m->place) &&
            overlap(logged(a, number), other))
            return true;
    }
    return false;
}

void air_run(air *a, uint64_t until)
{
    air_view *view = &a->view;
    uint64_t last_frame = view->frames + view->log_size / 2;
    bool faulted = false;

    while (view->now < until && view->frames < last_frame && !faulted) {
        uint64_t first = until;

        for (uint32_t p = 0; p < view->places; p++) {
            const mote *m = view->motes[p];
            uint64_t next = m ? next_action(m) : NEVER;

            if (next != NEVER && next + m->air_offset < first)
                first = next + m->air_offset;
        }
        view->now = until - first > TURNAROUND_TIME ? first + TURNAROUND_TIME : until;
        for (uint32_t p = 0; p < view->places; p++) {
            mote *m = view->motes[p];

            if (m && next_action(m) < view->now - m->air_offset) {
                run_until(m, view->now - m->air_offset);
                faulted |= m->view.fault != NULL;
            }
        }
    }
    for (uint32_t p = 0; p < view->places; p++) {
        if (view->motes[p]) {
            run_until(view->motes[p], view->now - view->motes[p]->air_offset);
            radio_account(view->motes[p]);
        }
    }
}

uint32_t air_next_news(const air *a, uint32_t place)
{
    for (; place < a->view.places; place++) {
        const mote *m = a->view.motes[place];

        if (m && (m->view.to_say || m->view.fault))
            break;
    }
    return place;
}

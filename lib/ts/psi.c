#include "ts/psi.h"

#include "base/crc.h"

enum { SHORT_HEADER = 3, STUFFING = 0xFF };

void psi_push(struct psi_assembler *a, const uint8_t *packet)
{
    int payload = ts_payload_start(packet);

    a->unread = 0;
    if (payload == TS_PACKET || ts_is_duplicate(packet, a->packet))
        return;
    if (ts_counter(packet) != (ts_counter(a->packet) + 1) % TS_COUNTER_MODULUS)
        a->size = 0;
    memcpy(a->packet, packet, TS_PACKET);
    a->unread = TS_PACKET - payload - ts_starts_unit(packet);
}

static bool is_intact(const uint8_t *section, int size)
{
    return !psi_is_long(section) ||
           (size >= PSI_LONG_HEADER + PSI_CRC_BYTES && crc32_bits(section, 8 * size) == 0);
}

const uint8_t *psi_next(struct psi_assembler *a)
{
    while (a->unread > 0) {
        int at = TS_PACKET - a->unread, start = ts_section_start(a->packet);
        int available = (at < start ? start : TS_PACKET) - at;

        if (at == start)
            a->size = 0;
        /* No section begins before the pointer field's target, and none after stuffing. */
        if (a->size == 0 && (at < start || a->packet[at] == STUFFING)) {
            a->unread -= available;
            continue;
        }
        int wanted = a->size < SHORT_HEADER ? SHORT_HEADER : ts_section_size(a->section);
        int count = MIN(wanted - a->size, available);
        memcpy(a->section + a->size, a->packet + at, count);
        a->size += count;
        a->unread -= count;
        if (a->size >= SHORT_HEADER && a->size == ts_section_size(a->section)) {
            a->size = 0;
            if (is_intact(a->section, ts_section_size(a->section)))
                return a->section;
        }
    }
    return NULL;
}

const uint8_t *psi_descriptor(const uint8_t *loop, int size, int tag)
{
    for (int at = 0; at + 2 <= size && at + 2 + loop[at + 1] <= size; at += 2 + loop[at + 1])
        if (loop[at] == tag)
            return loop + at;
    return NULL;
}

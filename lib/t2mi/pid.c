#include "t2mi/pid.h"

#include "base/crc.h"

enum { PMT_TABLE = 2, PRIVATE_DATA = 0x06, EXTENSION_DESCRIPTOR = 0x7F, T2MI_EXTENSION = 0x11 };
enum { PROGRAM_INFO_AT = 10, STREAM_HEADER = 5, CRC_BYTES = 4 };

static int length_at(const uint8_t *bytes)
{
    return (bytes[0] & 0x0F) << 8 | bytes[1];
}

static bool has_t2mi_descriptor(const uint8_t *descriptors, int size)
{
    for (int at = 0; at + 3 <= size; at += 2 + descriptors[at + 1])
        if (descriptors[at] == EXTENSION_DESCRIPTOR && descriptors[at + 1] &&
            descriptors[at + 2] == T2MI_EXTENSION)
            return true;
    return false;
}

static int t2mi_pid_of(const uint8_t *pmt, int size)
{
    int end = size - CRC_BYTES;

    if (end < PROGRAM_INFO_AT + 2 || crc32_bits(pmt, 8 * size) != 0)
        return -1;
    for (int at = PROGRAM_INFO_AT + 2 + length_at(pmt + PROGRAM_INFO_AT);
         at + STREAM_HEADER <= end;) {
        const uint8_t *stream = pmt + at;
        int length = length_at(stream + 3);
        at += STREAM_HEADER + length;
        if (at <= end && stream[0] == PRIVATE_DATA &&
            has_t2mi_descriptor(stream + STREAM_HEADER, length))
            return ts_pid(stream);
    }
    return -1;
}

static int append_to_section(struct pmt_section *section, const uint8_t *packet, int first, int end)
{
    memcpy(section->bytes + section->size, packet + first, MAX(end - first, 0));
    section->size += MAX(end - first, 0);
    if (section->size < 3 ||
        (section->size < ts_section_size(section->bytes) && section->size < LONGEST_PMT))
        return -1;
    int held = section->size, size = ts_section_size(section->bytes);
    section->size = 0;
    return size <= held ? t2mi_pid_of(section->bytes, size) : -1;
}

/* A PMT is known by its table and its CRC, so there is no need to wait for the PAT. */
int pid_search_take(struct pid_search *search, const uint8_t *packet)
{
    int pid = ts_pid(packet), start = ts_section_start(packet), found = -1;

    search->counts[pid] += search->counts[pid] < INT32_MAX;
    for (struct pmt_section *s = search->sections;
         s < search->sections + COUNT_OF(search->sections); s++)
        if (s->size && s->pid == pid) {
            found = append_to_section(s, packet, ts_payload_start(packet) + ts_starts_unit(packet),
                                      start);
            s->size = start < TS_PACKET ? 0 : s->size;
        }
    if (found >= 0 || start == TS_PACKET || packet[start] != PMT_TABLE)
        return found;
    struct pmt_section *section = &search->sections[search->next_section];
    search->next_section = (search->next_section + 1) % COUNT_OF(search->sections);
    section->pid = pid;
    section->size = 0;
    return append_to_section(section, packet, start, TS_PACKET);
}

int pid_search_busiest(const struct pid_search *search)
{
    int busiest = 0;

    for (int pid = 0; pid < TS_NULL_PID; pid++)
        busiest = search->counts[pid] > search->counts[busiest] ? pid : busiest;
    return search->counts[busiest] ? busiest : -1;
}

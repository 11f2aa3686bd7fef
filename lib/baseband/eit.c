#include "baseband/eit.h"

#include "base/crc.h"
#include "ts/packet.h"

enum {
    PAT_PID = 0,
    SDT_PID = 0x11,
    EIT_PID = 0x12,
    PAT_TABLE = 0,
    SDT_ACTUAL = 0x42,
    STUFFING = 0xFF
};

/* Places in a section. */
enum { SDT_NETWORK_ID = 8, EIT_STREAM_ID = 8, EIT_NETWORK_ID = 10, EIT_LAST_TABLE_ID = 13 };
enum { SECTION_ID = 3, SECTION_CRC = 4, LONGEST_SECTION = 3 + 0xFFF };

void eit_learn(struct eit_restorer *r, const uint8_t *packet)
{
    int pid = ts_pid(packet), at = ts_section_start(packet);
    const uint8_t *section = packet + at;

    if (at + SDT_NETWORK_ID + 2 > TS_PACKET || packet[1] & TS_ERROR_FLAG)
        return;
    if (pid == SDT_PID && section[0] == SDT_ACTUAL) {
        memcpy(r->network_id, section + SDT_NETWORK_ID, 2);
        r->ids = IDS_FROM_SDT;
    } else if (pid == PAT_PID && section[0] == PAT_TABLE && r->ids != IDS_FROM_SDT) {
        r->ids = IDS_FROM_PAT;
    } else {
        return;
    }
    memcpy(r->stream_id, section + SECTION_ID, 2);
}

bool is_eit(const uint8_t *packet)
{
    return ts_pid(packet) == EIT_PID;
}

/* Present and following: 0x4F to 0x4E. Schedule: 0x6n to 0x5n. */
static uint8_t actual_table(uint8_t table)
{
    return table == 0x4F ? 0x4E : table >> 4 == 6 ? table - 0x10 : table;
}

static bool is_own(const struct eit_restorer *r, const uint8_t *section)
{
    return r->ids != IDS_UNKNOWN && actual_table(section[0]) != section[0] &&
           memcmp(section + EIT_STREAM_ID, r->stream_id, 2) == 0 &&
           (r->ids == IDS_FROM_PAT || memcmp(section + EIT_NETWORK_ID, r->network_id, 2) == 0);
}

/* A CRC is linear, so its change is known before the rest of the section has come. */
static uint32_t rename_section(uint8_t *section, int size)
{
    uint8_t change[LONGEST_SECTION] = {0};
    uint32_t of_zeros = crc32_bits(change, 8 * (size - SECTION_CRC));

    for (int at = 0; at <= EIT_LAST_TABLE_ID; at += EIT_LAST_TABLE_ID) {
        change[at] = section[at] ^ actual_table(section[at]);
        section[at] ^= change[at];
    }
    return crc32_bits(change, 8 * (size - SECTION_CRC)) ^ of_zeros;
}

/* Goes over the section in progress as far as byte `end`, and returns where it stopped. */
static int pass_section(struct eit_restorer *r, uint8_t *packet, int at, int end)
{
    for (; r->left > 0 && at < end; at++)
        if (--r->left < SECTION_CRC)
            packet[at] ^= (uint8_t)(r->crc_change >> 8 * r->left);
    return at;
}

void eit_restore(struct eit_restorer *r, uint8_t *packet)
{
    int at = ts_section_start(packet);

    pass_section(r, packet, ts_payload_start(packet) + ts_starts_unit(packet), at);
    if (ts_starts_unit(packet))
        r->left = 0;
    while (at + EIT_LAST_TABLE_ID < TS_PACKET && packet[at] != STUFFING) {
        uint8_t *section = packet + at;
        r->left = ts_section_size(section);
        bool own = r->left > EIT_LAST_TABLE_ID + SECTION_CRC && is_own(r, section);
        r->crc_change = own ? rename_section(section, r->left) : 0;
        at = pass_section(r, packet, at, TS_PACKET);
    }
}

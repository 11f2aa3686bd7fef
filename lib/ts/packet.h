/* Transport stream packets (ISO/IEC 13818-1). */
#pragma once

#include <string.h>

#include "stream/types.h"

enum {
    TS_NULL_PID = 0x1FFF,
    TS_PIDS = 1 << 13,
    TS_COUNTER_MODULUS = 16,
    TS_ERROR_FLAG = 0x80, /* transport_error_indicator, in byte 1 */
};

static inline int ts_pid(const uint8_t *packet)
{
    return (packet[1] & 0x1F) << 8 | packet[2];
}

/* continuity_counter */
static inline int ts_counter(const uint8_t *packet)
{
    return packet[3] % TS_COUNTER_MODULUS;
}

/* payload_unit_start_indicator: the payload begins with a pointer to a section or the like. */
static inline bool ts_starts_unit(const uint8_t *packet)
{
    return packet[1] & 0x40;
}

/* Where the payload begins; TS_PACKET if there is none. */
static inline int ts_payload_start(const uint8_t *packet)
{
    if (!(packet[3] & 0x10))
        return TS_PACKET;
    return packet[3] & 0x20 ? MIN(5 + packet[4], TS_PACKET) : 4;
}

/* A duplicate packet differs from the last of its PID at most in its adaptation field. */
static inline bool ts_is_duplicate(const uint8_t *packet, const uint8_t *previous)
{
    int start = ts_payload_start(packet);

    return previous[0] == TS_SYNC && packet[3] == previous[3] &&
           start == ts_payload_start(previous) &&
           memcmp(packet + start, previous + start, TS_PACKET - start) == 0;
}

/* Where the first section that begins in this packet does; TS_PACKET if none does. */
static inline int ts_section_start(const uint8_t *packet)
{
    int pointer = ts_payload_start(packet);

    if (!ts_starts_unit(packet) || pointer == TS_PACKET)
        return TS_PACKET;
    return MIN(pointer + 1 + packet[pointer], TS_PACKET);
}

/* With its first three bytes, which give it. */
static inline int ts_section_size(const uint8_t *section)
{
    return 3 + ((section[1] & 0x0F) << 8 | section[2]);
}

static inline void ts_make_null(uint8_t *packet)
{
    memset(packet, 0xFF, TS_PACKET);
    packet[0] = TS_SYNC;
    packet[1] = TS_NULL_PID >> 8;
    packet[3] = 0x10;
}

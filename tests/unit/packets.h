/* Transport streams for the unit tests. */
#pragma once

#include "base/rng.h"
#include "check.h"
#include "ts/packet.h"

/* Random, but for a header and its own number in bytes 4 to 7. */
static inline void make_packet(uint8_t *packet, int pid, int32_t number)
{
    struct rng rng = rng_seeded(pid, number);

    rng_fill(&rng, packet, TS_PACKET);
    memcpy(packet, (uint8_t[]){TS_SYNC, pid >> 8, pid & 0xFF, 0x10 | (number & 15)}, 4);
    memcpy(packet + 4, &number, 4);
}

static inline int32_t packet_number(const uint8_t *packet)
{
    int32_t number;

    memcpy(&number, packet + 4, 4);
    return number;
}

/* Null packets come in runs of up to `longest_run`. */
static inline struct buffer make_stream(int packets, int longest_run, uint64_t seed)
{
    struct rng rng = rng_seeded(seed, 0);
    struct buffer stream = {0};
    uint8_t *packet = buffer_reserve(&stream, (size_t)packets * TS_PACKET);

    stream.size = (size_t)packets * TS_PACKET;
    for (int i = 0, run = 0; i < packets; i++, packet += TS_PACKET) {
        if (run == 0 && rng_below(&rng, 20) == 0)
            run = (int)rng_below(&rng, longest_run + 1);
        if (run)
            ts_make_null(packet);
        else
            make_packet(packet, 0x100, i);
        run -= run > 0;
    }
    return stream;
}

static inline int packet_count(const struct buffer *stream)
{
    return (int)(stream->size / TS_PACKET);
}

static inline uint8_t *packet_at(const struct buffer *stream, int index)
{
    return stream->data + (size_t)index * TS_PACKET;
}

#define CHECK_SAME_BYTES(got, wanted)                                                              \
    do {                                                                                           \
        CHECK_EQUAL((got).size, (wanted).size);                                                    \
        CHECK((got).size == 0 || memcmp((got).data, (wanted).data, (got).size) == 0);              \
    } while (0)

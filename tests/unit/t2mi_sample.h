/* A T2-MI feed, built from the transmitter's own frames as TS 102 773 lays them out. */
#pragma once

#include "base/bits.h"
#include "base/crc.h"
#include "baseband/bbframe.h"
#include "frame/l1_mode.h"
#include "packets.h"
#include "t2mi/payloads.h"
#include "transmit/transmitter.h"

#define CODING "fec=short\nconstellation=64qam\nrate=1/2\n"
#define MODE                                                                                       \
    "bandwidth=7\nfft=2k\ndata-symbols=16\nl1-repetition=yes\nfef-length=12000\nfef-interval=2\n"  \
    "[plp 7]\n" CODING "type=common\nti-frames=2\nblocks=4\n[plp 3]\n" CODING "blocks=3,5,2\n"

enum { PID = 0x1000, PACKETS = 60, MOST_T2MI_PACKETS = 200 };

static struct mode *mode;
static struct buffer stream, direct_signal;
static struct buffer t2mi; /* the packets, end to end */
static size_t starts[MOST_T2MI_PACKETS];
static int count;

static inline void add_packet(int type, const uint8_t *payload, size_t size)
{
    uint8_t *packet = buffer_reserve(&t2mi, size + 10);

    memcpy(packet, (uint8_t[]){type, count, 0, 0, size >> 5, size << 3}, 6);
    memcpy(packet + 6, payload, size);
    bits_write(packet, &(size_t){8 * (6 + size)}, 32, crc32_bits(packet, 8 * (6 + size)));
    starts[count++] = t2mi.size;
    starts[count] = t2mi.size += size + 10;
}

static inline void add_frame(const struct frame_order *order)
{
    enum { FRAME_BYTES = 879, CONFIGURABLE = 102 + 34 + 2 * 89, DYNAMIC = 79 + 2 * 48 };
    uint8_t payload[3 + FRAME_BYTES] = {order->l1.current.frame_idx}, l1[100] = {payload[0]};
    size_t at = 16 + L1_PRE_BITS;

    for (int i = 0; i < mode->plp_count; i++)
        for (int block = 0; order->data[i] && block < order->l1.current.plps[i].blocks; block++) {
            payload[1] = (uint8_t)mode->plps[i].id;
            payload[2] = block ? 0 : 0x80;
            bb_scramble((const uint8_t *)order->data[i] + block * FRAME_BYTES, payload + 3,
                        FRAME_BYTES);
            add_packet(T2MI_BBFRAME, payload, sizeof payload);
        }
    add_packet(T2MI_TIMESTAMP, (uint8_t[11]){3 /* 7 MHz */}, 11);
    memcpy(l1 + 2, order->bits.pre, L1_PRE_BITS / 8);
    for (int part = 0; part < 3; part++) {
        int bits = (int[]){CONFIGURABLE, DYNAMIC, 0}[part];
        bits_write(l1, &at, 16, bits);
        bits_copy(l1, at, order->bits.post, part * CONFIGURABLE, bits);
        at += ROUND_UP(bits, 8);
    }
    add_packet(T2MI_L1_CURRENT, l1, at / 8);
}

static inline void prepare(void)
{
    struct error err = {0};
    struct sink signal = {0};

    mode = check_mode(MODE, USES_ALL);
    stream = make_stream(PACKETS, 0, 1);
    for (int pass = 0; pass < 2; pass++) {
        struct source *inputs[] = {source_open_memory(stream.data, stream.size),
                                   source_open_memory(stream.data, stream.size)};
        struct feed *feed = feed_open(mode, inputs, FEED_TS, false);
        for (struct frame_order *order; pass == 0 && (order = feed->next(feed, &err));)
            add_frame(order);
        CHECK(pass == 0 || transmit(feed, 1, &signal, &err));
        feed_close(feed), source_close(inputs[0]), source_close(inputs[1]);
    }
    direct_signal = signal.held;
    CHECK(count > 40);
}

/*
 * With a PMT after the third packet, adaptation fields, and every seventh packet sent twice.
 */
static inline struct buffer carry(void)
{
    uint8_t pmt[TS_PACKET] = {TS_SYNC, 0x40, 0x21, 0x10, 0,    2,    0xB0, 28,
                              0,       1,    0xC1, 0,    0,    0xFF, 0xFF, 0xF0,
                              0,       6,    0xE0, 0x40, 0xF0, 0,    6,    0xE0 | PID >> 8,
                              0,       0xF0, 5,    0x7F, 3,    0x11, 0,    0};
    struct buffer ts = {0};

    bits_write(pmt + 5, &(size_t){8 * 27}, 32, crc32_bits(pmt + 5, 8 * 27));
    for (size_t at = 0, next = 0, n = 0; at < t2mi.size; n++) {
        size_t room = n % 5 ? 183 : 150;
        while (starts[next] < at)
            next++;
        bool begins = starts[next] < MIN(at + room - 1, t2mi.size);
        size_t size = MIN(room - 1, t2mi.size - at), header = TS_PACKET - size - begins;
        uint8_t packet[TS_PACKET] = {TS_SYNC, PID >> 8 | begins << 6, 0, 0x30 | n % 16, header - 5};

        packet[header] = (uint8_t)(starts[next] - at);
        memcpy(packet + header + begins, t2mi.data + at, size);
        at += size;
        for (int copy = 0; copy <= (n % 7 == 0); copy++)
            buffer_append(&ts, packet, TS_PACKET);
        buffer_append(&ts, pmt, n == 3 ? TS_PACKET : 0);
    }
    return ts;
}

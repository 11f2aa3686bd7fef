/* The program clock reference (ISO/IEC 13818-1, 2.4.3.5): a count of 27 MHz ticks. */
#pragma once

#include "ts/packet.h"

#define PCR_HZ 27000000
#define PCR_TICKS_PER_BASE 300 /* the base, PTS and DTS count 90 kHz */
#define PCR_MODULUS ((int64_t)PCR_TICKS_PER_BASE << 33)

/* A longer step is a discontinuity. Chosen: 0.1 s is the rule, but slide shows break it. */
#define PCR_MAX_STEP (5 * (int64_t)PCR_HZ)

enum { TS_DISCONTINUITY_FLAG = 0x80, TS_PCR_FLAG = 0x10, TS_FLAGS_AT = 5 };

/* The flags of the adaptation field; 0 without them. */
static inline int ts_adaptation_flags(const uint8_t *packet)
{
    return packet[3] & 0x20 && packet[4] > 0 ? packet[TS_FLAGS_AT] : 0;
}

/* -1 where the packet has none, or is flagged as damaged. */
int64_t pcr_read(const uint8_t *packet);

/* Into a packet that has the field. `ticks` is taken modulo PCR_MODULUS. */
void pcr_write(uint8_t *packet, int64_t ticks);

/* later - earlier, the short way round. */
int64_t pcr_difference(int64_t later, int64_t earlier);

/* Ticks from the PCR `previous` (or -1) to this packet's; -1 at a discontinuity. */
int64_t pcr_step(const uint8_t *packet, int64_t previous);

/* Compares a stream's rate, by the PCRs of one PID, with the rate at which it is sent. */
struct pcr_monitor {
    const char *name; /* the caller sets these two, and zeros the rest */
    double bit_rate;

    bool started, warned;
    int pid;
    int64_t pcr, packets, ticks; /* the last PCR; both counted since the last discontinuity */
};

/* Takes each packet. Warns once, naming t2pace, where the stream is not at `bit_rate`. */
void pcr_monitor_take(struct pcr_monitor *monitor, const uint8_t *packet);

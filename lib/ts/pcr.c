#include "ts/pcr.h"

#include <math.h>

#include "base/bits.h"
#include "base/log.h"

enum { PCR_AT = TS_FLAGS_AT + 1, PCR_BYTES = 6 };

#define LEAST_SECONDS 0.2 /* tuned: over less, the rate of a variable stream means little */
#define MAX_JITTER 0.01   /* seconds; tuned: what a few lost packets or a careless muxer cause */
#define MAX_RATE_ERROR                                                                             \
    100e-6 /* derived: over three times the 30 ppm that a program clock may err */

int64_t pcr_read(const uint8_t *packet)
{
    size_t at = 8 * PCR_AT;

    if (!(ts_adaptation_flags(packet) & TS_PCR_FLAG) || packet[4] < 1 + PCR_BYTES ||
        packet[1] & TS_ERROR_FLAG)
        return -1;
    int64_t base = (int64_t)bits_read(packet, &at, 32) << 1;
    base |= bits_read(packet, &at, 1);
    at += 6;
    return base * PCR_TICKS_PER_BASE + bits_read(packet, &at, 9);
}

static int64_t wrap(int64_t ticks)
{
    return (ticks % PCR_MODULUS + PCR_MODULUS) % PCR_MODULUS;
}

void pcr_write(uint8_t *packet, int64_t ticks)
{
    int64_t base = wrap(ticks) / PCR_TICKS_PER_BASE;
    size_t at = 8 * PCR_AT;

    bits_write(packet, &at, 32, (uint32_t)(base >> 1));
    bits_write(packet, &at, 1 + 6, (uint32_t)(base & 1) << 6 | 0x3F); /* and the reserved bits */
    bits_write(packet, &at, 9, (uint32_t)(wrap(ticks) % PCR_TICKS_PER_BASE));
}

int64_t pcr_difference(int64_t later, int64_t earlier)
{
    return wrap(later - earlier + PCR_MODULUS / 2) - PCR_MODULUS / 2;
}

int64_t pcr_step(const uint8_t *packet, int64_t previous)
{
    int64_t step = pcr_difference(pcr_read(packet), previous);
    bool flagged = ts_adaptation_flags(packet) & TS_DISCONTINUITY_FLAG;

    return previous < 0 || flagged || step < 0 || step > PCR_MAX_STEP ? -1 : step;
}

void pcr_monitor_take(struct pcr_monitor *m, const uint8_t *packet)
{
    m->packets++;
    if (m->warned || !(packet[3] & 0x20) || (m->started && ts_pid(packet) != m->pid) ||
        pcr_read(packet) < 0)
        return;
    int64_t step = m->started ? pcr_step(packet, m->pcr) : -1;
    m->started = true;
    m->pid = ts_pid(packet);
    m->pcr = pcr_read(packet);
    m->packets = step < 0 ? 0 : m->packets;
    m->ticks = step < 0 ? 0 : m->ticks + step;

    double seconds = (double)m->ticks / PCR_HZ, bits = 8.0 * TS_PACKET * (double)m->packets;
    m->warned = seconds >= LEAST_SECONDS &&
                fabs(bits / m->bit_rate - seconds) > MAX_JITTER + MAX_RATE_ERROR * seconds;
    if (m->warned)
        log_note(
            "warning: by its PCRs %s runs at %.3f Mbit/s, but it is sent at %.3f Mbit/s, which a "
            "television cannot play; t2pace gives it the PLP's rate",
            m->name, bits / seconds / 1e6, m->bit_rate / 1e6);
}

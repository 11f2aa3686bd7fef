#include "t2gateway/piping.h"

#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/crc.h"
#include "t2mi/pid.h"
#include "ts/pcr.h"

/* Seconds. Chosen within the 40 ms and 0.5 s of TR 101 290, 5.2. */
#define PCR_PERIOD 0.025
#define PSI_PERIOD 0.1

enum {
    TS_HEADER = 4,
    TS_PAYLOAD = TS_PACKET - TS_HEADER,
    PAT_PID = 0,
    PROGRAM = 1,
    PRIVATE_DATA = 0x06
};

struct piping {
    struct sink *out;
    int pid, pmt_pid;
    unsigned counter, psi_counter, packet_count;
    struct buffer queue;   /* T2-MI packets, end to end */
    size_t at, next_start; /* the next unsent byte; the next packet to begin */
    double time, psi_due;
    int64_t written; /* TS packets */
};

struct piping *piping_open(int pid, struct sink *out)
{
    struct piping *p = NEW(struct piping, 1);

    p->out = out;
    p->pid = pid;
    p->pmt_pid = PIPING_PMT_PID + (pid == PIPING_PMT_PID);
    return p;
}

static void put_crc(uint8_t *bytes, size_t size)
{
    bits_write(bytes, &(size_t){8 * size}, 32, crc32_bits(bytes, 8 * size));
}

void piping_add(struct piping *p, int type, int superframe_idx, const struct buffer *payload)
{
    size_t bits = 8 * payload->size, size = T2MI_HEADER_BYTES + payload->size;
    uint8_t *packet = buffer_reserve(&p->queue, size + T2MI_CRC_BYTES);

    memcpy(packet, (uint8_t[]){type, p->packet_count++, superframe_idx << 4, 0, bits >> 8, bits},
           T2MI_HEADER_BYTES);
    memcpy(packet + T2MI_HEADER_BYTES, payload->data, payload->size);
    put_crc(packet, size);
    p->queue.size += size + T2MI_CRC_BYTES;
}

/* An adaptation field of stuffing takes the room that `payload` bytes leave. */
static uint8_t *begin_packet(struct piping *p, int pid, bool starts_unit, unsigned counter,
                             size_t payload)
{
    uint8_t *packet = memset(sink_append(p->out, TS_PACKET), 0xFF, TS_PACKET);
    size_t adaptation = TS_PAYLOAD - payload;

    memcpy(packet,
           (uint8_t[]){TS_SYNC, starts_unit << 6 | pid >> 8, pid,
                       (adaptation > 0) << 5 | (payload > 0) << 4 | counter % TS_COUNTER_MODULUS},
           TS_HEADER);
    memcpy(packet + TS_HEADER, (uint8_t[]){adaptation - 1, 0}, MIN(adaptation, 2));
    p->written++;
    return packet;
}

/* A table of one section, version 0; its table_id_extension is 1 for both the PAT and the PMT. */
static void send_table(struct piping *p, int pid, int table, const uint8_t *body, size_t size)
{
    uint8_t *pointer = begin_packet(p, pid, true, p->psi_counter, TS_PAYLOAD) + TS_HEADER,
            *section = pointer + 1;

    *pointer = 0;
    memcpy(section,
           (uint8_t[]){table, 0xB0, PSI_LONG_HEADER - 3 + size + PSI_CRC_BYTES, 0, PROGRAM, 0xC1, 0,
                       0},
           PSI_LONG_HEADER);
    memcpy(section + PSI_LONG_HEADER, body, size);
    put_crc(section, PSI_LONG_HEADER + size);
}

static void send_psi(struct piping *p)
{
    uint8_t high = 0xE0 | p->pid >> 8, low = (uint8_t)p->pid;
    const uint8_t pat[] = {0, PROGRAM, 0xE0 | p->pmt_pid >> 8, p->pmt_pid};
    /* clang-format off */
    const uint8_t pmt[] = {
        high, low, 0xF0, 0,               /* PCR_PID; no program descriptors */
        PRIVATE_DATA, high, low, 0xF0, 6, /* the stream */
        EXTENSION_DESCRIPTOR, 4, T2MI_DESCRIPTOR_EXTENSION,
        0, 0, 1,                          /* stream 0, the only one; PCR and ISCR share a clock */
    };
    /* clang-format on */

    send_table(p, PAT_PID, PSI_PAT, pat, sizeof pat);
    send_table(p, p->pmt_pid, PSI_PMT, pmt, sizeof pmt);
    p->psi_counter++;
}

/* A packet without payload repeats the last continuity counter. */
static void send_pcr(struct piping *p, double time)
{
    uint8_t *packet = begin_packet(p, p->pid, false, p->counter - 1, 0);

    packet[TS_FLAGS_AT] = TS_PCR_FLAG;
    pcr_write(packet, llround(time * PCR_HZ));
}

static void send_payload(struct piping *p)
{
    size_t left = p->queue.size - p->at, before_start = p->next_start - p->at;
    /* With one byte to spare there is no room for both the pointer and the next packet. */
    bool starts = before_start < MIN(left, TS_PAYLOAD - 1);
    size_t size = starts ? MIN(left, TS_PAYLOAD - 1) : MIN(before_start, TS_PAYLOAD);
    uint8_t *end = begin_packet(p, p->pid, starts, p->counter++, size + starts) + TS_PACKET;

    if (starts)
        *(end - size - 1) = (uint8_t)before_start;
    memcpy(end - size, p->queue.data + p->at, size);
    p->at += size;
    while (p->next_start < p->at)
        p->next_start += t2mi_packet_size(p->queue.data + p->next_start);
}

double piping_send(struct piping *p, double until)
{
    double duration = until - p->time;
    int parts = (int)ceil(duration / PCR_PERIOD);

    p->written = 0;
    for (int part = 0; part < parts; part++) {
        double time = p->time + duration * part / parts;
        if (time >= p->psi_due) {
            send_psi(p);
            p->psi_due = time + PSI_PERIOD;
        }
        send_pcr(p, time);
        while (p->at * parts < p->queue.size * (part + 1))
            send_payload(p);
    }
    p->queue.size = p->at = p->next_start = 0;
    p->time = until;
    sink_flush(p->out);
    return 8.0 * TS_PACKET * (double)p->written / duration;
}

void piping_close(struct piping *p)
{
    buffer_free(&p->queue);
    free(p);
}

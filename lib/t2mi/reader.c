#include "t2mi/reader.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/crc.h"
#include "base/log.h"
#include "t2mi/pid.h"
#include "ts/sync.h"

enum {
    MAX_BYTES_BEFORE_PMT = 16 << 20, /* derived: 1.8 s at 72 Mbit/s; a PMT is due every 0.5 s */
    NO_POINTER = -1,
};

struct t2mi_reader {
    struct source *in;
    struct ts_sync sync;
    int pid;
    struct buffer backlog; /* the packets that were read in search of the PMT */
    size_t backlog_at;
    uint8_t previous[TS_PACKET];

    struct buffer bytes; /* the payloads, end to end */
    ptrdiff_t at;        /* the next unread byte */
    ptrdiff_t pointer;   /* a later one where the pointer field says that a packet starts */
    enum { UNSYNCED, SYNCED, SEARCHING } state;

    int stream_id, next_count; /* once there has been a good packet */
    struct t2mi_packet packet;
    struct t2mi_counts counts;
};

/* ---- Data piping (clause 6.1) ---- */

static bool find_pid(struct t2mi_reader *r, struct error *err)
{
    struct pid_search *search = pid_search_open();
    const uint8_t *packet;

    while (r->pid < 0 && r->backlog.size < MAX_BYTES_BEFORE_PMT &&
           (packet = ts_sync_read(&r->sync, r->in, err))) {
        buffer_append(&r->backlog, packet, TS_PACKET);
        r->pid = pid_search_take(search, packet);
    }
    int busiest = pid_search_busiest(search);
    pid_search_close(search);
    if (r->pid >= 0)
        log_detail("the PMT has T2-MI on PID 0x%X", r->pid);
    else if (err->status == STATUS_OK && busiest < 0)
        error_set(err, STATUS_INPUT, "%s has no packets but null ones, if any", r->in->name);
    else if (err->status == STATUS_OK)
        error_set(err, STATUS_INPUT,
                  "no PMT in %s names a T2-MI stream; give its PID with --pid "
                  "(the busiest is 0x%X)",
                  r->in->name, busiest);
    return r->pid >= 0;
}

static const uint8_t *next_ts_packet(struct t2mi_reader *r, struct error *err)
{
    if (r->backlog_at < r->backlog.size)
        return r->backlog.data + (r->backlog_at += TS_PACKET) - TS_PACKET;
    buffer_free(&r->backlog);
    return ts_sync_read(&r->sync, r->in, err);
}

static bool read_payload(struct t2mi_reader *r, struct error *err)
{
    const uint8_t *packet;

    do {
        if (!(packet = next_ts_packet(r, err)))
            return false;
    } while (ts_pid(packet) != r->pid || ts_payload_start(packet) == TS_PACKET ||
             ts_is_duplicate(packet, r->previous));
    memcpy(r->previous, packet, TS_PACKET);

    int first = ts_payload_start(packet) + ts_starts_unit(packet), start = ts_section_start(packet);
    buffer_drop(&r->bytes, r->at);
    r->at = 0;
    r->pointer = start < TS_PACKET ? (ptrdiff_t)r->bytes.size + start - first : NO_POINTER;
    buffer_append(&r->bytes, packet + first, TS_PACKET - first);
    return true;
}

/* ---- T2-MI packets (clause 5.1) ---- */

static bool accept_packet(struct t2mi_reader *r, const uint8_t *bytes, ptrdiff_t size, bool damaged)
{
    int stream_id = bytes[3] & 7, count = bytes[1];
    bool first = r->counts.packets == 0;

    /* One PID may carry several streams; the first t2mi_stream_id seen is read. */
    bool foreign = !damaged && !first && stream_id != r->stream_id;
    r->counts.other_streams += foreign;
    if (foreign || (damaged && first))
        return false;
    int skipped = first || damaged ? 0 : (count - r->next_count) & 0xFF;
    r->stream_id = damaged ? r->stream_id : stream_id;
    r->next_count = ((damaged ? r->next_count : count) + 1) & 0xFF;
    r->counts.packets++;
    r->counts.damaged += damaged;
    r->counts.missing += skipped;
    r->packet = (struct t2mi_packet){
        .type = bytes[0],
        .superframe_idx = bytes[2] >> 4,
        .payload = bytes + T2MI_HEADER_BYTES,
        .size = MAX(size - T2MI_HEADER_BYTES - T2MI_CRC_BYTES, 0),
        .damaged = damaged,
        .missing = skipped,
        .lost_before = r->counts.missing + r->counts.damaged - damaged,
    };
    return true;
}

/*
 * Tries for a packet at the next unread byte; false if more bytes are needed. After a CRC error
 * payload_len is suspect too, so it searches byte by byte for the expected packet_count with a good
 * CRC, as far as the next pointer field.
 */
static bool parse_step(struct t2mi_reader *r, bool *found)
{
    const uint8_t *bytes = r->bytes.data + r->at;
    ptrdiff_t held = (ptrdiff_t)r->bytes.size - r->at, to_pointer = r->pointer - r->at;
    bool has_pointer = to_pointer > 0;

    if (to_pointer == 0)
        r->state = SYNCED;
    if (r->state == UNSYNCED || (has_pointer && to_pointer < T2MI_HEADER_BYTES)) {
        r->at += has_pointer ? to_pointer : held;
        return has_pointer;
    }
    if (held < T2MI_HEADER_BYTES)
        return false;
    ptrdiff_t size = t2mi_packet_size(bytes);
    bool cut = has_pointer && to_pointer < size,
         candidate = r->state == SYNCED || bytes[1] == r->next_count;
    if (candidate && !cut && held < size)
        return false;

    bool good = candidate && !cut && crc32_bits(bytes, 8 * size) == 0;
    if (good || r->state == SYNCED)
        *found = accept_packet(r, bytes, cut ? to_pointer : size, !good);
    r->state = good ? SYNCED : SEARCHING;
    r->at += good ? size : 1;
    return true;
}

const struct t2mi_packet *t2mi_read(struct t2mi_reader *r, struct error *err)
{
    bool found = false;

    if (r->pid < 0 && !find_pid(r, err))
        return NULL;
    while (!found && ((r->bytes.size && parse_step(r, &found)) || read_payload(r, err)))
        ;
    if (!found && !r->counts.packets && err->status == STATUS_OK)
        error_set(err, STATUS_INPUT, "PID 0x%X of %s carries %s", r->pid, r->in->name,
                  r->previous[0] ? "no T2-MI" : "nothing");
    return found ? &r->packet : NULL;
}

struct t2mi_reader *t2mi_open(struct source *in, int pid)
{
    struct t2mi_reader *r = NEW(struct t2mi_reader, 1);

    r->in = in;
    r->sync.name = in->name;
    r->pid = pid;
    r->pointer = NO_POINTER;
    return r;
}

const struct t2mi_counts *t2mi_counts(const struct t2mi_reader *r)
{
    return &r->counts;
}

bool t2mi_report_losses(const struct t2mi_reader *r)
{
    const struct t2mi_counts *c = &r->counts;

    if (c->damaged || c->missing)
        log_note("%" PRId64 " of %" PRId64 " T2-MI packets had a bad CRC, and %" PRId64
                 " more were missing",
                 c->damaged, c->packets, c->missing);
    if (c->other_streams)
        log_note("read T2-MI stream %d, and left out %" PRId64 " packet%s of other streams",
                 r->stream_id, c->other_streams, plural(c->other_streams));
    return c->damaged || c->missing;
}

void t2mi_close(struct t2mi_reader *r)
{
    if (!r)
        return;
    ts_sync_free(&r->sync);
    buffer_free(&r->backlog);
    buffer_free(&r->bytes);
    free(r);
}

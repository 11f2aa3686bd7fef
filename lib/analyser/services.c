#include "analyser/services.h"

#include <stdlib.h>

#include "analyser/dvb_text.h"
#include "ts/psi.h"

/* EN 300 468 clauses 5.2.3 and 6.2.33. */
enum { PAT_PID = 0x00, SDT_PID = 0x11, SDT_ACTUAL = 0x42, SDT_OTHER = 0x46 };
enum { SDT_HEADER = PSI_LONG_HEADER + 3, ENTRY_HEADER = 5, SERVICE_DESCRIPTOR = 0x48 };
enum { UNKNOWN = -1 };

struct stream {
    struct psi_assembler pat, sdt;
    int plp_id, group;
    bool common;
    int stream_id; /* from its PAT, or UNKNOWN */
};

/* An SDT has been read whole once as many sections have come as it says that it has. */
struct entry {
    struct service service;
    int stream;
    bool other; /* from a common PLP, in which every stream's SDT is "other" (EN 302 755 annex D) */
    int sections_left;
};

struct services {
    struct stream *streams;
    int stream_count, count;
    bool overflow;
    struct entry entries[MAX_SERVICES];
    struct service list[MAX_SERVICES];
};

struct services *services_open(const struct mode *mode)
{
    struct services *s = NEW(struct services, 1);

    s->stream_count = mode->plp_count;
    s->streams = NEW(struct stream, mode->plp_count);
    for (int i = 0; i < mode->plp_count; i++) {
        const struct plp *plp = &mode->plps[i];
        s->streams[i].plp_id = plp->id;
        s->streams[i].group = plp->group;
        s->streams[i].common = plp->type == PLP_COMMON;
        s->streams[i].stream_id = UNKNOWN;
    }
    return s;
}

void services_close(struct services *s)
{
    if (!s)
        return;
    for (int i = 0; i < s->count; i++) {
        free(s->entries[i].service.name);
        free(s->entries[i].service.provider);
    }
    free(s->streams);
    free(s);
}

/* The type, and two texts that each follow their length. */
static void read_descriptor(struct service *service, const uint8_t *descriptor)
{
    int size = descriptor && descriptor[1] >= 3 ? descriptor[1] : 0;
    const uint8_t *provider = size ? descriptor + 4 : NULL;
    int provider_size = size ? MIN(provider[-1], size - 3) : 0;
    const uint8_t *name = size ? provider + provider_size + 1 : NULL;

    service->type = size ? descriptor[2] : 0;
    service->provider = dvb_text_decode(provider, provider_size);
    service->name = dvb_text_decode(name, size ? MIN(name[-1], size - 3 - provider_size) : 0);
}

static bool is_known(const struct services *s, const struct entry *entry)
{
    for (const struct entry *e = s->entries; e < s->entries + s->count; e++)
        if (e->stream == entry->stream && e->service.stream_id == entry->service.stream_id &&
            e->service.id == entry->service.id)
            return true;
    return false;
}

static void read_sdt(struct services *s, int stream, const uint8_t *section)
{
    int end = ts_section_size(section) - PSI_CRC_BYTES, last_section = section[7];

    for (struct entry *e = s->entries; e < s->entries + s->count; e++)
        e->sections_left -= e->sections_left && e->stream == stream &&
                            e->service.stream_id == psi_extension(section);
    for (int at = SDT_HEADER, size; at + ENTRY_HEADER <= end; at += ENTRY_HEADER + size) {
        const uint8_t *bytes = section + at;
        struct entry entry = {
            {.stream_id = psi_extension(section),
             .id = bytes[0] << 8 | bytes[1],
             .scrambled = bytes[3] & 0x10},
            stream,
            psi_table_id(section) == SDT_OTHER,
            last_section,
        };
        size = MIN(psi_length(bytes + 3), end - at - ENTRY_HEADER);
        if (is_known(s, &entry))
            continue;
        s->overflow |= s->count == MAX_SERVICES;
        if (s->overflow)
            return;
        read_descriptor(&entry.service,
                        psi_descriptor(bytes + ENTRY_HEADER, size, SERVICE_DESCRIPTOR));
        s->entries[s->count++] = entry;
    }
}

void services_add_packet(struct services *s, int plp, const uint8_t *packet)
{
    struct stream *stream = &s->streams[plp];
    int pid = ts_pid(packet);
    struct psi_assembler *assembler = pid == PAT_PID ? &stream->pat : &stream->sdt;

    if (pid != PAT_PID && pid != SDT_PID)
        return;
    psi_push(assembler, packet);
    for (const uint8_t *section; (section = psi_next(assembler));) {
        int table = psi_table_id(section);
        if (!psi_is_long(section) || !(section[5] & 1)) /* current_next_indicator */
            continue;
        if (pid == PAT_PID && table == PSI_PAT)
            stream->stream_id = psi_extension(section);
        if (pid == SDT_PID && (table == SDT_ACTUAL || (table == SDT_OTHER && stream->common)))
            read_sdt(s, plp, section);
    }
}

static bool belongs_to(const struct services *s, const struct entry *entry, int index)
{
    const struct stream *stream = &s->streams[index], *source = &s->streams[entry->stream];

    if (!entry->other)
        return entry->stream == index;
    return !stream->common && stream->group == source->group &&
           stream->stream_id == entry->service.stream_id;
}

bool services_are_awaited(const struct services *s)
{
    for (int i = 0; i < s->stream_count; i++) {
        bool whole = s->streams[i].stream_id == UNKNOWN;
        for (const struct entry *e = s->entries; e < s->entries + s->count; e++)
            whole |= !e->sections_left && belongs_to(s, e, i);
        if (!whole)
            return true;
    }
    return false;
}

static int by_plp_and_id(const void *a, const void *b)
{
    const struct service *x = a, *y = b;

    return x->plp != y->plp ? x->plp - y->plp : x->id - y->id;
}

const struct service *services_list(struct services *s, int *count)
{
    int found = 0;

    for (const struct entry *e = s->entries; e < s->entries + s->count; e++)
        for (int i = 0; i < s->stream_count; i++)
            if (belongs_to(s, e, i)) {
                s->list[found] = e->service;
                s->list[found++].plp = s->streams[i].plp_id;
                break;
            }
    qsort(s->list, found, sizeof *s->list, by_plp_and_id);
    *count = 0;
    for (int i = 0; i < found; i++)
        if (!*count || by_plp_and_id(&s->list[*count - 1], &s->list[i]))
            s->list[(*count)++] = s->list[i];
    return s->list;
}

bool services_overflow(const struct services *s)
{
    return s->overflow;
}

const char *service_type_name(int type)
{
    static const char *const names[] = {
        [0x01] = "television",     [0x02] = "radio",         [0x03] = "teletext",
        [0x0A] = "radio",          [0x0C] = "data",          [0x11] = "HD television",
        [0x16] = "SD television",  [0x19] = "HD television", [0x1F] = "HEVC television",
        [0x20] = "UHD television",
    };

    return type < COUNT_OF(names) ? names[type] : NULL;
}

#include "t2mi/pid.h"

#include <stdlib.h>

#include "base/crc.h"
#include "t2mi/packet.h"

enum { PROGRAM_INFO_AT = 10, STREAM_HEADER = 5 };

struct pid_search {
    struct pid_evidence {
        struct psi_assembler *pmt; /* once a PMT has begun on this PID */
        int64_t packets;
        bool in_pmt, has_timestamp;
    } pids[TS_PIDS];
};

struct pid_search *pid_search_open(void)
{
    return NEW(struct pid_search, 1);
}

static bool has_t2mi_descriptor(const uint8_t *loop, const uint8_t *end)
{
    for (; (loop = psi_descriptor(loop, (int)(end - loop), EXTENSION_DESCRIPTOR));
         loop += 2 + loop[1])
        if (loop[1] && loop[2] == T2MI_DESCRIPTOR_EXTENSION)
            return true;
    return false;
}

static int take_pmt(struct pid_search *search, const uint8_t *pmt)
{
    int end = ts_section_size(pmt) - PSI_CRC_BYTES;

    if (psi_table_id(pmt) != PSI_PMT || !psi_is_long(pmt) || end < PROGRAM_INFO_AT + 2)
        return -1;
    for (int at = PROGRAM_INFO_AT + 2 + psi_length(pmt + PROGRAM_INFO_AT);
         at + STREAM_HEADER <= end;) {
        const uint8_t *stream = pmt + at;
        struct pid_evidence *evidence = &search->pids[ts_pid(stream)];

        at += STREAM_HEADER + psi_length(stream + 3);
        if (at > end)
            break;
        evidence->in_pmt = true;
        if (evidence->has_timestamp || has_t2mi_descriptor(stream + STREAM_HEADER, pmt + at))
            return ts_pid(stream);
    }
    return -1;
}

/* Every frame has one, and most lie whole at the target of a pointer field. */
static bool begins_timestamp(const uint8_t *packet, int start)
{
    enum { SIZE = T2MI_HEADER_BYTES + T2MI_TIMESTAMP_BYTES + T2MI_CRC_BYTES };

    return start + SIZE <= TS_PACKET && packet[start] == T2MI_TIMESTAMP &&
           t2mi_packet_size(packet + start) == SIZE && crc32_bits(packet + start, 8 * SIZE) == 0;
}

/* A PMT is known by its table and its CRC, so there is no need to wait for the PAT. */
int pid_search_take(struct pid_search *search, const uint8_t *packet)
{
    struct pid_evidence *evidence = &search->pids[ts_pid(packet)];
    int start = ts_section_start(packet), found = -1;

    evidence->packets++;
    evidence->has_timestamp |= begins_timestamp(packet, start);
    if (evidence->in_pmt && evidence->has_timestamp)
        return ts_pid(packet);
    if (!evidence->pmt && start < TS_PACKET && packet[start] == PSI_PMT)
        evidence->pmt = NEW(struct psi_assembler, 1);
    if (!evidence->pmt)
        return -1;
    psi_push(evidence->pmt, packet);
    for (const uint8_t *section; found < 0 && (section = psi_next(evidence->pmt));)
        found = take_pmt(search, section);
    return found;
}

int pid_search_busiest(const struct pid_search *search)
{
    int busiest = 0;

    for (int pid = 0; pid < TS_NULL_PID; pid++)
        busiest = search->pids[pid].packets > search->pids[busiest].packets ? pid : busiest;
    return search->pids[busiest].packets ? busiest : -1;
}

void pid_search_close(struct pid_search *search)
{
    for (int pid = 0; pid < TS_PIDS; pid++)
        free(search->pids[pid].pmt);
    free(search);
}

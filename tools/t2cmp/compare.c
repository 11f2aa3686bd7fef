#include "t2cmp/compare.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "ts/packet.h"

enum { STEP_BYTES = 1 << 16 };

/* A stretch of both streams. */
struct chunks {
    struct comparison *c;
    uint8_t *data[2];
    int64_t last_bad_record;
};

static bool is_binary(enum element kind)
{
    return kind == ELEMENT_BIT || kind == ELEMENT_LLR;
}

bool compare_check_kinds(const enum element kinds[2], struct error *err)
{
    return kinds[0] == kinds[1] || (is_binary(kinds[0]) && is_binary(kinds[1])) ||
           MIN(element_types[kinds[0]].components, element_types[kinds[1]].components) >= 2 ||
           refuse(err, "cannot compare %s with %s", element_names[kinds[0]],
                  element_names[kinds[1]]);
}

static void count_error(struct chunks *p, size_t i)
{
    struct comparison *c = p->c;
    int64_t at = c->compared + (int64_t)i;

    c->errors++;
    c->bad_records += at / c->record != p->last_bad_record;
    p->last_bad_record = at / c->record;
    if (c->first >= 0)
        return;
    c->first = at;
    c->first_has_values = true;
    for (int s = 0; s < 2; s++)
        for (int k = 0, n = element_types[c->kinds[s]].components; k < n; k++)
            c->first_values[s][k] = element_get(c->kinds[s], p->data[s], i * n + k);
}

static void compare_bits(struct chunks *p, size_t count)
{
    for (size_t byte = 0; byte < count / 8; byte++)
        for (size_t i = 8 * byte; p->data[0][byte] != p->data[1][byte] && i < 8 * byte + 8; i++)
            if (bit_get(p->data[0], i) != bit_get(p->data[1], i)) {
                p->c->bit_errors++;
                count_error(p, i);
            }
}

static void compare_packets(struct chunks *p, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint8_t *a = p->data[0] + i * TS_PACKET, *b = p->data[1] + i * TS_PACKET;
        if (memcmp(a, b, TS_PACKET) == 0)
            continue;
        bool is_first = p->c->first < 0;
        p->c->bit_errors += (int64_t)bits_distance(a, b, TS_PACKET);
        count_error(p, i);
        for (; is_first && *a == *b; a++, b++)
            p->c->first_byte++;
    }
}

/* As an LLR. One of 0 says nothing, and so agrees with no bit. */
static int llr_at(enum element kind, const uint8_t *data, size_t i)
{
    return kind == ELEMENT_BIT ? 1 - 2 * (int)bit_get(data, i) : (int8_t)data[i];
}

static void compare_llrs(struct chunks *p, size_t count)
{
    struct comparison *c = p->c;

    for (size_t i = 0; i < count; i++) {
        int a = llr_at(c->kinds[0], p->data[0], i), b = llr_at(c->kinds[1], p->data[1], i);
        bool same_kind = c->kinds[0] == c->kinds[1], other_bit = a * b <= 0 && a != b;
        c->bit_errors += other_bit;
        if (same_kind)
            c->largest_error = MAX(c->largest_error, abs(a - b));
        if (same_kind ? abs(a - b) > c->tolerance : other_bit)
            count_error(p, i);
    }
}

/* A NaN equals only a NaN, as in an unused block. */
static double distance(double a, double b)
{
    if (a == b || (isnan(a) && isnan(b)))
        return 0;
    return isfinite(a - b) ? fabs(a - b) : HUGE_VAL;
}

static void compare_cells(struct chunks *p, size_t count)
{
    struct comparison *c = p->c;
    int na = element_types[c->kinds[0]].components, nb = element_types[c->kinds[1]].components;

    for (size_t i = 0; i < count; i++) {
        bool differs = false;
        for (int k = 0; k < MIN(na, nb); k++) {
            double a = element_get(c->kinds[0], p->data[0], i * na + k);
            double b = element_get(c->kinds[1], p->data[1], i * nb + k), d = distance(a, b);
            bool is_weight = k >= 2;
            differs |= isinf(d) || d > c->tolerance * (is_weight ? MAX(a, b) : 1);
            if (!is_weight) {
                d = MIN(d, FLT_MAX); /* a NaN is the largest error that a float can hold */
                c->error_power += d * d;
                c->reference_power += isfinite(a) ? a * a : 0;
                c->largest_error = MAX(c->largest_error, d);
            }
        }
        if (differs)
            count_error(p, i);
    }
}

static void compare_chunks(struct chunks *p, size_t count)
{
    const enum element *kinds = p->c->kinds;

    if (kinds[0] == ELEMENT_BIT && kinds[1] == ELEMENT_BIT)
        compare_bits(p, count);
    else if (is_binary(kinds[0]))
        compare_llrs(p, count);
    else if (kinds[0] == ELEMENT_PACKET)
        compare_packets(p, count);
    else
        compare_cells(p, count);
    p->c->compared += (int64_t)count;
}

/* `bits` of each stream are left after the last element that both have. */
static void compare_ends(struct chunks *p, const size_t bits[2], size_t count)
{
    struct comparison *c = p->c;
    size_t from = count * element_types[c->kinds[0]].bits / 8;
    bool alike =
        c->kinds[0] == c->kinds[1] && (c->prefix ? bits[0] <= bits[1] : bits[0] == bits[1]);

    if (alike ? memcmp(p->data[0] + from, p->data[1] + from, bits[0] / 8) == 0
              : !bits[0] && (!bits[1] || c->prefix))
        return;
    if (!alike)
        c->shorter = bits[0] > bits[1];
    if (c->first < 0)
        c->first = c->compared;
}

bool compare_streams(struct comparison *c, struct source *const streams[2], struct error *err)
{
    size_t widths[2] = {element_types[c->kinds[0]].bits, element_types[c->kinds[1]].bits};
    size_t step = STEP_BYTES / MAX(widths[0], widths[1]) * 8, count = step;
    struct chunks p = {c, {alloc(STEP_BYTES, 1), alloc(STEP_BYTES, 1)}, -1};
    ssize_t got[2] = {0};

    c->first = c->shorter = -1;
    while (count == step &&
           (got[0] = source_read_all(streams[0], p.data[0], step * widths[0] / 8, err)) >= 0 &&
           (got[1] = source_read_all(streams[1], p.data[1], step * widths[1] / 8, err)) >= 0) {
        size_t bits[2] = {8 * (size_t)got[0], 8 * (size_t)got[1]};
        count = MIN(bits[0] / widths[0], bits[1] / widths[1]);
        compare_chunks(&p, count);
        if (count < step)
            compare_ends(&p, (size_t[]){bits[0] - count * widths[0], bits[1] - count * widths[1]},
                         count);
    }
    free(p.data[0]);
    free(p.data[1]);
    return got[0] >= 0 && got[1] >= 0;
}

/* ---- Some of the packets ---- */

struct packets {
    struct source *source;
    size_t at, size;
    bool failed;
    uint8_t data[STEP_BYTES / TS_PACKET * TS_PACKET];
};

/* NULL at the end, where `size - at` bytes are left over. */
static const uint8_t *next_packet(struct packets *p, struct error *err)
{
    if (p->at == p->size) {
        ssize_t got = source_read_all(p->source, p->data, sizeof p->data, err);
        p->failed |= got < 0;
        p->size = (size_t)MAX(got, 0);
        p->at = 0;
    }
    if (p->size - p->at < TS_PACKET)
        return NULL;
    p->at += TS_PACKET;
    return p->data + p->at - TS_PACKET;
}

/* Taking the earliest match never spoils a later one. Returns the packets passed, or -1. */
static int64_t skip_to(struct packets *sent, const uint8_t *packet, struct error *err)
{
    const uint8_t *next;

    for (int64_t passed = 0; (next = next_packet(sent, err)); passed++)
        if (memcmp(next, packet, TS_PACKET) == 0)
            return passed;
    return -1;
}

bool compare_subset(struct subset *subset, struct source *const streams[2], struct error *err)
{
    struct packets sent = {.source = streams[0]}, received = {.source = streams[1]};
    const uint8_t *packet;
    int64_t passed = 0;

    *subset = (struct subset){.foreign = -1};
    while ((packet = next_packet(&received, err))) {
        if (packet[1] & TS_ERROR_FLAG) {
            subset->flagged++;
            continue;
        }
        if ((passed = skip_to(&sent, packet, err)) < 0)
            break;
        *(subset->found ? &subset->missing_between : &subset->missing_first) += passed;
        subset->gaps += subset->found && passed;
        subset->found++;
    }
    if (passed < 0 || received.at < received.size)
        subset->foreign = subset->found + subset->flagged;
    while (next_packet(&sent, err))
        subset->missing_last++;
    return !sent.failed && !received.failed;
}

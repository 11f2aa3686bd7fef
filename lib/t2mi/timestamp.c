#include "t2mi/timestamp.h"

#include <math.h>

#include "base/bits.h"

enum { SUBSECOND_BITS = 27, UTCO_BITS = 13 };

struct subsecond_unit {
    int per_second, per_sample;
};

/* Table 4. */
static struct subsecond_unit unit_of(const struct t2mi_timestamp *stamp)
{
    return stamp->bandwidth == BW_1_7 ? (struct subsecond_unit){131000000, 71}
                                      : (struct subsecond_unit){8 * stamp->bandwidth, 7};
}

bool t2mi_timestamp(const struct t2mi_packet *packet, struct t2mi_timestamp *stamp)
{
    const uint8_t *payload = packet->payload;
    size_t at = 16;

    if (packet->type != T2MI_TIMESTAMP || packet->damaged || packet->size < T2MI_TIMESTAMP_BYTES ||
        (payload[0] & 0x0F) >= BW_COUNT)
        return false;
    stamp->bandwidth = standard_bandwidths[payload[0] & 0x0F];
    stamp->seconds = (int64_t)payload[1] << 32 | bits_read(payload, &at, 32);
    stamp->subseconds = (int)bits_read(payload, &at, SUBSECOND_BITS);
    stamp->utco = (int)bits_read(payload, &at, UTCO_BITS);
    stamp->is_null =
        stamp->seconds == ((int64_t)1 << 40) - 1 && stamp->subseconds == (1 << SUBSECOND_BITS) - 1;
    return true;
}

void t2mi_timestamp_write(const struct t2mi_timestamp *stamp, struct buffer *payload)
{
    uint8_t bytes[T2MI_TIMESTAMP_BYTES] = {bandwidth_code(stamp->bandwidth), stamp->seconds >> 32};
    size_t at = 16;

    bits_write(bytes, &at, 32, (uint32_t)stamp->seconds);
    bits_write(bytes, &at, SUBSECOND_BITS, stamp->subseconds);
    bits_write(bytes, &at, UTCO_BITS, stamp->utco);
    if (stamp->is_null)
        memset(bytes + 1, 0xFF, sizeof bytes - 1);
    buffer_append(payload, bytes, sizeof bytes);
}

void t2mi_timestamp_advance(struct t2mi_timestamp *stamp, int64_t samples)
{
    int per_second = unit_of(stamp).per_second;
    int64_t units = stamp->subseconds + samples * unit_of(stamp).per_sample;

    stamp->seconds += stamp->seconds ? units / per_second : 0;
    stamp->subseconds = (int)(units % per_second);
}

double t2mi_timestamp_difference(const struct t2mi_timestamp *to, const struct t2mi_timestamp *from)
{
    double fraction = (double)to->subseconds / unit_of(to).per_second -
                      (double)from->subseconds / unit_of(from).per_second;

    return to->seconds && from->seconds ? (double)(to->seconds - from->seconds) + fraction
                                        : remainder(fraction, 1);
}

bool t2mi_timestamp_follows(const struct t2mi_timestamp *to, struct t2mi_timestamp from,
                            int64_t samples)
{
    t2mi_timestamp_advance(&from, samples);
    return fabs(t2mi_timestamp_difference(to, &from)) * bandwidth_sample_rate(from.bandwidth) < 1;
}

int64_t l1_frame_samples(const struct l1 *l1)
{
    struct mode mode;

    if (!mode_from_p1(&mode, l1->pre.s1, l1->pre.s2) || l1->pre.guard_interval >= GI_COUNT)
        return 0;
    const struct fft_size *fft = &fft_sizes[mode.fft];
    return P1_SAMPLES + (int64_t)(fft->n_p2 + l1->pre.num_data_symbols) *
                            (fft->n_fft + guard_samples(mode.fft, l1->pre.guard_interval));
}

int64_t l1_superframe_samples(const struct l1 *l1)
{
    const struct l1_conf *conf = &l1->conf;
    bool lite = l1->pre.s1 >= S1_LITE_SISO;
    int64_t fef_length =
        (int64_t)(lite ? conf->fef_length_msb : 0) << FEF_LENGTH_BITS | conf->fef_length;
    int frames = l1->pre.num_t2_frames;

    return frames * l1_frame_samples(l1) +
           (conf->fef_interval ? frames / conf->fef_interval * fef_length : 0);
}

#include "t2gen/generate.h"

#include "base/bits.h"
#include "base/rng.h"
#include "mode/geometry.h"
#include "stream/types.h"
#include "ts/packet.h"
#include "vv/input.h"

enum { PAYLOAD_ONLY = 1 };

static void put_header(uint8_t *packet, size_t *at, int pid, unsigned counter)
{
    bits_write(packet, at, 8, TS_SYNC);
    bits_write(packet, at, 16, (uint32_t)pid);
    bits_write(packet, at, 4, PAYLOAD_ONLY);
    bits_write(packet, at, 4, counter % 16);
}

void generate_packets(const struct generator *generator, int64_t count, struct sink *out)
{
    struct rng rng = rng_seeded(generator->seed, (uint64_t)generator->pid);
    unsigned counter = 0;

    for (uint32_t position = 0; count > 0 && !out->failed; position++) {
        uint8_t *packet = memset(sink_append(out, TS_PACKET), 0xFF, TS_PACKET);
        bool null = rng_uniform(&rng) < generator->null_share;
        size_t at = 0;
        if (null) {
            put_header(packet, &at, TS_NULL_PID, 0);
        } else {
            put_header(packet, &at, generator->pid, counter++);
            bits_write(packet, &at, 32, position);
            rng_fill(&rng, packet + at / 8, TS_PACKET - at / 8);
        }
        count -= !(null && generator->nulls_uncounted);
    }
}

void generate_vv_packets(int plp_id, int64_t count, struct sink *out)
{
    for (struct vv_input input = vv_input_of(plp_id); count > 0 && !out->failed; count--)
        vv_input_next(&input, sink_append(out, TS_PACKET));
}

void generate_bytes(uint64_t seed, int64_t count, struct sink *out)
{
    enum { STEP = 1 << 16 };
    struct rng rng = rng_seeded(seed, TS_NULL_PID);

    for (; count > 0 && !out->failed; count -= STEP) {
        size_t size = (size_t)MIN(count, STEP);
        rng_fill(&rng, sink_append(out, size), size);
    }
}

int64_t generate_packets_in_frames(const struct plp *plp, int64_t frames)
{
    int64_t count = CEIL_DIV(frames, plp_period(plp)), bits = 0;
    int cycle = plp->blocks.count, field = plp_code(plp)->k_bch - BB_HEADER_BITS;

    for (int n = 0; n < cycle; n++)
        if (plp_blocks(plp, n))
            bits += (count / cycle + (n < count % cycle)) *
                    (plp_blocks(plp, n) * field - plp_inband_bits(plp));
    return MAX(bits / 8 - 1, 0) / plp_unit_size(plp); /* one byte is left for the last CRC-8 */
}

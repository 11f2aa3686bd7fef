#include "t2mi/addressing.h"

#include <math.h>

#include "base/bits.h"
#include "ofdm/tone_reservation.h"

enum { LOOP_AT = 2, ENTRY_HEADER = 3, FUNCTION_HEADER = 2 };
enum { ACE_NO_CLIP = 0x7F, TR_NO_CLIP = 0xFFF, TR_ANY_ITERATIONS = 0x3FF };

/* Units of the fields. V_rms is 1. */
#define ACE_LIMIT_BASE 7 /* L = (field + 7) / 10 */
#define TENTHS 10.0      /* of L, and of a dB of ACE's V_clip */
#define TR_STEPS_PER_DECADE 2000.0
#define L1_ACE_STEPS 1000.0

/* For a V_clip of infinity: the most that the keys take. */
#define ACE_UNREACHED_DB 100.0
#define TR_UNREACHED_VOLTS 1000.0

static const int body_sizes[FUNCTION_AUX_SIGNATURE + 1] = {
    [FUNCTION_ACE] = 2,    [FUNCTION_MISO_GROUP] = 1,    [FUNCTION_TONE_RESERVATION] = 5,
    [FUNCTION_L1_ACE] = 4, [FUNCTION_FEF_SIGNATURE] = 5, [FUNCTION_AUX_SIGNATURE] = 4,
};

bool t2mi_visit_functions(const struct t2mi_packet *packet,
                          void (*visit)(void *context, const struct t2mi_function *function),
                          void *context)
{
    const uint8_t *bytes = packet->payload;

    if (packet->size < LOOP_AT || packet->size < (size_t)LOOP_AT + bytes[1])
        return false;
    for (int at = LOOP_AT, end = LOOP_AT + bytes[1]; at < end;) {
        if (at + ENTRY_HEADER > end || at + ENTRY_HEADER + bytes[at + 2] > end)
            return false;
        int id = bytes[at] << 8 | bytes[at + 1], entry_end = at + ENTRY_HEADER + bytes[at + 2];
        for (at += ENTRY_HEADER; at < entry_end; at += bytes[at + 1]) {
            if (at + FUNCTION_HEADER > entry_end || bytes[at + 1] < FUNCTION_HEADER ||
                at + bytes[at + 1] > entry_end)
                return false;
            visit(context, &(struct t2mi_function){id, bytes[at], bytes + at + FUNCTION_HEADER,
                                                   bytes[at + 1] - FUNCTION_HEADER});
        }
    }
    return true;
}

static int field(const struct t2mi_function *function, size_t at, int width)
{
    return (int)bits_read(function->body, &at, width);
}

/* Every transmitter of an SFN must treat the same peaks, so there is no margin. */
static void read_tone_reservation(const struct t2mi_function *function, struct mode *mode)
{
    int threshold = field(function, 4, 12), iterations = field(function, 30, 10);

    mode->papr_clip =
        threshold == TR_NO_CLIP ? TR_UNREACHED_VOLTS : pow(10, threshold / TR_STEPS_PER_DECADE);
    mode->papr_p2_clip = mode->papr_clip;
    mode->papr_margin = 0;
    if (iterations != TR_ANY_ITERATIONS)
        mode->papr_iterations = iterations;
}

bool t2mi_function_to_mode(const struct t2mi_function *f, struct mode *mode)
{
    if (f->tag >= COUNT_OF(body_sizes) || !body_sizes[f->tag] || f->size < body_sizes[f->tag])
        return false;
    switch (f->tag) {
    case FUNCTION_ACE:
        mode->ace_gain = field(f, 0, 5);
        mode->ace_limit = (field(f, 5, 3) + ACE_LIMIT_BASE) / TENTHS;
        mode->ace_clip = field(f, 8, 7) == ACE_NO_CLIP ? ACE_UNREACHED_DB : field(f, 8, 7) / TENTHS;
        break;
    case FUNCTION_MISO_GROUP:
        mode->miso = field(f, 0, 1) ? MISO_TX2 : MISO_TX1;
        break;
    case FUNCTION_TONE_RESERVATION:
        read_tone_reservation(f, mode);
        break;
    case FUNCTION_L1_ACE:
        mode->l1_ace_max = field(f, 0, 16) / L1_ACE_STEPS;
        break;
    case FUNCTION_FEF_SIGNATURE:
        mode->fef_tx_sig[0] = field(f, 5, 3);
        mode->fef_tx_sig[1] = field(f, 13, 3);
        break;
    default: /* transmitters count from 1 here, and 0 is reserved */
        mode->aux_transmitter = MAX(field(f, 0, 12) - 1, 0);
    }
    return true;
}

/* ---- Writing ---- */

/* `bits` is the body, at the low end. */
static void write_function(struct buffer *payload, int tag, uint64_t bits)
{
    buffer_append(payload, (uint8_t[]){tag, FUNCTION_HEADER + body_sizes[tag]}, FUNCTION_HEADER);
    for (int i = body_sizes[tag] - 1; i >= 0; i--)
        buffer_append(payload, &(uint8_t){bits >> 8 * i}, 1);
}

static uint64_t quantise(double value, int most)
{
    return (uint64_t)fmin(fmax(round(value), 0), most);
}

/* The usual keys, with their margin, are what a modulator takes when it is told nothing. */
static void write_tone_reservation(const struct mode *mode, struct buffer *payload)
{
    struct mode *usual = mode_new();
    bool is_usual =
        mode->papr_clip == usual->papr_clip && mode->papr_iterations == usual->papr_iterations &&
        mode->papr_margin == usual->papr_margin && mode->papr_p2_clip == usual->papr_p2_clip;
    double clip = mode->tone_reservation ? mode->papr_clip : tone_reservation_p2_clip(mode);
    int iterations = mode->tone_reservation ? mode->papr_iterations : 1;

    mode_free(usual);
    if (!is_usual && isfinite(clip))
        write_function(payload, FUNCTION_TONE_RESERVATION,
                       quantise(TR_STEPS_PER_DECADE * log10(clip), TR_NO_CLIP) << 24 |
                           quantise(iterations, TR_ANY_ITERATIONS - 1));
}

void t2mi_addressing_write(const struct mode *mode, struct buffer *payload)
{
    enum { HEADERS = LOOP_AT + ENTRY_HEADER };

    payload->size = 0;
    buffer_append(payload, (uint8_t[HEADERS]){0}, HEADERS); /* to all transmitters */
    if (mode->ace)
        write_function(payload, FUNCTION_ACE,
                       (uint64_t)mode->ace_gain << 11 |
                           quantise(TENTHS * mode->ace_limit - ACE_LIMIT_BASE, 7) << 8 |
                           quantise(TENTHS * mode->ace_clip, ACE_NO_CLIP) << 1);
    if (mode->miso == MISO_TX2)
        write_function(payload, FUNCTION_MISO_GROUP, 0x80);
    write_tone_reservation(mode, payload);
    if (mode->l1_ace_max > 0)
        write_function(payload, FUNCTION_L1_ACE,
                       quantise(L1_ACE_STEPS * mode->l1_ace_max, 0xFFFF) << 16);
    if (mode->fef_content == FEF_TX_SIG)
        write_function(payload, FUNCTION_FEF_SIGNATURE,
                       (uint64_t)(mode->fef_tx_sig[0] << 8 | mode->fef_tx_sig[1]) << 24);
    payload->data[1] = (uint8_t)(payload->size - LOOP_AT);
    payload->data[HEADERS - 1] = (uint8_t)(payload->size - HEADERS);
    payload->size = payload->size > HEADERS ? payload->size : 0;
}

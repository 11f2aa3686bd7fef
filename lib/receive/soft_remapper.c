#include "receive/soft_remapper.h"

#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "bicm/bit_interleaver.h"
#include "bicm/demapper.h"
#include "bicm/iq_interleaver.h"
#include "bicm/mapper.h"
#include "fec/ldpc_decoder.h"
#include "fec/ldpc_encoder.h"
#include "mode/geometry.h"

struct soft_remapper {
    struct modulation modulation;
    struct ldpc_code code;
    struct iq_interleaver iq;
    struct demapper *demapper;
    struct bit_interleaver *interleaver;
    struct ldpc_decoder *decoder;
    struct mapper *mapper;
    float tanh_half[UINT8_MAX + 1]; /* by the LLR's byte */

    soft *cells;
    int8_t *cell_llrs, *code_llrs;
    cf32 *means, *variances, *moved;
};

struct soft_remapper *soft_remapper_open(const struct plp *plp, const struct stage_options *options)
{
    const struct code_size *size = plp_code(plp);
    struct modulation modulation;
    struct error ignored;

    if (!modulation_of(plp, &modulation, &ignored) || !modulation.alphabet.axis_bits)
        return NULL;
    struct bit_interleaver *interleaver = bit_interleaver_for(plp, &ignored);
    if (!interleaver)
        return NULL;

    struct soft_remapper *self = NEW(struct soft_remapper, 1);
    *self = (struct soft_remapper){
        .modulation = modulation,
        .demapper = demapper_open(&modulation, DEMAP_QUICK),
        .interleaver = interleaver,
        .decoder =
            ldpc_decoder_open(size, &(struct ldpc_settings){.order = LDPC_INTERLEAVED,
                                                            .algorithm = options->algorithm}),
        .mapper = mapper_new(&modulation.alphabet),
        .cells = NEW(soft, modulation.cells),
        .cell_llrs = NEW(int8_t, size->n),
        .code_llrs = NEW(int8_t, size->n),
        .means = NEW(cf32, modulation.cells),
        .variances = NEW(cf32, modulation.cells),
        .moved = NEW(cf32, modulation.cells),
    };
    ldpc_code_init(&self->code, size);
    iq_interleaver_init(&self->iq, plp->iq_interleave, modulation.cells);
    rotate_cells(self->mapper->points, modulation.alphabet.size, modulation.degrees,
                 self->mapper->points);
    for (int llr = INT8_MIN; llr <= INT8_MAX; llr++)
        self->tanh_half[(uint8_t)llr] = tanhf((float)llr / (2 * LLR_SCALE));
    return self;
}

void soft_remapper_close(struct soft_remapper *self)
{
    if (!self)
        return;
    iq_interleaver_free(&self->iq);
    demapper_close(self->demapper);
    bit_interleaver_close(self->interleaver);
    ldpc_decoder_close(self->decoder);
    free(self->mapper);
    free(self->cells);
    free(self->cell_llrs);
    free(self->code_llrs);
    free(self->means);
    free(self->variances);
    free(self->moved);
    free(self);
}

bool soft_remapper_decode(struct soft_remapper *self, const soft *cells, int iterations,
                          uint8_t *word)
{
    iq_deinterleave_soft(&self->iq, cells, self->cells);
    demap(self->demapper, METRIC_MAX_LOG, self->cells, self->cell_llrs);
    deinterleave_llrs(self->interleaver, self->cell_llrs, self->code_llrs);
    if (ldpc_decode(self->decoder, self->code_llrs, iterations, word).outcome != LDPC_DECODED)
        return false;
    ldpc_encode(&self->code, word, LDPC_INTERLEAVED, word);
    interleave_bits(self->interleaver, word, word);
    return true;
}

/* Of the axis whose bits are llrs[0], llrs[2], ..., with its levels at the odd integers. */
static ALWAYS_INLINE float axis_mean(const float *tanh_half, const int8_t *llrs, int bits,
                                     float *variance)
{
    float mean = 1, square = 1; /* E[|x|] and E[x^2], from the least significant bit up */

    for (int j = bits - 1; j > 0; j--) {
        float centre = (float)(1 << (bits - j)), offset = tanh_half[(uint8_t)llrs[2 * j]] * mean;
        square += centre * (centre + 2 * offset);
        mean = centre + offset;
    }
    mean *= tanh_half[(uint8_t)llrs[0]];
    *variance = MAX(square - mean * mean, 0);
    return mean;
}

static void posterior_means(struct soft_remapper *self)
{
    const struct alphabet *alphabet = &self->modulation.alphabet;
    cf32 turn =
        cf32_scale(cf32_turn(self->modulation.degrees * M_PI / 180), (float)alphabet->step / 2);
    float along = turn.re * turn.re, across = turn.im * turn.im;

    ldpc_posterior(self->decoder, self->code_llrs);
    interleave_llrs(self->interleaver, self->code_llrs, self->cell_llrs);
    for (int i = 0; i < self->modulation.cells; i++) {
        const int8_t *llrs = self->cell_llrs + i * alphabet->bits;
        cf32 v, mean = {axis_mean(self->tanh_half, llrs, alphabet->axis_bits, &v.re),
                        axis_mean(self->tanh_half, llrs + 1, alphabet->axis_bits, &v.im)};
        self->means[i] = cf32_mul(mean, turn);
        self->variances[i] = (cf32){along * v.re + across * v.im, across * v.re + along * v.im};
    }
}

double soft_remapper_map(struct soft_remapper *self, const uint8_t *word, soft *cells)
{
    int count = self->modulation.cells;
    double sum = 0;

    if (word)
        map_cells(self->mapper, word, count, self->means);
    else
        posterior_means(self);
    iq_interleave(&self->iq, self->means, self->moved);
    for (int i = 0; i < count; i++)
        cells[i] = soft_cell(self->moved[i], 0);
    if (word)
        return 0;
    iq_interleave(&self->iq, self->variances, self->moved);
    for (int i = 0; i < count; i++) {
        cells[i].weight_re = half_from_float(self->moved[i].re);
        cells[i].weight_im = half_from_float(self->moved[i].im);
    }
    for (int i = 0; i < count; i++)
        sum += self->moved[i].re + self->moved[i].im;
    return sum;
}

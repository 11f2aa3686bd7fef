#include "ofdm/fef.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/prbs.h"
#include "ofdm/fft.h"
#include "ofdm/p1.h"
#include "stream/cf32_loop.h"

enum { PRBS_PERIOD = 32767, CHUNK = 1 << 16 /* samples at a time; tuned */ };
enum { TX_SIG_HALF_BAND = 27264 }; /* bins */

#define TX_SIG_SCALE (1600 / sqrt(648798)) /* for a mean power of 1 */

void fef_prbs(int64_t first, int count, cf32 *samples)
{
    struct dft *dft = dft_open(P1_FFT, DFT_INVERSE);
    cf32 *bins = NEW(cf32, P1_FFT), *symbol = NEW(cf32, P1_FFT);
    float amplitude = (float)(1 / sqrt(P1_ACTIVE));
    unsigned reg = PRBS_P1;

    for (int64_t skip = first / P1_FFT * P1_ACTIVE % PRBS_PERIOD; skip > 0; skip--)
        prbs_next(&reg);
    for (int done = 0, part; done < count; done += part) {
        int offset = (int)((first + done) % P1_FFT);
        part = MIN(count - done, P1_FFT - offset);
        for (int j = 0; j < P1_ACTIVE; j++)
            bins[(p1_carriers[j] - P1_CENTRE) & (P1_FFT - 1)].re =
                prbs_next(&reg) ? -amplitude : amplitude;
        dft_run(dft, bins, symbol);
        memcpy(samples + done, symbol + offset, part * sizeof *symbol);
    }
    free(symbol);
    free(bins);
    dft_close(dft);
}

static float hadamard(int row, int column)
{
    return __builtin_parity(row & column) ? -1 : 1;
}

/* A Frank sequence of 1024, spread by Hadamard codes: the eight have a zero correlation zone. */
static cf32 signature_sequence(int h, int n)
{
    int i = n / 8 % 8, q = (9 * (n / 64) + i + (i + 1) / 8) % 1024, phase = q / 32 * (q % 32) % 32;

    return cf32_scale(cf32_turn(2 * M_PI * phase / 32), hadamard(h, n % 8) * hadamard(n % 8, i));
}

static double blackman(int k)
{
    double angle = M_PI * k / TX_SIG_HALF_BAND;

    return abs(k) > TX_SIG_HALF_BAND ? 0 : 0.42 + 0.5 * cos(angle) + 0.08 * cos(2 * angle);
}

void fef_tx_sig(int h, cf32 samples[TX_SIG_PERIOD])
{
    struct dft *forward = dft_open(TX_SIG_SAMPLES, DFT_FORWARD);
    struct dft *inverse = dft_open(TX_SIG_SAMPLES, DFT_INVERSE);
    cf32 *wave = NEW(cf32, TX_SIG_SAMPLES), *bins = NEW(cf32, TX_SIG_SAMPLES);

    for (int n = 0; n < TX_SIG_SAMPLES; n++)
        wave[n] = signature_sequence(h, n);
    dft_run(forward, wave, bins);
    for (int bin = 0; bin < TX_SIG_SAMPLES; bin++) {
        int k = bin < TX_SIG_SAMPLES / 2 ? bin : bin - TX_SIG_SAMPLES;
        bins[bin] = cf32_scale(bins[bin], (float)(blackman(k) * TX_SIG_SCALE / TX_SIG_SAMPLES));
    }
    dft_run(inverse, bins, wave);
    memcpy(samples, wave + TX_SIG_SAMPLES - TX_SIG_PREFIX, TX_SIG_PREFIX * sizeof *wave);
    memcpy(samples + TX_SIG_PREFIX, wave, TX_SIG_SAMPLES * sizeof *wave);
    free(bins);
    free(wave);
    dft_close(inverse);
    dft_close(forward);
}

/* ---- A mode's FEF parts ---- */

struct fef {
    const struct mode *mode;
    struct cf32_loop *file;
    cf32 p1[P1_SAMPLES];
    cf32 *signature;
    int signature_samples;
};

struct fef *fef_open(const struct mode *mode, struct error *err)
{
    struct cf32_loop *file = NULL;

    if (mode->fef_file[0] && !(file = cf32_loop_open(mode->fef_file, err)))
        return NULL;
    struct fef *fef = NEW(struct fef, 1);
    fef->mode = mode;
    fef->file = file;
    if (mode->fef_length)
        p1_waveform(mode->fef_s1, mode->fef_s2, fef->p1);
    fef->signature_samples = mode->fef_content == FEF_TX_SIG ? 2 * TX_SIG_PERIOD : 0;
    fef->signature = NEW(cf32, fef->signature_samples);
    for (int i = 0; i * TX_SIG_PERIOD < fef->signature_samples; i++)
        fef_tx_sig(mode->fef_tx_sig[i], fef->signature + i * TX_SIG_PERIOD);
    return fef;
}

bool fef_write(struct fef *fef, int frame_idx, struct sink *out, struct error *err)
{
    const struct mode *mode = fef->mode;

    if (!mode_fef_after(mode, frame_idx))
        return true;
    int count = mode->fef_length - P1_SAMPLES - fef->signature_samples;
    int64_t earlier = (int64_t)(frame_idx / mode->fef_interval) * count; /* in this super-frame */

    sink_write(out, fef->p1, sizeof fef->p1);
    for (int done = 0; done < count; done += CHUNK) {
        int part = MIN(count - done, CHUNK);
        cf32 *samples = sink_append(out, part * sizeof *samples);
        bool ok = !fef->file || cf32_loop_read(fef->file, samples, part, err);
        if (mode->fef_content != FEF_NULL)
            fef_prbs(earlier + done, part, samples);
        else if (!ok || !fef->file)
            memset(samples, 0, part * sizeof *samples);
        if (!ok)
            return false;
    }
    sink_write(out, fef->signature, fef->signature_samples * sizeof(cf32));
    return true;
}

void fef_close(struct fef *fef)
{
    if (!fef)
        return;
    cf32_loop_close(fef->file);
    free(fef->signature);
    free(fef);
}

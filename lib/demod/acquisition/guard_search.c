/* P2's cells lie at the same frequencies in either carrier mode, so that need not be guessed. */
#include "demod/acquisition/guard_search.h"

#include <stdlib.h>

#include "demod/frame_demod.h"

static bool p1_allows(const struct p1 *p1, const struct mode *mode)
{
    bool legal = false;

    for (int pilots = 0; pilots < PP_COUNT; pilots++)
        legal |= shape_is_legal(PROFILE_BASE, false, mode->fft, mode->guard, pilots);
    return legal && mode_s2(mode) / 2 == p1->s2 / 2;
}

struct mode *preamble_mode(const struct p1 *p1)
{
    struct mode *mode = mode_new();

    if (!mode_from_p1(mode, p1->s1, p1->s2)) {
        mode_free(mode);
        return NULL;
    }
    mode->bandwidth = p1->sync.bandwidth;
    mode->guard = GI_1_32;
    mode->pilots = PP2; /* every FFT size has it */
    mode->data_symbols = 1;
    mode->extended = mode->tone_reservation = false;
    return mode;
}

static enum identity try_guess(struct front_end *front_end, const struct p1 *p1,
                               const struct mode *guess, const struct demod_client *client,
                               const struct mode **mode, double *cn, struct error *err)
{
    struct geometry g = geometry_of(guess);
    struct frame_demod *reader = frame_demod_open(guess, true, NULL);
    struct sync_state sync = p1->sync;
    enum identity identity = IDENTITY_NONE;

    if (frame_demod_read(reader, front_end, p1, &sync, true) != FRAME_ABSENT) {
        soft *cells = NEW(soft, g.n_p2 * g.c_p2);
        struct demod_preamble preamble = {p1->s1, p1->s2, sync.bandwidth, cells};
        struct measurements measures;

        for (int l = 0; l < g.n_p2; l++)
            memcpy(cells + l * g.c_p2, frame_demod_cells(reader, l), g.c_p2 * sizeof(soft));
        frame_demod_measure(reader, front_end, &sync, &measures);
        *cn = fmax(*cn, measures.cn);
        identity = client->identify(client->context, &preamble, mode, err);
        free(cells);
    }
    frame_demod_close(reader);
    return identity;
}

enum identity guard_search(struct front_end *front_end, const struct p1 *p1,
                           const struct demod_client *client, const struct mode **mode, double *cn,
                           struct error *err)
{
    struct mode *guess = preamble_mode(p1);
    enum identity identity = IDENTITY_NONE;

    for (int guard = 0; guard < GI_COUNT && identity == IDENTITY_NONE; guard++) {
        guess->guard = guard;
        if (p1_allows(p1, guess))
            identity = try_guess(front_end, p1, guess, client, mode, cn, err);
    }
    /* L1-pre is robust enough to be read under a wrong guess, and names the right one. */
    if (identity == IDENTITY_PRE && (*mode)->guard != guess->guard) {
        guess->guard = (*mode)->guard;
        identity = try_guess(front_end, p1, guess, client, mode, cn, err);
    }
    mode_free(guess);
    return identity;
}

#include "frame/signalling.h"

#include <inttypes.h>
#include <stdlib.h>

#include "frame/l1_mode.h"
#include "mode/keys.h"

const char *const l1_origin_names[] = {"lost", "decoded", "repeated", "assumed", "in-band", NULL};

struct signalling *signalling_open_blind(const struct l1_pre *pre, int bandwidth)
{
    struct signalling *s = NEW(struct signalling, 1);

    s->coder = l1_coder_open();
    s->bandwidth = bandwidth;
    s->has_shape = pre != NULL;
    if (pre)
        s->l1.pre = *pre;
    return s;
}

struct signalling *signalling_open(const struct mode *given)
{
    struct signalling *s = signalling_open_blind(NULL, given->bandwidth);

    s->given = given;
    s->mode = mode_clone(given);
    s->has_shape = true;
    l1_of_frame(&s->l1, given, 0);
    predictor_reset(&s->predictor, given, &s->l1);
    for (int i = 0; i < given->plp_count; i++)
        s->predictor.unchanging &= given->plps[i].blocks.count == 1;
    return s;
}

void signalling_close(struct signalling *s)
{
    if (!s)
        return;
    l1_coder_close(s->coder);
    cell_map_free(&s->cell_map);
    mode_free(s->mode);
    mode_free(s->former);
    free(s);
}

/* ---- Against a mode that was given ---- */

static bool fail_mismatch(struct signalling *s, const char *how, struct error *err)
{
    s->departs = true;
    if (s->has_decoded)
        return fail(err,
                    "the signal changes its mode in frame %" PRId64 ": %s; t2rx with no mode "
                    "follows a change",
                    s->frames - 1, how);
    return fail(err, "the signal is not of the mode that was given: %s; t2probe prints its mode",
                how);
}

/* `found` and `given` are both modes or both PLPs. */
static bool compare_keys(struct signalling *s, const char *const *names, const void *found,
                         const void *given, struct error *err)
{
    char found_text[KEY_TEXT_SIZE], given_text[KEY_TEXT_SIZE];

    for (; *names; names++) {
        const struct key *key = key_find(*names, err);
        if (key_equal(key, found, given))
            continue;
        key_format(key, found, found_text);
        key_format(key, given, given_text);
        char *how = text_printf("L1 has %s = %s, not %s", *names, found_text, given_text);
        fail_mismatch(s, how, err);
        free(how);
        return false;
    }
    return true;
}

static bool refuse_shape(struct signalling *s, struct error *err)
{
    static const char *const keys[] = {"profile", "fft",          "carriers", "guard",
                                       "pilots",  "data-symbols", "papr",     NULL};
    struct mode *found = mode_from_l1_pre(&s->received.pre, s->bandwidth, err);

    if (found && compare_keys(s, keys, found, s->given, err))
        fail_mismatch(s, found->miso ? "L1 has MISO on" : "L1 has miso = off", err);
    mode_free(found);
    return false;
}

const struct plp *signalling_match_plp(struct signalling *s, const struct plp *given,
                                       struct error *err)
{
    static const char *const keys[] = {
        "fec", "rate", "constellation", "rotation", "ti-blocks", "ti-frames", NULL};
    struct error absent;
    const struct plp *found = mode_find_plp(s->mode, given->id, &absent);

    if (!found)
        fail_mismatch(s, absent.text, err);
    return found && compare_keys(s, keys, found, given, err) ? found : NULL;
}

/* ---- One frame ---- */

static bool read_pre(struct signalling *s, int n_p2, int c_p2, struct error *err)
{
    struct l1_pre *pre = &s->received.pre;

    l1_read_pre(pre, &s->bits);
    if (!s->checked.num_rf || memcmp(pre, &s->checked, sizeof *pre) != 0) {
        struct mode *mode = mode_from_l1_pre(pre, s->bandwidth, err);
        if (!mode)
            return false;
        struct geometry g = geometry_of(mode);
        mode_free(mode);
        if (g.n_p2 != n_p2 || g.c_p2 != c_p2)
            return fail(err, "invalid L1: S1 = %d and S2 = %d are not those of P1", pre->s1,
                        pre->s2);
        s->checked = *pre;
    }
    s->reshaped = s->has_shape && !l1_same_shape(pre, &s->l1.pre);
    return !(s->reshaped && s->given) || refuse_shape(s, err);
}

static bool same_plps(const struct l1_conf *a, const struct l1_conf *b)
{
    return a->num_plp == b->num_plp && a->sub_slices_per_frame == b->sub_slices_per_frame &&
           memcmp(a->plps, b->plps, sizeof a->plps) == 0;
}

/* L1 cannot announce the published variants, so there the given mode stands. */
static bool is_variant(const struct signalling *s)
{
    return s->given && mode_nonstandard_key(s->given);
}

static bool reconfigure(struct signalling *s, struct error *err)
{
    if (is_variant(s))
        return same_plps(&s->received.conf, &s->l1.conf) ||
               fail_mismatch(s, "L1 has other PLPs", err);

    struct mode *mode = mode_from_l1(&s->defined, s->bandwidth, err);
    if (!mode)
        return false;
    mode_free(s->former);
    s->former = s->mode;
    s->mode = mode;
    s->reconfigured = true;
    return true;
}

static void locate_all(struct signalling *s, enum l1_origin origin)
{
    s->origin = origin;
    memset(s->located, origin != L1_LOST, sizeof s->located);
}

static bool read_post(struct signalling *s, struct error *err)
{
    struct l1 *l1 = &s->defined;

    if (!l1_read_post(&s->received, &s->bits, err)) {
        error_prefix(err, "invalid L1");
        return false;
    }
    *l1 = s->received;
    if (!is_variant(s))
        l1_drop_reserved(l1);
    bool changed = !s->mode || !l1_same_mode(l1, &s->l1);
    if (changed && !reconfigure(s, err))
        return false;
    if (changed || !s->has_decoded)
        predictor_reset(&s->predictor, s->mode, l1);
    else
        predictor_learn(&s->predictor, s->mode, l1);

    /* A mode changes only where a super-frame begins (clause 8.2). */
    if (s->has_index)
        s->follows &= l1->current.frame_idx == s->l1.current.frame_idx ||
                      (changed && l1->current.frame_idx == 0);
    s->l1 = *l1;
    s->has_shape = s->has_index = true;
    locate_all(s, L1_DECODED);
    return true;
}

static bool map_cells(struct signalling *s, struct error *err)
{
    if (cell_map_build(&s->cell_map, s->mode, s->received.pre.l1_post_size, &s->l1.current, err))
        return true;
    error_prefix(err, "invalid L1");
    return false;
}

/* A prediction that does not fit the frame is merely wrong, and no reason to stop. */
static void keep_if_possible(struct signalling *s)
{
    if (s->origin != L1_LOST && !map_cells(s, &(struct error){0}))
        locate_all(s, L1_LOST);
}

void signalling_use_inband(struct signalling *s, const struct plp_location *inband)
{
    static const enum l1_origin origins[] = {[PREDICTED_NOTHING] = L1_LOST,
                                             [PREDICTED_UNCHANGED] = L1_ASSUMED,
                                             [PREDICTED_IN_BAND] = L1_IN_BAND};

    s->origin = origins[predict_schedule(&s->predictor, s->mode, inband, &s->l1, s->located)];
    keep_if_possible(s);
}

static void replace_lost_post(struct signalling *s)
{
    if (s->has_next && s->follows) {
        s->l1.current = s->l1.next;
        locate_all(s, L1_REPEATED);
        keep_if_possible(s);
    } else if (s->mode) {
        signalling_use_inband(s, NULL);
    }
}

static bool read_frame(struct signalling *s, const soft *p2, int n_p2, int c_p2, struct error *err)
{
    s->has_pre = l1_decode_pre(s->coder, p2, n_p2, c_p2, &s->bits);
    if (s->has_pre && !read_pre(s, n_p2, c_p2, err))
        return false;
    if (s->reshaped || (!s->has_pre && !s->has_shape))
        return true;
    if (!s->has_pre)
        s->received.pre = s->l1.pre;
    if (l1_decode_post(s->coder, &s->received.pre, p2, n_p2, c_p2, &s->bits))
        return read_post(s, err) && map_cells(s, err);
    replace_lost_post(s);
    return true;
}

bool signalling_finds_pre(struct signalling *s, const soft *p2, int n_p2, int c_p2)
{
    return l1_decode_pre(s->coder, p2, n_p2, c_p2, &s->bits);
}

void signalling_rewind(struct signalling *s, int64_t frames)
{
    int period = s->l1.pre.num_t2_frames;

    s->l1.current.frame_idx = (int)((s->l1.current.frame_idx + period - frames % period) % period);
    predictor_advance(&s->predictor, -frames);
    s->has_next = false;
    s->rewound = true;
}

bool signalling_read(struct signalling *s, const soft *p2, int n_p2, int c_p2, int64_t step,
                     struct error *err)
{
    s->has_decoded |= s->origin == L1_DECODED;
    locate_all(s, L1_LOST);
    s->reshaped = false;
    s->reconfigured = (s->frames++ == 0 && s->given) || s->rewound;
    s->follows = step == 1;
    if (s->has_index)
        s->l1.current.frame_idx = (int)((s->l1.current.frame_idx + step) % s->l1.pre.num_t2_frames);
    predictor_advance(&s->predictor, step);
    s->follows &= !s->rewound || s->l1.current.frame_idx == 0;
    s->rewound = false;
    if (!read_frame(s, p2, n_p2, c_p2, err))
        return false;
    s->has_next = s->origin == L1_DECODED && s->l1.pre.l1_repetition_flag;
    return true;
}

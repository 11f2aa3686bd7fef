#include "frame/signalling.h"

#include <inttypes.h>
#include <stdlib.h>

#include "frame/l1_mode.h"
#include "mode/keys.h"

const char *const l1_origin_names[] = {"lost", "decoded", "repeated", "assumed", NULL};

/*
 * Whether the schedule may be tried on a frame without L1. A wrong guess must lose blocks and not
 * hide them, so no PLP may have room for more.
 */
static bool is_full(const struct mode *mode, const struct schedule *schedule)
{
    for (int i = 0; i < mode->plp_count; i++)
        if (plp_period(&mode->plps[i]) > 1 || schedule->plps[i].blocks != mode->plps[i].blocks_max)
            return false;
    return true;
}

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
    s->is_static = is_full(given, &s->l1.current);
    for (int i = 0; i < given->plp_count; i++)
        s->is_static &= given->plps[i].blocks.count == 1;
    return s;
}

void signalling_close(struct signalling *s)
{
    if (!s)
        return;
    l1_coder_close(s->coder);
    layout_free(&s->cell_map);
    mode_free(s->mode);
    mode_free(s->former);
    free(s);
}

/* ---- Against a mode that was given ---- */

static bool fail_mismatch(const struct signalling *s, const char *how, struct error *err)
{
    if (s->has_decoded)
        return fail(err,
                    "the signal changes its mode in frame %" PRId64 ": %s; t2rx with no mode "
                    "follows a change",
                    s->frames - 1, how);
    return fail(err, "the signal is not of the mode that was given: %s; t2probe prints its mode",
                how);
}

/* `found` and `given` are both modes or both PLPs. */
static bool compare_keys(const struct signalling *s, const char *const *names, const void *found,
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

static bool refuse_shape(const struct signalling *s, struct error *err)
{
    static const char *const keys[] = {"profile", "fft",          "carriers", "guard",
                                       "pilots",  "data-symbols", "papr",     NULL};
    struct mode *found = mode_from_l1_pre(&s->received.pre, s->bandwidth, err);

    if (found && compare_keys(s, keys, found, s->given, err))
        fail_mismatch(s, found->miso ? "L1 has MISO on" : "L1 has miso = off", err);
    mode_free(found);
    return false;
}

const struct plp *signalling_match_plp(const struct signalling *s, const struct plp *given,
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

static bool reconfigure(struct signalling *s, struct error *err)
{
    /* L1 cannot announce the published variants, so there the given mode stands. */
    if (s->given && mode_nonstandard_key(s->given))
        return same_plps(&s->received.conf, &s->l1.conf) ||
               fail_mismatch(s, "L1 has other PLPs", err);

    struct mode *mode = mode_from_l1(&s->received, s->bandwidth, err);
    if (!mode)
        return false;
    mode_free(s->former);
    s->former = s->mode;
    s->mode = mode;
    s->reconfigured = true;
    return true;
}

static bool same_places(const struct schedule *a, const struct schedule *b, int plps)
{
    return a->sub_slice_interval == b->sub_slice_interval &&
           memcmp(a->plps, b->plps, plps * sizeof a->plps[0]) == 0;
}

static bool read_post(struct signalling *s, struct error *err)
{
    struct l1 *l1 = &s->received;

    if (!l1_read_post(l1, &s->bits, err)) {
        error_prefix(err, "invalid L1");
        return false;
    }
    bool changed = !s->mode || !l1_same_mode(l1, &s->l1);
    if (changed && !reconfigure(s, err))
        return false;
    if (changed || !s->has_decoded)
        s->is_static = is_full(s->mode, &l1->current);
    else
        s->is_static &= same_places(&l1->current, &s->l1.current, l1->conf.num_plp);

    s->follows &= !s->has_index || l1->current.frame_idx == s->l1.current.frame_idx ||
                  (changed && l1->current.frame_idx == 0);
    s->l1 = *l1;
    s->has_shape = s->has_index = true;
    s->origin = L1_DECODED;
    return true;
}

static enum l1_origin predict_schedule(struct signalling *s)
{
    if (s->has_next && s->follows) {
        s->l1.current = s->l1.next;
        return L1_REPEATED;
    }
    return s->is_static ? L1_ASSUMED : L1_LOST;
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
        return read_post(s, err);
    s->origin = predict_schedule(s);
    return true;
}

bool signalling_read(struct signalling *s, const soft *p2, int n_p2, int c_p2, int64_t step,
                     struct error *err)
{
    s->has_decoded |= s->origin == L1_DECODED;
    s->origin = L1_LOST;
    s->reshaped = false;
    s->reconfigured = s->frames++ == 0 && s->given;
    s->follows = step == 1;
    if (s->has_index)
        s->l1.current.frame_idx = (int)((s->l1.current.frame_idx + step) % s->l1.pre.num_t2_frames);
    if (!read_frame(s, p2, n_p2, c_p2, err))
        return false;
    s->has_next = s->origin == L1_DECODED && s->l1.pre.l1_repetition_flag;

    if (s->origin == L1_LOST ||
        layout_build(&s->cell_map, s->mode, s->l1.pre.l1_post_size, &s->l1.current, err))
        return true;
    error_prefix(err, "invalid L1");
    return false;
}

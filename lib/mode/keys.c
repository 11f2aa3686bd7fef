#include "mode/keys.h"

#include <string.h>

#include "base/text.h"
#include "mode/tables.h"

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define SIGNAL(member, type, flags) offsetof(struct mode, member), &value_##type, (flags)
#define PLP(member, type, flags) offsetof(struct plp, member), &value_##type, (KEY_PLP | (flags))
#define ONE_OF(names) (names), 0, 0
#define WITHIN(least, most) NULL, (least), (most)
#define BITS(width) WITHIN(0, (INT64_C(1) << (width)) - 1)
#define PLAIN NULL, 0, 0

/* clang-format off */
const struct key mode_keys[] = {
    {"profile",          SIGNAL(profile, choice, 0),             ONE_OF(profile_names)},
    {"version",          SIGNAL(version, choice, KEY_AUTO),      ONE_OF(version_names)},
    {"bandwidth",        SIGNAL(bandwidth, bandwidth, 0),        WITHIN(10000, 100000000)},
    {"fft",              SIGNAL(fft, choice, KEY_AUTO),          ONE_OF(fft_names)},
    {"carriers",         SIGNAL(extended, choice, 0),            ONE_OF(NAMES("normal", "extended"))},
    {"guard",            SIGNAL(guard, choice, KEY_AUTO),        ONE_OF(guard_names)},
    {"pilots",           SIGNAL(pilots, choice, KEY_AUTO),       ONE_OF(pilots_names)},
    {"data-symbols",     SIGNAL(data_symbols, count, KEY_AUTO),  WITHIN(1, 4095)},
    {"frames",           SIGNAL(frames, count, KEY_AUTO),        WITHIN(2, 255)},
    {"miso",             SIGNAL(miso, choice, 0),                ONE_OF(NAMES("off", "tx1", "tx2"))},
    {"papr",             SIGNAL(tone_reservation, choice, 0),    ONE_OF(NAMES("off", "tr"))},
    {"papr-clip",        SIGNAL(papr_clip, real, 0),             WITHIN(0, 1000)},
    {"papr-iterations",  SIGNAL(papr_iterations, count, 0),      WITHIN(0, 10000)},
    {"papr-margin",      SIGNAL(papr_margin, real, KEY_AUTO | KEY_OPTION),  WITHIN(0, 1000)},
    {"papr-p2-clip",     SIGNAL(papr_p2_clip, real, KEY_AUTO | KEY_OPTION), WITHIN(0, 1000)},
    {"ace",              SIGNAL(ace, switch, KEY_OPTION),        PLAIN},
    {"ace-gain",         SIGNAL(ace_gain, count, KEY_DETAIL),    BITS(5)},
    {"ace-clip",         SIGNAL(ace_clip, real, KEY_DETAIL),     WITHIN(0, 100)},
    {"ace-limit",        SIGNAL(ace_limit, real, KEY_DETAIL),    WITHIN(0, 100)},
    {"l1-constellation", SIGNAL(l1_constellation, choice, 0),
                         ONE_OF(NAMES("bpsk", "qpsk", "16qam", "64qam"))},
    {"l1-scrambled",     SIGNAL(l1_scrambled, switch, 0),        PLAIN},
    {"l1-repetition",    SIGNAL(l1_repetition, switch, 0),       PLAIN},
    {"l1-bias-bits",     SIGNAL(l1_bias_bits, switch, KEY_OPTION), PLAIN},
    {"l1-extension-bits", SIGNAL(l1_extension_bits, count, KEY_OPTION), WITHIN(0, 24 + 0xFFFF)},
    {"l1-ace-max",       SIGNAL(l1_ace_max, real, KEY_OPTION),   WITHIN(0, 100)},
    {"l1-bias-cells",    SIGNAL(l1_bias_cells, count, KEY_OPTION), BITS(15)},
    {"static-flag",      SIGNAL(static_flag, switch, KEY_AUTO | KEY_OPTION), PLAIN},
    {"static-padding-flag", SIGNAL(static_padding_flag, switch, KEY_AUTO | KEY_OPTION), PLAIN},
    {"base-lite",        SIGNAL(base_lite, switch, KEY_AUTO | KEY_OPTION), PLAIN},
    {"subslices",        SIGNAL(subslices, count, KEY_AUTO),     WITHIN(1, 32767)},
    {"cell-id",          SIGNAL(cell_id, count, KEY_HEX),        BITS(16)},
    {"network-id",       SIGNAL(network_id, count, KEY_HEX),     BITS(16)},
    {"system-id",        SIGNAL(system_id, count, KEY_HEX),      BITS(16)},
    {"frequency",        SIGNAL(frequency, frequency, 0),        BITS(32)},
    {"fef-type",         SIGNAL(fef_type, count, 0),             BITS(4)},
    {"fef-length",       SIGNAL(fef_length, count, KEY_AUTO),    BITS(24)},
    {"fef-interval",     SIGNAL(fef_interval, count, KEY_AUTO),  BITS(8)},
    {"fef-s1",           SIGNAL(fef_s1, count, KEY_OPTION),      BITS(3)},
    {"fef-s2",           SIGNAL(fef_s2, count, KEY_OPTION),      BITS(4)},
    {"fef-content",      SIGNAL(fef_content, choice, KEY_OPTION),
                         ONE_OF(NAMES("null", "prbs", "tx-sig"))},
    {"fef-tx-sig-first", SIGNAL(fef_tx_sig[0], count, KEY_OPTION), BITS(3)},
    {"fef-tx-sig-second", SIGNAL(fef_tx_sig[1], count, KEY_OPTION), BITS(3)},
    {"fef-file",         SIGNAL(fef_file, path, KEY_OPTION),     PLAIN},
    {"aux-stream",       SIGNAL(aux_stream, choice, KEY_OPTION), ONE_OF(NAMES("off", "tx-sig"))},
    {"aux-p",            SIGNAL(aux_p, count, KEY_DETAIL),       BITS(10)},
    {"aux-q",            SIGNAL(aux_q, count, KEY_DETAIL),       BITS(4)},
    {"aux-r",            SIGNAL(aux_r, count, KEY_DETAIL),       BITS(8)},
    {"aux-transmitter",  SIGNAL(aux_transmitter, count, KEY_DETAIL), BITS(12)},
    {"aux-static",       SIGNAL(aux_static, switch, KEY_DETAIL), PLAIN},
    {"aux-file",         SIGNAL(aux_file, path, KEY_OPTION),     PLAIN},
    {"aux-cells",        SIGNAL(aux_cells, count, KEY_DETAIL),   BITS(22)},
    {"aux-type",         SIGNAL(aux_type, count, KEY_DETAIL),    BITS(4)},
    {"aux-config",       SIGNAL(aux_config, count, KEY_DETAIL | KEY_HEX), BITS(28)},
    {"symil-codes",      SIGNAL(symil_codes, pattern, KEY_METHOD), WITHIN(0, 31)},
    {"symil-scheme",     SIGNAL(symil_scheme, choice, KEY_METHOD),
                         ONE_OF(NAMES("standard", "odd-even", "odd-only"))},
    {"symil-taps",       SIGNAL(symil_taps, list, KEY_METHOD),   WITHIN(0, 31)},

    {"type",             PLP(type, choice, 0),                   ONE_OF(plp_type_names)},
    {"group",            PLP(group, count, 0),                   BITS(8)},
    {"code",             PLP(code, choice, KEY_METHOD),          ONE_OF(code_names)},
    {"fec",              PLP(fec, fec, KEY_AUTO),
                         ONE_OF(NAMES("64800", "16200", "normal", "short", "64k", "16k"))},
    {"rate",             PLP(rate, choice, KEY_AUTO),            ONE_OF(rate_names)},
    {"constellation",    PLP(constellation, choice, KEY_AUTO),   ONE_OF(constellation_names)},
    {"ring-ratio",       PLP(ring_ratio, ring_ratio, KEY_METHOD), WITHIN(1, 100)},
    {"parity-interleave",   PLP(parity_interleave, switch, KEY_AUTO | KEY_METHOD), PLAIN},
    {"parity-deinterleave", PLP(parity_deinterleave, switch, KEY_METHOD), PLAIN},
    {"columns",          PLP(columns, count, KEY_AUTO | KEY_METHOD), WITHIN(1, MAX_LIST)},
    {"twist",            PLP(twist, pattern, KEY_METHOD),        BITS(16)},
    {"demux",            PLP(demux, pattern, KEY_METHOD),        BITS(16)},
    {"rotation",         PLP(rotation, rotation, KEY_AUTO),
                         ONE_OF(NAMES("off", "on", "pam", "optimal"))},
    {"iq-interleave",    PLP(iq_interleave, iq_interleave, KEY_METHOD),
                         ONE_OF(NAMES("auto", "none", "delay", "delay-i", "split", "random",
                                      "carriers", "carrier-sets", "symbols"))},
    {"blocks",           PLP(blocks, list, KEY_AUTO),            BITS(10)},
    {"blocks-max",       PLP(blocks_max, count, KEY_AUTO),       BITS(10)},
    {"ti-blocks",        PLP(ti_blocks, count, KEY_AUTO),        BITS(8)},
    {"ti-frames",        PLP(ti_frames, count, 0),               WITHIN(1, 255)},
    {"frame-interval",   PLP(frame_interval, count, 0),          WITHIN(1, 255)},
    {"first-frame",      PLP(first_frame, count, 0),             BITS(8)},
    {"payload",          PLP(payload, choice, KEY_OPTION),       ONE_OF(payload_names)},
    {"input-mode",       PLP(input_mode, choice, KEY_AUTO),      ONE_OF(NAMES("normal", "hem"))},
    {"issy",             PLP(issy, choice, KEY_AUTO),            ONE_OF(NAMES("off", "short", "long"))},
    {"npd",              PLP(npd, switch, KEY_AUTO),             PLAIN},
    {"inband",           PLP(inband, choice, KEY_AUTO),          ONE_OF(NAMES("off", "a", "b", "ab"))},
    {"ts-rate",          PLP(ts_rate, count, KEY_AUTO),          BITS(27)},
    {0},
};

/* What other software and the standard call some keys. */
static const char *const other_names[][2] = {
    {"modulation", "constellation"}, {"qam", "constellation"}, {"gi", "guard"}, {"pp", "pilots"},
    {"pilot-pattern", "pilots"},     {"bw", "bandwidth"},      {"extended", "carriers"},
    {"code-rate", "rate"},           {"fec-blocks", "blocks"}, {"frame-size", "fec"},
    {"l1-modulation", "l1-constellation"},                     {"l1-mod", "l1-constellation"},
};
/* clang-format on */

_Static_assert(COUNT_OF(mode_keys) <= MAX_KEYS, "MAX_KEYS is too small");

const char *key_likely(const char *name)
{
    const char *names[COUNT_OF(mode_keys)];

    for (int i = 0; i < COUNT_OF(other_names); i++)
        if (text_same(name, other_names[i][0]))
            return other_names[i][1];
    for (int i = 0; i < COUNT_OF(mode_keys); i++)
        names[i] = mode_keys[i].name;
    int nearest = text_nearest(name, names);
    return nearest < 0 ? NULL : names[nearest];
}

const struct key *key_find(const char *name, struct error *err)
{
    for (const struct key *key = mode_keys; key->name; key++)
        if (text_same(name, key->name))
            return key;

    const char *likely = key_likely(name);
    if (likely)
        error_set(err, STATUS_USAGE, "unknown key '%s'; did you mean '%s'?", name, likely);
    else
        error_set(err, STATUS_USAGE, "unknown key '%s'; t2pipe-mode(5) lists the keys", name);
    return NULL;
}

bool key_parse(const struct key *key, void *owner, const char *text, struct error *err)
{
    void *value = (char *)owner + key->offset;

    if (key->flags & KEY_AUTO && text_same(text, "auto")) {
        if (key->type == &value_list)
            ((struct list *)value)->count = 0;
        else if (key->type == &value_real)
            *(double *)value = AUTO;
        else
            *(int *)value = AUTO;
        return true;
    }
    if (*text ? key->type->parse(key, text, value, err) : refuse(err, "the value is missing"))
        return true;
    error_prefix(err, "%s", key->name);
    return false;
}

void key_format(const struct key *key, const void *owner, char text[KEY_TEXT_SIZE])
{
    key->type->format(key, (const char *)owner + key->offset, text);
}

bool key_equal(const struct key *key, const void *owner, const void *other_owner)
{
    char a[KEY_TEXT_SIZE], b[KEY_TEXT_SIZE];

    key_format(key, owner, a);
    key_format(key, other_owner, b);
    return strcmp(a, b) == 0;
}

bool mode_set(struct mode *mode, struct plp *plp, const char *name, const char *value,
              struct error *err)
{
    const struct key *key = key_find(name, err);

    if (!key)
        return false;
    if (!(key->flags & KEY_PLP))
        return key_parse(key, mode, value, err);
    for (int i = 0; i < mode->plp_count; i++)
        if ((!plp || plp == &mode->plps[i]) && !key_parse(key, &mode->plps[i], value, err))
            return false;
    return true;
}

/* Whether a key differs from its default. `plp` is NULL for a key of the signal. */
static bool is_changed(const struct key *key, const struct mode *mode, const struct plp *plp)
{
    if (!plp)
        return !key_equal(key, mode, &default_mode);
    struct plp usual = default_plp;
    usual.iq_interleave = plp_usual_iq_interleave(plp);
    return !key_equal(key, plp, &usual) && !key_equal(key, plp, &default_plp);
}

static bool applies(const struct key *key, const struct plp *plp)
{
    return !(key->flags & KEY_PLP) == !plp;
}

static const char *first_nonstandard_key(const struct mode *mode, const struct plp *plp)
{
    if (plp && plp->constellation > MOD_256QAM)
        return "constellation";
    if (plp && plp->rotation.kind > ROTATION_ON)
        return "rotation";
    for (const struct key *key = mode_keys; key->name; key++) {
        bool receiver_only = strcmp(key->name, "parity-deinterleave") == 0;
        if (key->flags & KEY_METHOD && applies(key, plp) && !receiver_only &&
            is_changed(key, mode, plp))
            return key->name;
    }
    return NULL;
}

const char *mode_nonstandard_key(const struct mode *mode)
{
    const char *name = first_nonstandard_key(mode, NULL);

    for (int i = 0; !name && i < mode->plp_count; i++)
        name = first_nonstandard_key(mode, &mode->plps[i]);
    return name;
}

bool key_is_shown(const struct key *key, const struct mode *mode, const struct plp *plp)
{
    const struct key *feature = key;

    if (!applies(key, plp))
        return false;
    while (feature->flags & KEY_DETAIL)
        feature--;
    return !(feature->flags & (KEY_METHOD | KEY_OPTION)) || is_changed(key, mode, plp) ||
           is_changed(feature, mode, plp);
}

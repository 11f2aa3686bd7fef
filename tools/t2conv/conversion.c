#include "t2conv/conversion.h"

#include <inttypes.h>
#include <math.h>

#include "base/log.h"
#include "t2conv/binary.h"
#include "t2conv/csv.h"
#include "t2conv/hex.h"
#include "t2conv/npy.h"
#include "t2conv/print.h"
#include "t2conv/vv.h"
#include "t2conv/weights.h"

enum { DEFAULT_WIDTH = 16, WHOLE_BITS = 4 }; /* cells from -8 to 8; 16 bits then match cs16 */

const char *const form_names[] = {"raw",  "bytes", "float", "fixed", "npy",
                                  "text", "csv",   "hex",   "vv",    NULL};

static const struct {
    bool (*read)(struct converter *converter, struct source *in);
    void (*write)(struct converter *converter, const double *element);
} forms[FORM_COUNT] = {
    [FORM_RAW] = {read_binary, write_binary},   [FORM_BYTES] = {read_binary, write_binary},
    [FORM_FLOAT] = {read_binary, write_binary}, [FORM_FIXED] = {read_binary, write_binary},
    [FORM_NPY] = {read_npy, write_binary},      [FORM_TEXT] = {read_table, write_text},
    [FORM_CSV] = {read_table, write_text},      [FORM_HEX] = {read_hex, write_hex},
    [FORM_VV] = {read_vv, write_text},
};

static bool is_cell(enum element kind)
{
    return kind == ELEMENT_CF32 || kind == ELEMENT_SOFT;
}

static bool can_be_fixed(struct stream_form stream)
{
    return stream.form >= FORM_FIXED && (is_cell(stream.kind) || stream.kind == ELEMENT_LLR);
}

static bool check_form(struct stream_form stream, int width, struct error *err)
{
    if (stream.form == FORM_BYTES && stream.kind != ELEMENT_BIT)
        return refuse(err, "one bit a byte is a form of bits, not of %s",
                      element_names[stream.kind]);
    if (stream.form == FORM_FIXED && !can_be_fixed(stream))
        return refuse(err, "fixed point is a form of llr, cf32 and soft, not of %s",
                      element_names[stream.kind]);
    return !can_be_fixed(stream) || width == 0 || (width >= 2 && width <= MAX_FIXED_WIDTH) ||
           refuse(err, "a fixed-point number has 2 to %d bits, not %d", MAX_FIXED_WIDTH, width);
}

bool conversion_check(const struct conversion *c, struct error *err)
{
    enum element from = c->from.kind, to = c->to.kind;
    bool fixed = (can_be_fixed(c->from) && (c->width || c->from.form == FORM_FIXED)) ||
                 (can_be_fixed(c->to) && (c->width || c->to.form == FORM_FIXED));
    bool words = (from == ELEMENT_BIT && c->from.form >= FORM_TEXT) ||
                 (to == ELEMENT_BIT && c->to.form >= FORM_TEXT);

    if (from != to && !(is_cell(from) && is_cell(to)) && MAX(from, to) != ELEMENT_LLR)
        return refuse(err, "cannot make %s of %s; that is the work of a stage tool",
                      element_names[to], element_names[from]);
    if ((c->width && !fixed && !words) || (c->fraction != AUTO && !fixed))
        return refuse(err, "--width and --fraction are for fixed point, which this does not use");
    if (c->has_weight_fraction && !(fixed && (from == ELEMENT_SOFT || to == ELEMENT_SOFT)))
        return refuse(err, "--weight-fraction is for soft cells in fixed point");
    if (c->last && c->from.form != FORM_HEX && c->to.form != FORM_HEX)
        return refuse(err, "--last is for hex words");
    if (c->columns && c->from.form != FORM_TEXT && c->from.form != FORM_CSV)
        return refuse(err, "--columns is for reading text or csv");
    if (c->record && MAX(c->from.form, c->to.form) < FORM_HEX)
        log_note("--record has no effect here; it is for hex and vv");
    if (8 * c->record % element_types[to].bits)
        return refuse(err, "--record must be a multiple of %d bytes", element_types[to].bits / 8);
    return check_form(c->from, c->width, err) && check_form(c->to, c->width, err) &&
           check_vv(c, err);
}

static void make_fixed(struct number_format *format, const struct conversion *c)
{
    int width = c->width, fraction = c->fraction;
    bool is_llr = format->kind == ELEMENT_LLR;

    format->width = width ? width : is_llr ? 8 : DEFAULT_WIDTH;
    format->top = ldexp(1, format->width - 1);
    format->number =
        (struct number_type){NUMBER_SIGNED, 1 << ceil_log2(CEIL_DIV(format->width, 8)), false};
    if (is_llr) {
        format->scales[0] = fraction == AUTO ? 1 : ldexp(1, fraction) / LLR_SCALE;
        return;
    }
    format->scales[0] = format->scales[1] =
        ldexp(1, fraction == AUTO ? MAX(format->width - WHOLE_BITS, format->width / 2) : fraction);
    weights_set_fraction(format, c->has_weight_fraction ? c->weight_fraction : format->width / 4);
}

static struct number_format number_format_of(const struct conversion *c, struct stream_form stream)
{
    struct number_format format = {stream.kind, stream.form,
                                   MAX(element_types[stream.kind].components, 1),
                                   .scales = {1, 1, 1, 1}, element_types[stream.kind].number};

    if (stream.form == FORM_FLOAT) {
        format.number = element_types[ELEMENT_CF32].number;
        format.scales[0] = stream.kind == ELEMENT_LLR ? 1.0 / LLR_SCALE : 1;
    } else if (can_be_fixed(stream) && (c->width || stream.form == FORM_FIXED)) {
        make_fixed(&format, c);
    }
    return format;
}

static bool check_end(struct converter *converter)
{
    const struct conversion *c = converter->conversion;
    int left = converter->to.kind == ELEMENT_BIT && converter->to.form == FORM_RAW
                   ? (int)(converter->written % 8)
                   : 0;
    bool filled_word = c->from.form == FORM_HEX && converter->gathered == 0;

    if (converter->have)
        return fail(converter->err, "the last cell has only %d of its %d numbers", converter->have,
                    converter->from.components);
    if (converter->from.kind == ELEMENT_PACKET && converter->written % TS_PACKET)
        return fail(converter->err, "the last packet has only %d bytes",
                    (int)(converter->written % TS_PACKET));
    if (left && !c->pad && !filled_word)
        return fail(converter->err,
                    "%d bits are left over after the last whole byte (--pad fills it)", left);
    return true;
}

bool conversion_run(const struct conversion *c, struct source *in, struct sink *out,
                    struct error *err)
{
    struct converter converter = {
        c,   number_format_of(c, c->from),    number_format_of(c, c->to), out,
        err, .write = forms[c->to.form].write};

    if (c->to.form == FORM_NPY && !(converter.out = npy_open(&converter.to, out, err)))
        return false;
    if (c->to.form == FORM_VV)
        open_vv(&converter);
    bool ok = weights_hold(&converter) && forms[c->from.form].read(&converter, in) &&
              check_end(&converter);
    if (!ok && !converter.out->failed && strncmp(err->text, in->name, strlen(in->name)) != 0)
        error_prefix(err, "%s", in->name);
    ok = weights_release(&converter) && ok;
    converter.write(&converter, NULL);
    if (converter.saturated)
        log_note("%" PRId64 " numbers were too large, and are saturated", converter.saturated);
    return (converter.out == out || sink_close(converter.out, err)) && ok;
}

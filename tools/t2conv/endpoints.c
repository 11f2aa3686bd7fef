#include "t2conv/endpoints.h"

#include "base/text.h"

static const struct {
    const char *name;
    enum form form;
} other_names[] = {{"txt", FORM_TEXT},
                   {"tsv", FORM_TEXT},
                   {"mem", FORM_HEX},
                   {"f32", FORM_FLOAT},
                   {"unpacked", FORM_BYTES}};

/* A form leaves the kind open, as -1. */
static bool take_word(const char *word, struct endpoint *end, int *kind)
{
    int form = text_find(word, form_names);

    for (int i = 0; i < COUNT_OF(other_names); i++)
        if (text_same(word, other_names[i].name))
            form = (int)other_names[i].form;
    int named = text_same(word, "iq") ? ELEMENT_CF32 : text_find(word, stream_kind_names);
    if (form < 0 && named < 0)
        return false;
    *kind = named;
    end->stream.form = MAX(form, FORM_RAW);
    return true;
}

static bool identify_by_name(struct endpoint *end, int *kind, struct error *err)
{
    struct error not_iq;

    *kind = ELEMENT_CF32;
    bool is_iq = iq_format_parse(end->name, &end->iq, &not_iq);
    return take_word(end->name, end, kind) || is_iq ||
           refuse(err,
                  "'%s' is no stream (bits, llr, cf32, soft, ts), no form (text, csv, hex, bytes, "
                  "float, fixed, npy, vv) and no IQ format (cs16, cs8, cu8, wav, sigmf)",
                  end->name);
}

static bool identify(struct endpoint *end, int *kind, struct error *err)
{
    const char *dot = end->path ? strrchr(path_base(end->path), '.') : NULL;
    struct iq_format named = iq_format_of_output(end->path);

    if (end->name)
        return identify_by_name(end, kind, err);
    *kind = named.type || named.container ? ELEMENT_CF32 : -1;
    if (dot)
        take_word(dot + 1, end, kind);
    return true;
}

static bool takes_only_bits(enum form form)
{
    return form == FORM_BYTES || form == FORM_VV;
}

bool endpoints_resolve(struct endpoint *from, struct endpoint *to, int kind, struct error *err)
{
    int from_kind, to_kind;

    if (!identify(from, &from_kind, err) || !identify(to, &to_kind, err))
        return false;
    if (kind >= 0 && (from_kind < 0 || !from->name))
        from_kind = kind;
    if (from_kind < 0)
        from_kind = from->stream.form == FORM_BYTES ? ELEMENT_BIT : to_kind;
    if (from_kind < 0 && (takes_only_bits(from->stream.form) || takes_only_bits(to->stream.form)))
        from_kind = ELEMENT_BIT;
    if (from_kind < 0 && (from->stream.form != FORM_RAW || to->stream.form != FORM_RAW) &&
        !iq_format_of_name(from->path).type)
        return refuse(err, "say what the stream holds: --in bits, llr, cf32, soft or ts");
    if (from_kind < 0)
        from_kind = ELEMENT_CF32;
    if (to_kind < 0)
        to_kind = to->stream.form == FORM_BYTES ? ELEMENT_BIT : from_kind;

    /* A raw transport stream is a stream of bits as it stands. */
    if (from_kind == ELEMENT_PACKET && from->stream.form == FORM_RAW && to_kind == ELEMENT_BIT)
        from_kind = ELEMENT_BIT;
    if (to_kind == ELEMENT_PACKET && to->stream.form == FORM_RAW && from_kind == ELEMENT_BIT)
        to_kind = ELEMENT_BIT;
    from->stream.kind = from_kind;
    to->stream.kind = to_kind;
    from->is_iq = from_kind == ELEMENT_CF32 && from->stream.form == FORM_RAW;
    to->is_iq = to_kind == ELEMENT_CF32 && to->stream.form == FORM_RAW;
    return true;
}

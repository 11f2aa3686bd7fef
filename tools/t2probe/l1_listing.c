#include "t2probe/l1_listing.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdlib.h>

struct listing {
    struct l1_listing_settings settings;
    struct sink *out;
    struct json json;
    const char *part; /* of the last field */
    int64_t listed;
    atomic_bool done;
};

static void print_field(void *context, const struct l1_value *field)
{
    struct listing *listing = context;
    char *name = field->index < 0 ? text_printf("%s", field->name)
                                  : text_printf("%s[%d]", field->name, field->index);

    if (!listing->part || strcmp(listing->part, field->part) != 0)
        sink_printf(listing->out, "  %s%s\n", listing->part ? "L1-post " : "", field->part);
    listing->part = field->part;
    sink_printf(listing->out, "    %-28s %-10" PRIu64 " 0x%0*" PRIX64 "\n", name, field->value,
                CEIL_DIV(field->width, 4), field->value);
    free(name);
}

static void print_frame(struct listing *listing, const struct signalling *s,
                        const struct demod_frame *frame)
{
    bool has_post = s->origin == L1_DECODED;

    sink_printf(listing->out, "frame %" PRId64 " at sample %" PRId64 "\n", frame->number,
                frame->first_sample);
    listing->part = NULL;
    if (s->has_pre)
        l1_list_fields(&s->bits, has_post, print_field, listing);
    if (!s->has_pre || !has_post)
        sink_printf(listing->out, "  L1-%s does not decode\n", s->has_pre ? "post" : "pre");
    sink_flush(listing->out);
}

static void write_field(void *context, const struct l1_value *field)
{
    struct json *json = context;

    json_begin(json, NULL);
    json_text(json, "part", field->part);
    json_text(json, "name", field->name);
    if (field->index >= 0)
        json_int(json, "index", field->index);
    json_int(json, "value", (int64_t)field->value);
    json_end(json);
}

static void write_frame(struct json *json, const struct signalling *s,
                        const struct demod_frame *frame)
{
    json_begin(json, NULL);
    json_int(json, "frame", frame->number);
    json_int(json, "sample", frame->first_sample);
    json_bool(json, "l1_pre", s->has_pre);
    json_bool(json, "l1_post", s->origin == L1_DECODED);
    json_begin_array(json, "fields");
    if (s->has_pre)
        l1_list_fields(&s->bits, s->origin == L1_DECODED, write_field, json);
    json_end_array(json);
    json_end(json);
}

/* Only the demodulator's thread writes. */
static void on_symbol(void *context, const struct signalling *s, const struct demod_frame *frame,
                      int l, const soft *cells)
{
    struct listing *listing = context;

    (void)cells;
    if (l > 0 || listing->done)
        return;
    if (listing->settings.json)
        write_frame(&listing->json, s, frame);
    else
        print_frame(listing, s, frame);
    listing->done = ++listing->listed == listing->settings.frames || listing->out->failed;
}

static bool want_no_plp(void *context, const struct signalling *s, bool *wanted, struct error *err)
{
    (void)context, (void)err;
    memset(wanted, false, s->mode->plp_count);
    return true;
}

static bool on_frame(void *context, const struct received_frame *frame, struct error *err)
{
    (void)frame, (void)err;
    return !((struct listing *)context)->done;
}

bool l1_listing_run(struct source *samples, const struct receiver_settings *receiving,
                    struct l1_listing_settings settings, struct sink *out, struct error *err)
{
    struct listing listing = {settings, out, .json.sink = out};
    const struct receiver_client client = {
        .context = &listing, .configure = want_no_plp, .frame = on_frame, .symbol = on_symbol};

    return receive(samples, receiving, &client, err);
}

#include "t2ber/user_receiver.h"

#include "bicm/stages.h"
#include "fec/stages.h"
#include "frame/deframer.h"
#include "interleave/symil.h"
#include "interleave/timeil.h"
#include "t2ber/stage_line.h"

/* Derived: LLRs of 4096-QAM take 12 bytes for a sample's 8, and unused blocks may add to that. */
enum { MOST_GROWTH = 64 };

static const struct stage_type demodulator = {"ofdm-demod", .out = STREAM_SOFT};
static const struct stage_type *const types[] = {
    &demodulator,    &symdeil_stage,  &deframer_stage, &timedeil_stage,
    &celldeil_stage, &rotdeil_stage,  &qamdemap_stage, &mux_stage,
    &bitdeil_stage,  &ldpc_dec_stage, &bch_dec_stage,
};

static bool find_last(const struct user_device *device, int *last, struct error *err)
{
    const char *names[COUNT_OF(types)];
    int first;

    for (int i = 0; i < COUNT_OF(types); i++)
        names[i] = types[i]->name;
    return user_device_find(device, names, COUNT_OF(names), &first, last, err) &&
           (first == 0 || refuse(err, "with --chain modem, --stage begins with ofdm-demod; the "
                                      "other chains take the later stages"));
}

bool user_receiver_check(const struct user_device *device, const struct stage_config *config,
                         struct error *err)
{
    int last;

    return find_last(device, &last, err) &&
           (config->options.passes <= 1 ||
            refuse(err, "with --chain modem and --command, demapping cannot be iterative"));
}

/* The stages are opened anew, as the deframer would remember the last trial's frames. */
bool user_receiver_run(const struct user_device *device, const struct stage_config *config,
                       struct buffer *data, struct tally *tally, struct error *err)
{
    struct stage_line command = {0}, rest = {0};
    struct error lost = {0}; /* frames without L1 are a result, and no failure */
    int last;

    if (!find_last(device, &last, err))
        return false;
    struct user_output output = {types[last]->out, MOST_GROWTH * data->size, .may_lose = true,
                                 last + 1 < COUNT_OF(types) && types[last + 1]->takes_filler};
    bool ok = stage_line_add(&command, user_stage_open(device, config, output, err));
    for (int i = last + 1; ok && i < COUNT_OF(types); i++)
        ok = stage_line_add(&rest, types[i]->open(config, err));
    ok = ok && stage_line_run(&command, data, tally, err);
    if (ok && !stage_line_run(&rest, data, tally, &lost))
        data->size = 0;
    stage_line_close(&command);
    stage_line_close(&rest);
    return ok;
}

#include "stage/stage.h"

void tally_add(struct tally *sum, const struct tally *more)
{
    sum->blocks += more->blocks;
    sum->lost_blocks += more->lost_blocks;
    sum->iterations += more->iterations;
    sum->bit_errors += more->bit_errors;
    sum->corrected_bits += more->corrected_bits;
    sum->packets += more->packets;
    sum->bad_packets += more->bad_packets;
}

void tally_write(const struct tally *tally, struct json *json)
{
    json_int(json, "blocks", tally->blocks);
    json_int(json, "lost_blocks", tally->lost_blocks);
    json_int(json, "iterations", tally->iterations);
    json_int(json, "bit_errors", tally->bit_errors);
    json_int(json, "corrected_bits", tally->corrected_bits);
    json_int(json, "packets", tally->packets);
    json_int(json, "bad_packets", tally->bad_packets);
}

bool stage_apply(struct stage *stage, const void *in, size_t size, struct sink *out,
                 struct tally *tally, struct error *err)
{
    for (size_t at = 0, taken; at < size && stage->in_size <= size - at; at += taken) {
        const uint8_t *record = (const uint8_t *)in + at;
        struct tally one = {0};

        taken = stage->in_size ? stage->in_size : size - at;
        if (stage->map)
            stage->map(stage, record, sink_append(out, stage->out_size), &one);
        else if (!stage->process(stage, record, taken, out, &one, err))
            return false;
        tally_add(tally, &one);
    }
    return true;
}

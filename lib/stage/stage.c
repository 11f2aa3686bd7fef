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

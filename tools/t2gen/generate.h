/* Seeded test input. A shorter stream is always the start of a longer one. */
#pragma once

#include "mode/mode.h"

struct generator {
    uint64_t seed;
    int pid;
    bool vv; /* the V&V input instead */
    double null_share;
    bool nulls_uncounted; /* null packets do not count towards the number asked for */
};

/* Each packet that is not null has its position in bytes 4 to 7, and then random bytes. */
void generate_packets(const struct generator *generator, int64_t count, struct sink *out);

/* The input of the V&V test cases, for the PLP with this id. */
void generate_vv_packets(int plp_id, int64_t count, struct sink *out);

void generate_bytes(uint64_t seed, int64_t count, struct sink *out);

/* The most packets that fit the interleaving frames which start in the first `frames` T2 frames. */
int64_t generate_packets_in_frames(const struct plp *plp, int64_t frames);

/*
 * A stage of the chain: open it from a mode, give it records, flush it, close it. This folder knows
 * nothing of file names, command lines or exit codes: stage/filter.h runs a stage from a source to
 * a sink, and cli/stage_tool.h makes a tool of that. t2tx and t2rx do not join the stages. They
 * call the primitives that the stages wrap, and tests hold their output to the pipeline's.
 */
#pragma once

#include "mode/mode.h"
#include "stream/json.h"
#include "stream/types.h"

/* What the user may choose besides the mode. All zeros gives the defaults. */
struct stage_options {
    bool hard;        /* an inverse reads what its forward stage wrote */
    bool pad;         /* fill a short last record */
    bool keep_errors; /* pass damaged bits and packets on */
    int stop;         /* --stop; for a forward stage, the enum test_point that it writes */
    int iterations;   /* of the LDPC decoder, at most */
    int algorithm;    /* enum ldpc_algorithm, of fec/ldpc_decoder.h */
    int metric;       /* enum demap_metric, of bicm/demapper.h */
    int passes;       /* of iterative demapping, at most; 0: one retry with the exact metric */
    int cells;        /* symil --cells */

    struct json *trace; /* a line for each LDPC iteration, from one thread */
};

/* The mode outlives every stage that is opened from it. */
struct stage_config {
    const struct mode *mode;
    const struct plp *plp;
    struct stage_options options;

    /*
     * Optional. The LDPC decoder asks before each iteration, and on true abandons the block at
     * once: the output is then undefined, and the caller maps the record again later.
     */
    bool (*interrupt)(void *context);
    bool (*interrupt_demapping)(void *context); /* likewise, every few hundred cells */
    void *interrupt_context;
};

/* What a receive stage adds up, for --stats and the closing summary. */
struct tally {
    int64_t blocks;
    int64_t lost_blocks;    /* not decoded, or already lost on arrival */
    int64_t iterations;     /* of the LDPC decoder */
    int64_t bit_errors;     /* in the input of the LDPC decoder, where it succeeded */
    int64_t corrected_bits; /* by the BCH decoder */
    int64_t packets;
    int64_t bad_packets; /* dropped or flagged for a wrong CRC or a lost block */
};

void tally_add(struct tally *sum, const struct tally *more);
void tally_write(const struct tally *tally, struct json *json); /* as members of an open object */

/* An implementation embeds this as its first member, and has either `map` or `process`. */
struct stage {
    size_t in_size;  /* bytes in the next record; process() may change it; 0 takes any amount */
    size_t out_size; /* bytes that a record gives, at most */

    /* A block stage: each record by itself gives out_size bytes, so copies may run in parallel. */
    void (*map)(struct stage *stage, const void *in, void *out, struct tally *tally);

    /* Any other stage. `flush` ends the stream, and is optional. */
    bool (*process)(struct stage *stage, const void *in, size_t size, struct sink *out,
                    struct tally *tally, struct error *err);
    bool (*flush)(struct stage *stage, struct sink *out, struct tally *tally, struct error *err);

    void (*close)(struct stage *stage);
};

struct stage_type {
    const char *name;   /* its tool */
    const char *record; /* what one input record is, for messages: "FEC block" */
    enum stream_kind in, out;
    enum stream_kind hard_in, hard_out; /* of an inverse with --hard */
    unsigned uses;                      /* enum mode_part: the keys that must be legal */
    bool takes_filler;                  /* its soft input may hold all-NaN unused blocks */
    struct stage *(*open)(const struct stage_config *config, struct error *err);
};

/* Runs an open stage over records in memory, and adds to `tally`. A short last one is left out. */
bool stage_apply(struct stage *stage, const void *in, size_t size, struct sink *out,
                 struct tally *tally, struct error *err);

static inline void stage_close(struct stage *stage)
{
    if (stage)
        stage->close(stage);
}

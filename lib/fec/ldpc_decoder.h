/* The inner code's decoder, for one block at a time. */
#pragma once

#include "fec/ldpc_code.h"
#include "stage/stage.h"

struct ldpc_decoder;

enum ldpc_algorithm {
    LDPC_LAYERED, /* layered belief propagation in fixed point */
    LDPC_SPA,     /* sum-product with a flooding schedule: the reference */
};

/* All zeros gives the defaults. */
struct ldpc_settings {
    enum ldpc_order order; /* of all LLRs, in and out */
    enum ldpc_algorithm algorithm;
    bool (*interrupt)(void *context); /* as in struct stage_config */
    void *interrupt_context;

    /* Optional: called before a block's first iteration and after each. It may read the LLRs. */
    void (*trace)(void *context);
    void *trace_context;
};

enum ldpc_outcome {
    LDPC_DECODED,     /* every check holds */
    LDPC_FAILED,      /* the message is the best guess, which BCH may yet correct */
    LDPC_INTERRUPTED, /* the message is undefined */
};

struct ldpc_result {
    enum ldpc_outcome outcome;
    int iterations;
    int bit_errors;          /* LLRs of the wrong sign, if decoded */
    bool far_below_capacity; /* so that better LLRs for the same cells would fail too */
};

struct ldpc_decoder *ldpc_decoder_open(const struct code_size *size,
                                       const struct ldpc_settings *settings);
void ldpc_decoder_close(struct ldpc_decoder *decoder);

/*
 * Turns n LLRs into the k packed bits of the message, in at most `iterations` (0 for the default).
 * A punctured bit has LLR 0, and a shortened one LLR_MAX. A block that makes no progress is given
 * up early; one with no information at all fails with a message of zeros.
 */
struct ldpc_result ldpc_decode(struct ldpc_decoder *decoder, const int8_t *llrs, int iterations,
                               uint8_t *message);

/* The same, but a layered decoder stops after min-sum. For a caller who has better LLRs to try. */
struct ldpc_result ldpc_decode_quickly(struct ldpc_decoder *decoder, const int8_t *llrs,
                                       int iterations, uint8_t *message);

/*
 * After a block has failed: carries on with new LLRs for it, and keeps the checks' messages.
 * A layered block that had only min-sum starts again with the tanh rule.
 */
struct ldpc_result ldpc_resume(struct ldpc_decoder *decoder, const int8_t *llrs, int iterations,
                               uint8_t *message);

/* The same with exact LLRs and no priors, whose mutual information can end the attempt early. */
struct ldpc_result ldpc_resume_exact(struct ldpc_decoder *decoder, const int8_t *llrs,
                                     int iterations, uint8_t *message);

/* The n LLRs of the last block: extrinsic, which is without the channel's own, and posterior. */
void ldpc_extrinsic(struct ldpc_decoder *decoder, int8_t *llrs);
void ldpc_posterior(struct ldpc_decoder *decoder, int8_t *llrs);

/* What the decoder asks of an algorithm. LLRs are those of a whole block, in interleaved order. */
#pragma once

#include "fec/ldpc_code.h"

/* An implementation embeds this as its first member. The code outlives it. */
struct ldpc_engine {
    void (*start)(struct ldpc_engine *engine, const int8_t *channel);

    /* Exchanges the channel's LLRs, and keeps the checks' messages. */
    void (*revise)(struct ldpc_engine *engine, const int8_t *before, const int8_t *channel);

    struct syndrome (*iterate)(struct ldpc_engine *engine);

    /* Whether the signs of the posteriors are a code word. */
    bool (*holds)(struct ldpc_engine *engine);

    /* The posteriors, less `channel` if that is not NULL. Rounding never turns a sign into 0. */
    void (*read)(struct ldpc_engine *engine, const int8_t *channel, int8_t *llrs);

    void (*close)(struct ldpc_engine *engine);
};

struct check_node_rule;

struct ldpc_engine *ldpc_layered_open(const struct ldpc_code *code,
                                      const struct check_node_rule *rule);

struct ldpc_engine *ldpc_spa_open(const struct ldpc_code *code);

/*
 * Shares decoders between L1 and the PLPs. Blocks are decoded in any order and retired in the order
 * of their submission. L1 cannot wait: it takes an idle decoder, or else interrupts a block between
 * two iterations, and that block is then decoded again from its start.
 *
 * One thread, the caller, submits. The scheduler knows nothing of what a job does.
 */
#pragma once

#include "base/parallel_for.h"
#include "stream/json.h"

enum job_kind { JOB_L1, JOB_COMMON, JOB_PLP, JOB_MARK /* only keeps its place in the order */ };

/* A client's job embeds this as its first member. */
struct decoder_job {
    enum job_kind kind;
    int64_t frame;
    int plp, block; /* for the trace */
};

struct scheduler_settings {
    int decoders;        /* threads; 0 needs `caller_decodes` */
    bool caller_decodes; /* it is one more decoder, which takes L1, and blocks when it must wait */
    size_t job_size;
    struct json *trace; /* or NULL */

    void *context;
    /* A block returns as soon as scheduler_interrupts() is true. */
    void (*run)(void *context, struct decoder_job *job, int decoder);
    /* Not for L1. On any of the threads, but one call at a time. */
    void (*retire)(void *context, struct decoder_job *job);
};

enum { SCHEDULER_DEPTH = 2048 }; /* jobs that can be pending */

struct scheduler;

struct scheduler *scheduler_open(const struct scheduler_settings *settings);

/* Copies the job, and returns how many have been submitted. It waits while the queue is full. */
int64_t scheduler_submit(struct scheduler *scheduler, const struct decoder_job *job);

/* Returns when this job has been run. */
void scheduler_run_l1(struct scheduler *scheduler, struct decoder_job *job);

/* For a decoder to ask before each iteration of a block, and now and then in other long work. */
bool scheduler_interrupts(struct scheduler *scheduler, int decoder, bool before_iteration);

/* Waits until at most `pending` jobs are not yet retired, and returns how many are retired. */
int64_t scheduler_wait(struct scheduler *scheduler, int pending);

/* Where the caller decodes too, the decoders help it in turn, before they take further blocks. */
struct parallel_for *scheduler_parallel_for(struct scheduler *scheduler);

/* Retires all that was submitted. */
void scheduler_close(struct scheduler *scheduler);

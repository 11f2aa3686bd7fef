/*
 * Shares decoders between L1 and the PLPs. Blocks are decoded in any order and retired in the order
 * of their submission. L1 cannot wait: it takes an idle decoder, or else interrupts a block between
 * two iterations, and that block is then decoded again from its start.
 *
 * The decoders are the threads of a pool, or one that keeps to the signal's clock. One thread, the
 * caller, submits. The scheduler knows nothing of what a job does.
 */
#pragma once

#include "base/parallel_for.h"
#include "receive/decoder_clock.h"

struct scheduler_settings {
    int decoders;        /* threads; 0 needs `caller_decodes` */
    bool caller_decodes; /* it is one more decoder, which takes L1, and blocks when it must wait */
    size_t job_size;
    struct json *trace; /* or NULL */

    void *context;
    /* A block returns as soon as scheduler_interrupts() is true, and leaves its input as it was. */
    void (*run)(void *context, struct decoder_job *job, int decoder);
    /* Not for L1. On any of the threads, but one call at a time. */
    void (*retire)(void *context, struct decoder_job *job);

    bool no_interrupt;
    double block_time; /* if not 0, as in struct decoder_clock_settings; `decoders` is then 0 */
    struct decoder_clock_result *clock_result; /* optional; filled at the close */
};

enum { SCHEDULER_DEPTH = 2048 }; /* jobs that can be pending */

/* Where a decoder asks whether to give its block up. */
enum checkpoint { WHILE_DEMAPPING, BEFORE_ITERATION, BEFORE_OUTPUT };

struct scheduler;

struct scheduler *scheduler_open(const struct scheduler_settings *settings);

/* Tells the signal's time, which only a decoder with a `block_time` heeds. */
void scheduler_symbol(struct scheduler *scheduler, const struct symbol_arrival *symbol);

/* Copies the job, and returns how many have been submitted. It waits while the queue is full. */
int64_t scheduler_submit(struct scheduler *scheduler, const struct decoder_job *job);

/* Returns when this job has been run. */
void scheduler_run_l1(struct scheduler *scheduler, struct decoder_job *job);

bool scheduler_interrupts(struct scheduler *scheduler, int decoder, enum checkpoint checkpoint);

/* Waits until at most `pending` jobs are not yet retired, and returns how many are retired. */
int64_t scheduler_wait(struct scheduler *scheduler, int pending);

/* Where the caller decodes too, the decoders help it in turn, before they take further blocks. */
struct parallel_for *scheduler_parallel_for(struct scheduler *scheduler);

/* Retires all that was submitted. */
void scheduler_close(struct scheduler *scheduler);

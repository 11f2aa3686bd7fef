/* The decoder on the signal's clock, against a schedule that was worked out by hand. */
#include <string.h>

#include "check.h"
#include "receive/decoder_scheduler.h"

enum { BLOCKS = 3, ITERATIONS = 10, CELLS = 1000 };

static struct scheduler *scheduler;
static int runs[BLOCKS], outputs[BLOCKS], iterations, retired;

static void run(void *context, struct decoder_job *job, int decoder)
{
    (void)context;
    if (job->kind == JOB_L1) {
        job->bits = 2 * FEC_SHORT;
        return;
    }
    runs[job->block]++;
    for (int i = 0; i < ITERATIONS && !scheduler_interrupts(scheduler, decoder, BEFORE_ITERATION);
         i++)
        iterations++;
    outputs[job->block] += !scheduler_interrupts(scheduler, decoder, BEFORE_OUTPUT);
}

static void retire(void *context, struct decoder_job *job)
{
    (void)context;
    retired += job->block == retired;
}

/* Symbols last 1 s. Three blocks are ready at 1 s, and the next frame's L1 at 6 s. */
static struct decoder_clock_result simulate(double block_time, bool no_interrupt)
{
    struct decoder_clock_result result;

    memset(runs, 0, sizeof runs), memset(outputs, 0, sizeof outputs);
    iterations = retired = 0;
    scheduler = scheduler_open(&(struct scheduler_settings){0, true, sizeof(struct decoder_job),
                                                            NULL, NULL, run, retire, no_interrupt,
                                                            block_time, &result});
    for (int t = 0; t < 20; t++) {
        scheduler_symbol(scheduler, &(struct symbol_arrival){t >= 5, t < 5 ? t : t - 5, t == 5, t,
                                                             t + 1, CELLS});
        for (int b = 0; t == 0 && b < BLOCKS; b++)
            scheduler_submit(scheduler,
                             &(struct decoder_job){JOB_PLP, .block = b, .bits = FEC_NORMAL});
        if (t == 5)
            scheduler_run_l1(scheduler, &(struct decoder_job){JOB_L1, .frame = 1});
    }
    scheduler_close(scheduler);
    CHECK(retired == BLOCKS && outputs[0] == 1 && outputs[1] == 1 && outputs[2] == 1);
    return result;
}

/* Block 1 starts at 5 s and loses 1 s, which is 6 of 25 iterations. L1 takes from 6 s to 8 s. */
static void l1_interrupts_and_the_block_is_decoded_again(void)
{
    struct decoder_clock_result r = simulate(4, false);

    CHECK(runs[0] == 1 && runs[1] == 2 && runs[2] == 1);
    CHECK_EQUAL(iterations, BLOCKS * ITERATIONS + 6);
    CHECK(r.interruptions == 1 && r.longest_l1_wait == 0 && r.most_cells_waiting == 3 * CELLS);
    CHECK(r.busy == 3 * 4 + 1 + 2 && r.seconds == 20);
}

/* At 2/3 of its time block 1 has all its iterations behind it, and must still give no output. */
static void a_block_that_has_converged_is_interrupted_too(void)
{
    CHECK_EQUAL(simulate(3, false).interruptions, 1);
    CHECK(runs[1] == 2 && iterations == (BLOCKS + 1) * ITERATIONS);
}

/* Block 1 ends at 9 s, and L1 at 11 s. */
static void without_interruption_l1_waits_for_the_block_but_not_for_the_queue(void)
{
    struct decoder_clock_result r = simulate(4, true);

    CHECK(runs[1] == 1 && r.interruptions == 0 && r.longest_l1_wait == 3);
    CHECK(r.most_cells_waiting == 6 * CELLS && r.busy == 3 * 4 + 2);
}

static void an_idle_decoder_takes_l1_at_once(void)
{
    struct decoder_clock_result r = simulate(1, false);

    CHECK(r.interruptions == 0 && r.longest_l1_wait == 0 && r.most_cells_waiting == 1.5 * CELLS);
}

int main(void)
{
    RUN(l1_interrupts_and_the_block_is_decoded_again);
    RUN(a_block_that_has_converged_is_interrupted_too);
    RUN(without_interruption_l1_waits_for_the_block_but_not_for_the_queue);
    RUN(an_idle_decoder_takes_l1_at_once);
    return check_done();
}

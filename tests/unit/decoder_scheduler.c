/* The jobs wait for each other, so every run has the same schedule, whatever the threads do. */
#include "receive/decoder_scheduler.h"

#include <sched.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>

#include "check.h"

enum { ITERATIONS = 5, POLLS = 200 };

struct test_job {
    struct decoder_job job;
    sem_t *wait_for, *then_post; /* before it does anything; when it is done */
    bool until_interrupted;      /* its first run lasts until it is interrupted */
    bool polls;                  /* see poll_while_l1_waits() */
    bool slow_to_retire;
    int runs;
};

static struct scheduler *scheduler;
static struct sink trace_sink;
static struct json trace = {.sink = &trace_sink};
static sem_t in_progress, release;
static atomic_bool l1_is_next;
static int retired[3 * SCHEDULER_DEPTH], retired_runs[3 * SCHEDULER_DEPTH], retired_count;

/*
 * Asks many times while L1 waits, and then frees the other decoder, which is held up in retiring.
 */
static void poll_while_l1_waits(int decoder)
{
    sem_post(&in_progress);
    while (!atomic_load(&l1_is_next))
        sched_yield();
    for (int i = 0; i < POLLS && !scheduler_interrupts(scheduler, decoder, BEFORE_ITERATION); i++)
        nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
    sem_post(&release);
}

static void run(void *context, struct decoder_job *base, int decoder)
{
    struct test_job *job = (struct test_job *)base;

    (void)context;
    if (job->wait_for)
        sem_wait(job->wait_for);
    if (++job->runs == 1 && job->until_interrupted) {
        sem_post(&in_progress);
        while (!scheduler_interrupts(scheduler, decoder, BEFORE_ITERATION))
            sched_yield();
        return;
    }
    if (job->polls && job->runs == 1)
        poll_while_l1_waits(decoder);
    for (int i = 0; base->kind != JOB_L1 && i < ITERATIONS; i++)
        if (scheduler_interrupts(scheduler, decoder, BEFORE_ITERATION))
            return;
    if (job->then_post)
        sem_post(job->then_post);
}

static void retire(void *context, struct decoder_job *job)
{
    (void)context;
    if (((struct test_job *)job)->slow_to_retire) {
        sem_post(&in_progress);
        sem_wait(&release);
    }
    retired_runs[retired_count] = ((struct test_job *)job)->runs;
    retired[retired_count++] = job->block;
}

static void begin(int decoders, bool caller_decodes)
{
    retired_count = 0;
    buffer_free(&trace_sink.held);
    sem_init(&in_progress, 0, 0);
    sem_init(&release, 0, 0);
    scheduler = scheduler_open(&(struct scheduler_settings){
        decoders, caller_decodes, sizeof(struct test_job), &trace, NULL, run, .retire = retire});
}

static void submit(enum job_kind kind, int block, struct test_job job)
{
    job.job = (struct decoder_job){kind, .block = block};
    scheduler_submit(scheduler, &job.job);
}

/* The trace as "start plp, ...", and the iterations of its ready and interrupt events. */
static char *events(int *ready, int *interrupt)
{
    struct sink list = {0};

    sink_write(&trace_sink, "", 1);
    for (char *rest = (char *)trace_sink.held.data, *line; *(line = strsep(&rest, "\n"));) {
        char event[16], job[16];
        const char *iteration = strstr(line, "\"iteration\":");
        CHECK(sscanf(strstr(line, "\"event\""), "\"event\":\"%15[a-z]\",\"job\":\"%15[a-z1]", event,
                     job) == 2);
        sink_printf(&list, "%s %s, ", event, job);
        if (iteration && strcmp(event, "ready") == 0)
            *ready = (int)strtol(iteration + 12, NULL, 10);
        if (iteration && strcmp(event, "interrupt") == 0)
            *interrupt = (int)strtol(iteration + 12, NULL, 10);
    }
    sink_write(&list, "", 1);
    return (char *)list.held.data;
}

static void l1_interrupts_the_block_before_its_next_iteration(void)
{
    int ready = -1, interrupt = -2;

    begin(1, false);
    submit(JOB_COMMON, 0, (struct test_job){0});
    submit(JOB_PLP, 1, (struct test_job){.until_interrupted = true});
    submit(JOB_PLP, 2, (struct test_job){0});
    sem_wait(&in_progress);
    scheduler_run_l1(scheduler, &(struct test_job){.job.kind = JOB_L1}.job);
    scheduler_close(scheduler);

    char *got = events(&ready, &interrupt);
    CHECK_THAT(
        strcmp(got,
               "start common, end common, start plp, ready l1, interrupt plp, start l1, end l1, "
               "resume plp, end plp, start plp, end plp, ") == 0,
        "%s", got);
    CHECK_EQUAL(interrupt, ready);
    CHECK(retired_count == 3 && retired_runs[0] == 1 && retired_runs[1] == 2 &&
          retired_runs[2] == 1);
    free(got);
}

static void l1_takes_an_idle_decoder_and_interrupts_nothing(void)
{
    sem_t l1_done;
    int ready, interrupt = -1;

    begin(2, false);
    sem_init(&l1_done, 0, 0);
    submit(JOB_PLP, 0, (struct test_job){.wait_for = &l1_done});
    scheduler_run_l1(scheduler, &(struct test_job){.job.kind = JOB_L1, .then_post = &l1_done}.job);
    scheduler_close(scheduler);
    free(events(&ready, &interrupt));
    CHECK(interrupt == -1 && retired_count == 1 && retired_runs[0] == 1);
}

static void l1_waits_for_a_decoder_that_has_no_block(void)
{
    int ready, interrupt = -1;

    begin(2, false);
    submit(JOB_MARK, 0, (struct test_job){.slow_to_retire = true});
    sem_wait(&in_progress);
    submit(JOB_PLP, 1, (struct test_job){.polls = true});
    sem_wait(&in_progress);
    atomic_store(&l1_is_next, true);
    scheduler_run_l1(scheduler, &(struct test_job){.job.kind = JOB_L1}.job);
    scheduler_close(scheduler);
    free(events(&ready, &interrupt));
    CHECK(interrupt == -1 && retired_count == 2 && retired_runs[1] == 1);
}

static void l1_goes_before_waiting_blocks_with_two_busy_decoders(void)
{
    sem_t l1_done;
    int ready, interrupt;

    begin(2, false);
    sem_init(&l1_done, 0, 0);
    submit(JOB_PLP, 0, (struct test_job){.wait_for = &l1_done});
    submit(JOB_PLP, 1, (struct test_job){.until_interrupted = true});
    submit(JOB_COMMON, 2, (struct test_job){0});
    sem_wait(&in_progress);
    scheduler_run_l1(scheduler, &(struct test_job){.job.kind = JOB_L1, .then_post = &l1_done}.job);
    scheduler_close(scheduler);

    char *got = events(&ready, &interrupt);
    CHECK_THAT(strstr(got, "start plp, start plp, ready l1, interrupt plp, start l1, ") == got,
               "%s", got);
    free(got);
}

static void blocks_retire_in_order_though_they_end_in_reverse(void)
{
    sem_t ended[2];

    begin(3, false);
    sem_init(&ended[0], 0, 0);
    sem_init(&ended[1], 0, 0);
    submit(JOB_PLP, 0, (struct test_job){.wait_for = &ended[0]});
    submit(JOB_PLP, 1, (struct test_job){.wait_for = &ended[1], .then_post = &ended[0]});
    submit(JOB_MARK, 2, (struct test_job){0});
    submit(JOB_PLP, 3, (struct test_job){.then_post = &ended[1]});
    CHECK_EQUAL(scheduler_wait(scheduler, 0), 4);
    scheduler_close(scheduler);
    for (int i = 0; i < 4; i++)
        CHECK(retired[i] == i && retired_runs[i] == (i != 2));
}

static void more_jobs_than_the_queue_holds_with_any_threads(void)
{
    for (int decoders = 0; decoders < 4; decoders++) {
        begin(decoders, decoders % 2 == 0);
        for (int i = 0; i < COUNT_OF(retired); i++) {
            submit(JOB_PLP, i, (struct test_job){0});
            if (i % 500 == 0)
                scheduler_run_l1(scheduler, &(struct test_job){.job.kind = JOB_L1}.job);
        }
        scheduler_close(scheduler);
        CHECK_EQUAL(retired_count, COUNT_OF(retired));
        for (int i = 0; i < retired_count; i++)
            CHECK_EQUAL(retired[i], i);
    }
}

static void count_turn(void *context, int turn, int member)
{
    ((int *)context)[turn] += 100 + member;
}

static void every_turn_of_a_shared_loop_is_taken_once(void)
{
    for (int decoders = 0; decoders < 3; decoders++) {
        int turns[1000] = {0};

        begin(decoders, true);
        submit(JOB_PLP, 0, (struct test_job){0});
        struct parallel_for *parallel = scheduler_parallel_for(scheduler);
        CHECK_EQUAL(parallel_for_threads(parallel), decoders + 1);
        parallel_for_run(parallel, COUNT_OF(turns), count_turn, turns);
        scheduler_close(scheduler);
        for (int i = 0; i < COUNT_OF(turns); i++)
            CHECK(turns[i] >= 100 && turns[i] <= 100 + decoders);
    }
}

int main(void)
{
    RUN(l1_interrupts_the_block_before_its_next_iteration);
    RUN(l1_takes_an_idle_decoder_and_interrupts_nothing);
    RUN(l1_waits_for_a_decoder_that_has_no_block);
    RUN(l1_goes_before_waiting_blocks_with_two_busy_decoders);
    RUN(blocks_retire_in_order_though_they_end_in_reverse);
    RUN(more_jobs_than_the_queue_holds_with_any_threads);
    RUN(every_turn_of_a_shared_loop_is_taken_once);
    return check_done();
}

#include <fcntl.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/rng.h"
#include "check.h"
#include "stream/vmsplice.h"

enum { TOTAL = 13 << 20, KEPT_AT = 5 << 20, KEPT = 20000, PIECE = 100003 };

static uint8_t sent[TOTAL], got[TOTAL];

static _Noreturn void write_all(int pipe)
{
    struct vmsplice_writer spliced = {0};

    for (ssize_t done = 0, put; done < TOTAL; done += put)
        if ((put = vmsplice_write(&spliced, pipe, sent + done, MIN(PIECE, TOTAL - done))) < 0)
            _exit(1);
    vmsplice_free(&spliced);
    _exit(0);
}

static void read_part(int pipe, ssize_t from, ssize_t to)
{
    for (ssize_t size; from < to; from += size) {
        size = read(pipe, got + from, to - from);
        CHECK(size > 0);
    }
}

static void bytes_that_are_spliced_away_outlast_the_writer(void)
{
    struct rng rng = rng_seeded(1, 0);
    int near[2], far[2], status;

    rng_fill(&rng, sent, TOTAL);
    CHECK(pipe(near) == 0 && pipe(far) == 0);
    if (fork() == 0)
        write_all(near[1]);
    close(near[1]);
    read_part(near[0], 0, KEPT_AT);
    for (ssize_t left = KEPT, size; left > 0; left -= size) {
        size = splice(near[0], NULL, far[1], NULL, left, 0);
        CHECK(size > 0);
    }
    read_part(near[0], KEPT_AT + KEPT, TOTAL);
    CHECK(wait(&status) > 0 && status == 0);
    read_part(far[0], KEPT_AT, KEPT_AT + KEPT);
    CHECK(memcmp(sent, got, TOTAL) == 0);
}

int main(void)
{
    RUN(bytes_that_are_spliced_away_outlast_the_writer);
    return check_done();
}

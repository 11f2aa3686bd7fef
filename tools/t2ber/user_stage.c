#include "t2ber/user_stage.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/text.h"

/* The files lie in memory, so that nothing is left behind however the run ends. */
struct user_stage {
    struct stage stage;
    const struct user_device *device;
    struct user_output output;
    int mode_fd, input_fd;
    char *input_path, *variables[2], **environment;
};

bool user_device_find(const struct user_device *device, const char *const *names, int count,
                      int *first, int *last, struct error *err)
{
    const char *dots = strstr(device->span, "..");
    char *first_name = text_printf("%.*s", (int)strcspn(device->span, "."), device->span);
    const char **list = memcpy(NEW(const char *, count + 1), names, count * sizeof *names);
    bool ok =
        parse_choice(dots ? first_name : device->span, list, first, err) &&
        parse_choice(dots ? dots + 2 : device->span, list, last, err) &&
        (*first <= *last || refuse(err, "%s does not follow %s", names[*last], names[*first]));

    if (!ok)
        error_prefix(err, "--stage");
    free(first_name);
    free(list);
    return ok;
}

static bool fill_file(int fd, const void *data, size_t size, struct error *err)
{
    return (fd >= 0 && ftruncate(fd, 0) == 0 && pwrite(fd, data, size, 0) == (ssize_t)size) ||
           fail(err, "cannot hold the command's input: %s", strerror(errno));
}

static char *path_of(const char *prefix, int fd)
{
    return text_printf("%s/proc/%d/fd/%d", prefix, (int)getpid(), fd);
}

/* The command's standard output is `to`. */
static bool start(const struct user_stage *self, int to, pid_t *child, struct error *err)
{
    const char *argv[] = {
        "bash",           "-o", "pipefail", "-c", self->device->command, self->device->span,
        self->input_path, NULL};
    posix_spawn_file_actions_t actions;

    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, self->input_path, O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, to, STDOUT_FILENO);
    int problem = posix_spawnp(child, "bash", &actions, NULL, (char **)argv, self->environment);
    posix_spawn_file_actions_destroy(&actions);
    return !problem || fail(err, "cannot run bash: %s", strerror(problem));
}

/* Stops once there is too much, so that a command which never ends meets a closed pipe. */
static size_t read_output(int fd, size_t most, struct buffer *out)
{
    enum { READ_SIZE = 1 << 16 };
    size_t before = out->size;

    for (ssize_t got = 1; out->size - before <= most && (got > 0 || (got < 0 && errno == EINTR));)
        if ((got = read(fd, buffer_reserve(out, READ_SIZE), READ_SIZE)) > 0)
            out->size += (size_t)got;
    return out->size - before;
}

static bool judge(const struct user_stage *self, int status, size_t size, struct error *err)
{
    const char *span = self->device->span;
    size_t due = self->stage.out_size;

    if (size > due)
        return fail(err, "the command for %s wrote more than the %zu bytes of a trial", span, due);
    if (WIFSIGNALED(status))
        return fail(err, "the command for %s ended by signal %d", span, WTERMSIG(status));
    if (WEXITSTATUS(status) > self->output.may_lose)
        return fail(err, "the command for %s exited with %d", span, WEXITSTATUS(status));
    return size == due || self->output.may_lose ||
           fail(err, "the command for %s wrote %zu bytes, and a trial has %zu", span, size, due);
}

static bool check_cells(const struct user_stage *self, const void *data, size_t size,
                        struct error *err)
{
    enum stream_kind kind = self->output.kind;
    size_t count = size / CELL_SIZE, at = kind == STREAM_CF32 ? cf32_first_bad(data, count) : count;
    const soft *cells = data;

    if (kind == STREAM_SOFT)
        for (at = 0; (at += soft_first_bad(cells + at, count - at)) < count; at++)
            if (!self->output.has_filler || !soft_is_filler(&cells[at]))
                break;
    return at == count ||
           fail(err, "cell %zu from the command for %s is not finite, or has a negative weight", at,
                self->device->span);
}

static bool run_command(struct stage *stage, const void *in, size_t size, struct sink *out,
                        struct tally *tally, struct error *err)
{
    struct user_stage *self = (struct user_stage *)stage;
    int ends[2], status = 0;
    pid_t child;

    (void)tally;
    if (!fill_file(self->input_fd, in, size, err))
        return false;
    if (pipe2(ends, O_CLOEXEC) != 0)
        return fail(err, "cannot make a pipe: %s", strerror(errno));
    bool started = start(self, ends[1], &child, err);
    close(ends[1]);
    size_t got = read_output(ends[0], stage->out_size, &out->held);
    close(ends[0]);
    while (started && waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return started && judge(self, status, got, err) &&
           check_cells(self, out->held.data + out->held.size - got, got, err);
}

static void close_stage(struct stage *stage)
{
    struct user_stage *self = (struct user_stage *)stage;

    close(self->mode_fd);
    close(self->input_fd);
    free(self->input_path);
    free(self->variables[0]);
    free(self->variables[1]);
    free(self->environment);
    free(self);
}

static void set_environment(struct user_stage *self, int plp_id)
{
    int count = 0, kept = COUNT_OF(self->variables);

    while (environ[count])
        count++;
    self->environment = NEW(char *, kept + count + 1);
    self->environment[0] = self->variables[0] = path_of("T2_MODE=", self->mode_fd);
    self->environment[1] = self->variables[1] = text_printf("T2_PLP=%d", plp_id);
    for (char **old = environ; *old; old++)
        if (strncmp(*old, "T2_MODE=", strlen("T2_MODE=")) != 0 &&
            strncmp(*old, "T2_PLP=", strlen("T2_PLP=")) != 0)
            self->environment[kept++] = *old;
}

struct stage *user_stage_open(const struct user_device *device, const struct stage_config *config,
                              struct user_output output, struct error *err)
{
    struct user_stage *self = NEW(struct user_stage, 1);
    struct sink mode = {0};

    *self = (struct user_stage){
        .stage = {0, output.size, .process = run_command, .close = close_stage},
        .device = device,
        .output = output,
        .mode_fd = memfd_create("mode", MFD_CLOEXEC),
        .input_fd = memfd_create("input", MFD_CLOEXEC),
    };
    self->input_path = path_of("", self->input_fd);
    set_environment(self, config->plp->id);
    mode_print(config->mode, &mode);
    bool ok = fill_file(self->mode_fd, mode.held.data, mode.held.size, err);
    buffer_free(&mode.held);
    if (ok)
        return &self->stage;
    close_stage(&self->stage);
    return NULL;
}

/* Sources and sinks on file descriptors. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "stream/file_watcher.h"
#include "stream/sink.h"
#include "stream/source.h"
#include "stream/vmsplice.h"

enum { PIPE_SIZE = 1 << 20 };

struct file {
    int fd;
    char *name;
    bool owned, regular, pipe;
};

static const struct file_watcher *watcher;

void file_set_watcher(const struct file_watcher *new_watcher)
{
    watcher = new_watcher;
}

/* False, with errno set, if the file could not take all that was written. */
static bool file_close(struct file *file)
{
    free(file->name);
    return !file->owned || file->fd < 0 || close(file->fd) == 0;
}

static bool file_open(struct file *file, const char *path, bool writing, struct stat *status,
                      struct error *err)
{
    file->owned = path && strcmp(path, "-") != 0;
    if (file->owned) {
        file->name = text_printf("%s", path);
        file->fd = open(path, (writing ? O_WRONLY | O_CREAT : O_RDONLY) | O_CLOEXEC, 0666);
    } else {
        file->name = text_printf("standard %s", writing ? "output" : "input");
        file->fd = writing ? STDOUT_FILENO : STDIN_FILENO;
    }
    if (file->fd < 0 || fstat(file->fd, status) != 0)
        return fail(err, "%s: %s", file->name, strerror(errno));
    if (S_ISDIR(status->st_mode))
        return fail(err, "%s: %s", file->name, strerror(EISDIR));
    file->regular = S_ISREG(status->st_mode);
    file->pipe = S_ISFIFO(status->st_mode);
#ifdef F_SETPIPE_SZ
    if (file->pipe)
        fcntl(file->fd, F_SETPIPE_SZ, PIPE_SIZE); /* only for speed, so it may fail */
#endif
    return true;
}

/* After a failed read or write: whether to try again. Our parent may have set O_NONBLOCK. */
static bool can_retry(int fd, short event)
{
    if (errno == EAGAIN)
        return poll(&(struct pollfd){.fd = fd, .events = event}, 1, -1) > 0 || errno == EINTR;
    return errno == EINTR;
}

/* ---- Reading ---- */

struct file_source {
    struct source source;
    struct file file;
};

static atomic_bool reading_stopped;

void source_stop_files(void)
{
    atomic_store(&reading_stopped, true);
}

static ssize_t file_read(struct source *source, void *data, size_t size, struct error *err)
{
    int fd = ((struct file_source *)source)->file.fd;
    ssize_t got;

    do {
        if (atomic_load(&reading_stopped)) {
            error_set(err, STATUS_INPUT, "interrupted");
            return -1;
        }
        got = read(fd, data, size);
    } while (got < 0 && can_retry(fd, POLLIN));
    if (got < 0)
        error_set(err, STATUS_INPUT, "cannot read %s: %s", source->name, strerror(errno));
    return got;
}

static bool file_would_wait(struct source *source)
{
    const struct file *file = &((struct file_source *)source)->file;

    return !file->regular && poll(&(struct pollfd){.fd = file->fd, .events = POLLIN}, 1, 0) == 0;
}

static bool file_seek(struct source *source, int64_t bytes)
{
    const struct file *file = &((struct file_source *)source)->file;

    return file->regular && lseek(file->fd, bytes, SEEK_CUR) >= 0;
}

static void file_source_close(struct source *source)
{
    file_close(&((struct file_source *)source)->file);
    free(source);
}

struct source *source_open_file(const char *path, struct error *err)
{
    struct file_source *in = NEW(struct file_source, 1);
    struct stat status;

    if (!file_open(&in->file, path, false, &status, err)) {
        file_source_close(&in->source);
        return NULL;
    }
    if (in->file.regular && watcher)
        watcher->input_opened(&status);
    in->source =
        (struct source){in->file.name, file_read, file_would_wait, file_source_close, file_seek};
    return &in->source;
}

/* ---- Writing ---- */

struct file_sink {
    struct sink sink;
    struct file file;
    struct vmsplice_writer spliced;
};

static bool file_drain(struct sink *sink, const void *data, size_t size, struct error *err)
{
    struct file_sink *out = (struct file_sink *)sink;
    const struct file *file = &out->file;

    for (size_t done = 0; done < size;) {
        const uint8_t *rest = (const uint8_t *)data + done;
        ssize_t put = file->pipe ? vmsplice_write(&out->spliced, file->fd, rest, size - done)
                                 : write(file->fd, rest, size - done);
        if (put >= 0)
            done += (size_t)put;
        else if (errno == EPIPE) /* SIGPIPE is being ignored */
            return fail(err, "%s", "");
        else if (!can_retry(file->fd, POLLOUT))
            return fail(err, "cannot write %s: %s", file->name, strerror(errno));
    }
    return true;
}

static bool file_rewrite(struct sink *sink, const void *data, size_t size)
{
    return pwrite(((struct file_sink *)sink)->file.fd, data, size, 0) == (ssize_t)size;
}

static bool file_sink_close(struct sink *sink, struct error *err)
{
    struct file *file = &((struct file_sink *)sink)->file;

    if (watcher)
        watcher->output_closed(file->fd);
    vmsplice_free(&((struct file_sink *)sink)->spliced);
    bool ok = file_close(file) || fail(err, "cannot finish the output: %s", strerror(errno));
    free(sink);
    return ok;
}

static bool prepare_output(const struct file *file, const struct stat *status,
                           enum sink_content content, struct error *err)
{
    if (content == SINK_BINARY && isatty(file->fd))
        return refuse(err, "will not write binary data to a terminal; use -o FILE or a pipe");
    if (!file->regular)
        return true;
    if (watcher && !watcher->output_opened(status, file->fd, file->name, err))
        return false;
    if (file->owned && ftruncate(file->fd, 0) != 0)
        return fail(err, "%s: %s", file->name, strerror(errno));
    return true;
}

struct sink *sink_open_file(const char *path, enum sink_content content, struct error *err)
{
    struct file_sink *out = NEW(struct file_sink, 1);
    struct stat status;

    if (!file_open(&out->file, path, true, &status, err) ||
        !prepare_output(&out->file, &status, content, err)) {
        file_close(&out->file);
        free(out);
        return NULL;
    }
    out->sink = (struct sink){.drain = file_drain, .close = file_sink_close};
    if (out->file.regular && lseek(out->file.fd, 0, SEEK_CUR) == 0 &&
        !(fcntl(out->file.fd, F_GETFL) & O_APPEND))
        out->sink.rewrite = file_rewrite;
    return &out->sink;
}

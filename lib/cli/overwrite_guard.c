#include "cli/overwrite_guard.h"

#include <pthread.h>

#include "base/util.h"
#include "stream/file_watcher.h"

enum { INPUT = -1 };

struct used_file {
    dev_t device;
    ino_t inode;
    int fd; /* of an output, or INPUT */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct buffer used; /* of struct used_file */

/* Records the use. Returns what else the file serves as, or NULL. */
static const char *record_use(const struct stat *status, int fd)
{
    struct used_file file = {status->st_dev, status->st_ino, fd};
    const char *role = NULL;

    pthread_mutex_lock(&lock);
    const struct used_file *files = (const struct used_file *)used.data;
    for (size_t i = 0; i < used.size / sizeof file; i++)
        if (files[i].device == file.device && files[i].inode == file.inode)
            role = files[i].fd == INPUT ? "an input" : "another output";
    if (!role)
        buffer_append(&used, &file, sizeof file);
    pthread_mutex_unlock(&lock);
    return role;
}

static void input_opened(const struct stat *status)
{
    record_use(status, INPUT);
}

static bool output_opened(const struct stat *status, int fd, const char *name, struct error *err)
{
    const char *role = record_use(status, fd);

    return !role || refuse(err, "will not overwrite %s: it is also %s", name, role);
}

static void output_closed(int fd)
{
    pthread_mutex_lock(&lock);
    struct used_file *files = (struct used_file *)used.data;
    for (size_t i = 0; i < used.size / sizeof *files; i++)
        if (files[i].fd == fd) {
            used.size -= sizeof *files;
            files[i] = files[used.size / sizeof *files];
        }
    pthread_mutex_unlock(&lock);
}

void overwrite_guard_start(void)
{
    static const struct file_watcher guard = {input_opened, output_opened, output_closed};

    file_set_watcher(&guard);
}

#include "iq/spool.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *folder(void)
{
    const char *name = getenv("TMPDIR");

    return name && *name ? name : "/tmp";
}

static bool spool_failed(struct error *err)
{
    return fail(err, "a temporary file in %s: %s; a file in place of the pipe needs none", folder(),
                strerror(errno));
}

FILE *spool_open(struct error *err)
{
    char *path = text_printf("%s/t2pipe-XXXXXX", folder());
    int fd = mkstemp(path);
    FILE *spool = fd < 0 ? NULL : fdopen(fd, "w+");

    if (!spool)
        spool_failed(err);
    if (fd >= 0)
        unlink(path);
    free(path);
    return spool;
}

bool spool_write(FILE *spool, const void *data, size_t size, struct error *err)
{
    return fwrite(data, 1, size, spool) == size || spool_failed(err);
}

bool spool_rewind(FILE *spool, struct error *err)
{
    return fseek(spool, 0, SEEK_SET) == 0 || spool_failed(err);
}

ssize_t spool_read(FILE *spool, void *data, size_t size, struct error *err)
{
    size_t got = fread(data, 1, size, spool);

    if (got == 0 && ferror(spool)) {
        spool_failed(err);
        return -1;
    }
    return (ssize_t)got;
}

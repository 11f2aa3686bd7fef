#include "t2ber/resume.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "t2ber/merge.h"

static bool take_results(struct rate_curve *curve, const struct curves *stored, struct error *err)
{
    const struct rate_curve *old = stored->at;
    int count;

    if (stored->count > 1)
        return fail(err, "it holds %d tables; --merge makes one of them", stored->count);
    if (!curves_check_alike(old, curve, err))
        return false;
    if (!curves_share_seeds(old, curve))
        return fail(err,
                    "its seeds are not just seed %" PRId64 "; give the same --seed, or measure "
                    "anew and --merge",
                    *curve_seeds(curve, &count));
    buffer_append(&curve->results, old->results.data, old->results.size);
    curve->has_failed_trials &= old->has_failed_trials;
    curve_results(curve, &count);
    log_detail("resuming with %d point%s", count, plural(count));
    return true;
}

bool resume_open(const char *path, struct source **in, struct error *err)
{
    struct stat status;
    bool exists = stat(path, &status) == 0;

    if (strcmp(path, "-") == 0 || (exists && !S_ISREG(status.st_mode)))
        return refuse(err, "--resume: '%s' is not a regular file", path);
    return !exists || status.st_size == 0 || (*in = source_open_file(path, err));
}

bool resume_read(struct rate_curve *curve, struct source *in, struct error *err)
{
    struct curves stored = {0};
    bool ok = curves_read(&stored, in, err);

    if (ok && !(ok = take_results(curve, &stored, err)))
        error_prefix(err, "cannot resume %s", in->name);
    curves_free(&stored);
    return ok;
}

bool resume_save(const char *path, const struct buffer *table, struct error *err)
{
    char *target = realpath(path, NULL); /* so that a link stays one */
    char *temporary = text_printf("%s.%d.new", target ? target : path, (int)getpid());
    struct sink *out = sink_open_file(temporary, SINK_TEXT, err);

    if (out)
        sink_write(out, table->data, table->size);
    bool ok = out && sink_close(out, err) &&
              (rename(temporary, target ? target : path) == 0 ||
               fail(err, "%s: %s", path, strerror(errno)));
    if (!ok)
        unlink(temporary);
    free(temporary);
    free(target);
    return ok;
}

#include "iq/parts.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/log.h"
#include "iq/archive.h"
#include "iq/foreign.h"
#include "iq/gnuradio.h"
#include "iq/sdriq.h"
#include "iq/sigmf.h"
#include "iq/tar.h"
#include "iq/wav.h"
#include "iq/wv.h"

#define RATE_ROUNDING 1 /* Hz; derived: WAV and .sdriq state whole numbers */

/* ---- One file ---- */

static const struct {
    bool (*recognise)(const uint8_t *start, size_t size);
    bool (*open)(struct iq_file *capture, struct error *err);
    const char *absent;
} containers[] = {
    [CONTAINER_WAV] = {wav_recognise, wav_open, "not a WAV file"},
    [CONTAINER_SDRIQ] = {sdriq_recognise, sdriq_open, "not a .sdriq file"},
    [CONTAINER_SIGMF] = {tar_recognise, archive_open,
                         "not a SigMF archive, and no " SIGMF_META " file is beside it"},
    [CONTAINER_IQ_TAR] = {tar_recognise, archive_open, "not an iq.tar archive"},
    [CONTAINER_WV] = {wv_recognise, wv_open, "not a .wv file"},
    [CONTAINER_GNURADIO] = {gnuradio_recognise, gnuradio_open, "not a GNU Radio meta file"},
};

static enum container recognise(const uint8_t *start, size_t size)
{
    for (int container = CONTAINER_RAW + 1; container < COUNT_OF(containers); container++)
        if (containers[container].recognise(start, size))
            return container;
    return CONTAINER_RAW;
}

/* `expected` is the container that an option or the file's name suggests. */
static bool open_container(struct iq_file *file, const char *path, enum container expected,
                           struct error *err)
{
    const uint8_t *start;
    ssize_t size = input_peek(&file->input, TAR_BLOCK, &start, err);

    if (size < 0 || expected == CONTAINER_RAW)
        return size >= 0;
    enum container found = recognise(start, (size_t)size);
    if (found == CONTAINER_RAW && expected == CONTAINER_SDRIQ)
        found = CONTAINER_SDRIQ; /* with a wrong CRC */
    file->format.container = found;
    if (found != CONTAINER_RAW)
        return containers[found].open(file, err);
    if (!check_not_foreign(start, (size_t)size, err) ||
        (path && !gnuradio_read_detached(file, path, err)))
        return false;
    return !expected || expected == file->format.container ||
           fail(err, "%s; for raw samples, give their type with --format",
                containers[expected].absent);
}

static bool is_stdin(const char *path)
{
    return !path || strcmp(path, "-") == 0;
}

/* Of the detached headers of GNU Radio, the samples' file; else `path`. A new string. */
static char *samples_path(const char *path)
{
    int length = path_stem(path, GNURADIO_DETACHED);

    return text_printf("%.*s", length > 0 ? length : (int)strlen(path), path);
}

/* file->format is what the user gave, and file->input may be open already. */
static bool open_file(struct iq_file *file, const char *path, bool is_first, struct error *err)
{
    struct iq_format given = file->format, named = iq_format_of_name(path);
    enum container expected = given.container;

    if (!is_stdin(path) && expected != CONTAINER_RAW && sigmf_is_pair(path))
        return sigmf_open_pair(file, path, err);
    if (!is_first && expected != CONTAINER_RAW)
        expected = CONTAINER_ANY;
    if (!expected && !given.type && !given.skip_bytes)
        expected = named.container;

    char *samples = is_stdin(path) ? NULL : samples_path(path);
    bool ok = file->input.source || (file->input.source = source_open_file(samples, err));
    if (ok &&
        !(input_skip(&file->input, (uint64_t)given.skip_bytes, "the bytes of --skip-bytes", err) &&
          open_container(file, samples, expected, err))) {
        error_prefix(err, "%s", file->input.source->name);
        ok = false;
    }
    free(samples);
    return ok;
}

/* Leaves the input open. */
static void release_part(struct iq_file *file, const struct iq_format *given)
{
    if (file->release)
        file->release(file);
    free(file->state);
    *file = (struct iq_file){.input = file->input, .format = *given};
}

/* ---- One after another ---- */

static bool open_path(struct parts *parts, const char *path, bool is_first, struct error *err)
{
    struct iq_format named = iq_format_of_name(path);
    struct stat status;

    if (!open_file(&parts->file, path, is_first, err))
        return false;
    iq_format_complete(&parts->file.format, &named);
    parts->file_size = !is_stdin(path) && stat(path, &status) == 0 && S_ISREG(status.st_mode)
                           ? status.st_size
                           : -1;
    return true;
}

/* Opens the part that follows in the same file. Returns 1, 0 if there is none, or -1. */
static int open_joined(struct iq_file *file, enum container before, struct error *err)
{
    const uint8_t *start;
    ssize_t size = input_peek(&file->input, TAR_BLOCK, &start, err);

    if (size <= 0)
        return (int)size;
    file->format.container = recognise(start, (size_t)size);
    if (file->format.container == CONTAINER_RAW) {
        if (size == TAR_BLOCK && before != CONTAINER_SIGMF) /* else it is padding or a footer */
            log_note(
                "%s goes on after its samples with bytes of no known container, which are ignored",
                file->input.source->name);
        return 0;
    }
    if (containers[file->format.container].open(file, err))
        return 1;
    error_prefix(err, "%s", file->input.source->name);
    return -1;
}

static int open_next_path(struct parts *parts, struct error *err)
{
    if (!parts->paths.size)
        return 0;
    const char *path = (const char *)parts->paths.data;
    input_close(&parts->file.input);
    parts->file.format = parts->given;
    bool ok = open_path(parts, path, false, err);
    buffer_drop(&parts->paths, strlen(path) + 1);
    return ok ? 1 : -1;
}

/* What a part does not state is as it was in the one before. */
static bool check_continues(struct iq_file *file, const struct iq_format *before, struct error *err)
{
    struct iq_format *format = &file->format;

    iq_format_complete(format, before);
    if (before->sample_rate > 0 && fabs(format->sample_rate - before->sample_rate) > RATE_ROUNDING)
        return fail(err,
                    "%s: the sample rate changes from %.10g to %.10g Hz, so these are not parts of "
                    "one recording; t2batch takes several",
                    file->input.source->name, before->sample_rate, format->sample_rate);
    if (before->centre != 0 && format->centre != before->centre)
        log_note("%s: the centre frequency changes from %.10g to %.10g Hz",
                 file->input.source->name, before->centre, format->centre);
    return true;
}

static void advance(struct parts *parts)
{
    struct iq_file *file = &parts->file;
    struct iq_format before = file->format;

    release_part(file, &parts->given);
    int found = open_joined(file, before.container, &parts->failure);
    if (found == 0)
        found = open_next_path(parts, &parts->failure);
    if (found <= 0 || !check_continues(file, &before, &parts->failure))
        parts->state = PART_ENDED;
    else if (file->format.container != CONTAINER_RAW || file->format.type != before.type)
        parts->state = PART_AT_HEADER;
}

static ssize_t parts_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct parts *parts = (struct parts *)source;
    struct iq_file *file = &parts->file;

    while (parts->state == PART_SAMPLES) {
        ssize_t got = file->read ? file->read(file, data, size, err)
                                 : input_read(&file->input, data, size, err);
        if (got != 0)
            return got;
        advance(parts);
    }
    if (parts->failure.status == STATUS_OK)
        return 0;
    *err = parts->failure;
    return -1;
}

bool parts_next(struct parts *parts)
{
    if (parts->state == PART_AT_HEADER)
        parts->state = PART_SAMPLES;
    return parts->state == PART_SAMPLES;
}

static bool parts_would_wait(struct source *source)
{
    struct parts *parts = (struct parts *)source;

    return parts->state != PART_ENDED && input_would_wait(&parts->file.input);
}

static void parts_close(struct source *source)
{
    struct parts *parts = (struct parts *)source;

    release_part(&parts->file, &parts->given);
    input_close(&parts->file.input);
    buffer_free(&parts->paths);
    free(parts->name);
    free(parts);
}

/*
 * A later file is opened once at the start, so that a slip in its name shows at once and no output
 * overwrites it. A pipe can be opened only once.
 */
static bool check_later_path(const char *path, const struct iq_format *given, struct error *err)
{
    struct iq_file file = {.format = *given};
    struct stat status;

    if (is_stdin(path) ||
        (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode)))
        return true;
    bool ok = open_file(&file, path, false, err);
    release_part(&file, given);
    input_close(&file.input);
    return ok;
}

/* NAME.* names both files of a SigMF pair, or samples and their detached headers. */
static bool is_same_recording(const char *path, const char *before)
{
    char *a = samples_path(path), *b = samples_path(before), *stem_a = sigmf_stem(a),
         *stem_b = sigmf_stem(b);
    bool same = strcmp(path, before) != 0 && strcmp(stem_a, stem_b) == 0;

    free(a);
    free(b);
    free(stem_a);
    free(stem_b);
    return same;
}

struct parts *parts_open(struct source *bytes, const char *const *paths, int count,
                         const struct iq_format *given, struct error *err)
{
    struct parts *parts = NEW(struct parts, 1);

    parts->source =
        (struct source){.read = parts_read, .would_wait = parts_would_wait, .close = parts_close};
    parts->given = *given;
    parts->file = (struct iq_file){.input.source = bytes, .format = *given};
    bool ok = open_path(parts, count ? paths[0] : NULL, true, err);
    for (int i = 1; ok && i < count; i++)
        if (!is_same_recording(paths[i], paths[i - 1]) &&
            (ok = check_later_path(paths[i], given, err)))
            buffer_append(&parts->paths, paths[i], strlen(paths[i]) + 1);
    if (!ok) {
        parts_close(&parts->source);
        return NULL;
    }
    iq_format_complete(&parts->file.format,
                       &(struct iq_format){.type = &sample_types[SAMPLES_CF32]});
    parts->source.name = parts->name = text_printf("%s", parts->file.input.source->name);
    return parts;
}

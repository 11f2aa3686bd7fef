#include "iq/sigmf.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "base/log.h"
#include "iq/replay.h"
#include "iq/sigmf_meta.h"
#include "iq/tar.h"

struct dataset {
    uint64_t left;      /* bytes, in an archive */
    uint64_t done;      /* bytes of samples */
    size_t next_header; /* of the meta's */
    struct sigmf_meta *meta;
};

/* ---- The dataset ---- */

static bool skip_headers(struct iq_file *capture, uint64_t *until_next, struct error *err)
{
    struct dataset *set = capture->state;
    uint64_t stride = sample_size(capture->format.type) * (uint64_t)capture->channels;

    for (; set->next_header < set->meta->header_count; set->next_header++) {
        const struct sigmf_header *header = &set->meta->headers[set->next_header];
        *until_next = header->sample * stride - set->done;
        if (*until_next)
            return true;
        uint64_t size = MIN(header->size, set->left);
        if (!input_skip(&capture->input, size, "a capture's core:header_bytes", err))
            return false;
        set->left -= size;
    }
    *until_next = UINT64_MAX;
    return true;
}

static ssize_t dataset_read(struct iq_file *capture, void *data, size_t size, struct error *err)
{
    struct dataset *set = capture->state;
    uint64_t until_header;

    if (!skip_headers(capture, &until_header, err))
        return -1;
    size = MIN(size, MIN(set->left, until_header));
    ssize_t got = size ? input_read(&capture->input, data, size, err) : 0;
    set->left -= (uint64_t)MAX(got, 0);
    set->done += (uint64_t)MAX(got, 0);
    return got;
}

static void dataset_release(struct iq_file *capture)
{
    free(((struct dataset *)capture->state)->meta);
}

/* Takes `meta` over. */
static struct dataset *dataset_new(struct iq_file *capture, struct sigmf_meta *meta)
{
    struct dataset *set = capture->state = NEW(struct dataset, 1);

    set->meta = meta;
    iq_format_complete(&capture->format, &meta->format);
    capture->channels = meta->channels;
    capture->read = dataset_read;
    capture->release = dataset_release;
    return set;
}

static void dataset_set_size(struct dataset *set, uint64_t size)
{
    set->left = size - MIN(set->meta->trailing_bytes, size);
}

/* Reads metadata of up to `size` bytes. */
static struct dataset *take_meta(struct iq_file *capture, struct input *input, uint64_t size,
                                 struct error *err)
{
    const uint8_t *text;
    ssize_t got = input_peek(input, MIN(size, SIGMF_MAX_META + 1), &text, err);
    struct sigmf_meta *meta = NULL;

    if (got > SIGMF_MAX_META)
        error_set(err, STATUS_INPUT, "the metadata is over the limit of %d bytes", SIGMF_MAX_META);
    else if (got >= 0)
        meta = sigmf_meta_parse(text, (size_t)got, capture->format.type, err);
    return meta ? dataset_new(capture, meta) : NULL;
}

char *sigmf_stem(const char *path)
{
    int length = MAX(path_stem(path, SIGMF_META), path_stem(path, SIGMF_DATA));

    return text_printf("%.*s", length >= 0 ? length : (int)strlen(path), path);
}

/* Where the metadata at `path` has its samples, as a new string. */
static char *dataset_path(const char *path, const struct sigmf_meta *meta)
{
    if (meta->dataset[0])
        return text_printf("%.*s%s", (int)(path_base(path) - path), path, meta->dataset);

    char *stem = sigmf_stem(path), *data = text_printf("%s" SIGMF_DATA, stem);
    free(stem);
    return data;
}

/* ---- A pair of files ---- */

static char *meta_path(const char *path)
{
    char *stem = sigmf_stem(path);
    char *meta = path_stem(path, SIGMF_META) >= 0 ? text_printf("%s", path)
                                                  : text_printf("%s" SIGMF_META, stem);

    free(stem);
    return meta;
}

bool sigmf_is_pair(const char *path)
{
    char *meta = meta_path(path);
    struct stat status;
    bool is_pair =
        strcmp(meta, path) == 0 || (stat(meta, &status) == 0 &&
                                    (path_stem(path, SIGMF_DATA) >= 0 || stat(path, &status) != 0));

    free(meta);
    return is_pair;
}

/* A link may lead elsewhere, and the metadata is not to be trusted with that. */
static bool check_stays_in_folder(const char *path, struct error *err)
{
    char *folder = text_printf("%.*s.", (int)(path_base(path) - path), path);
    char *real_folder = realpath(folder, NULL), *real = realpath(path, NULL);
    size_t length = real_folder && real_folder[1] ? strlen(real_folder) : 0;
    bool inside =
        real && real_folder && strncmp(real, real_folder, length) == 0 && real[length] == '/';

    free(folder);
    free(real_folder);
    free(real);
    return inside ||
           fail(err, "%s is a link that leads out of the folder; name it yourself to read it",
                path);
}

static bool open_dataset(struct iq_file *capture, const char *path, bool named_by_user,
                         struct error *err)
{
    struct stat status;

    if (stat(path, &status) != 0)
        return fail(err, "its samples should be in %s: %s", path, strerror(errno));
    if (!named_by_user && !check_stays_in_folder(path, err))
        return false;
    if (!named_by_user && !S_ISREG(status.st_mode))
        return fail(err, "%s is not a regular file", path);

    struct dataset *set = capture->state;
    bool has_size = S_ISREG(status.st_mode) && set->meta->trailing_bytes;
    dataset_set_size(set, has_size ? (uint64_t)status.st_size : UINT64_MAX);
    capture->input.source = source_open_file(path, err);
    return capture->input.source != NULL;
}

bool sigmf_open_pair(struct iq_file *capture, const char *path, struct error *err)
{
    char *name = meta_path(path), *data = NULL;
    struct input text = {.source = source_open_file(name, err)};
    const struct dataset *set = text.source ? take_meta(capture, &text, UINT64_MAX, err) : NULL;

    if (set)
        data = path_stem(path, SIGMF_DATA) >= 0 ? text_printf("%s", path)
                                                : dataset_path(name, set->meta);
    bool ok = set && open_dataset(capture, data, strcmp(data, path) == 0, err);
    if (!ok && text.source)
        error_prefix(err, "%s", name);
    input_close(&text);
    free(name);
    free(data);
    return ok;
}

/* ---- An archive ---- */

static bool is_meta(const struct tar_member *member)
{
    /* macOS adds a ._NAME for each file. */
    return path_stem(member->name, SIGMF_META) >= 0 &&
           strncmp(path_base(member->name), "._", 2) != 0;
}

static bool find_data(struct iq_file *capture, const char *meta_name, struct error *err)
{
    struct dataset *set = capture->state;
    char *name = dataset_path(meta_name, set->meta);
    struct tar_member member = {0};
    int found;

    while ((found = tar_next(&capture->input, &member, err)) > 0 && strcmp(member.name, name) != 0)
        continue;
    if (found == 0)
        error_set(err, STATUS_INPUT, "the archive has no file %s", name);
    else if (found > 0)
        log_detail("reading %s", name);
    dataset_set_size(set, member.size);
    free(name);
    return found > 0;
}

/* The data may come before its metadata, so the archive is gone through twice. */
bool sigmf_open_archive(struct iq_file *capture, struct error *err)
{
    struct tar_member member = {0};
    int found;

    if (!replay_begin(&capture->input, err))
        return false;
    while ((found = tar_next(&capture->input, &member, err)) > 0 && !is_meta(&member))
        continue;
    if (found <= 0)
        return found == 0 && fail(err, "the archive has no " SIGMF_META " file");
    if (!take_meta(capture, &capture->input, member.size, err)) {
        error_prefix(err, "%s", member.name);
        return false;
    }
    return replay_rewind(&capture->input, err) && find_data(capture, member.name, err);
}

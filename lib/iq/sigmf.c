#include "iq/sigmf.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "iq/sigmf_meta.h"

char *sigmf_stem(const char *path)
{
    int length = MAX(path_stem(path, SIGMF_META), path_stem(path, SIGMF_DATA));

    return text_printf("%.*s", length >= 0 ? length : (int)strlen(path), path);
}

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

/* A recording that was renamed may still have its old name in core:dataset. */
static char *dataset_path(const char *path, const struct dataset_meta *meta)
{
    char *stem = sigmf_stem(path), *plain = text_printf("%s" SIGMF_DATA, stem);
    char *named = text_printf("%.*s%s", (int)(path_base(path) - path), path, meta->name);
    bool take_named = meta->name[0] && (access(named, F_OK) == 0 || access(plain, F_OK) != 0);

    free(stem);
    free(take_named ? plain : named);
    return take_named ? named : plain;
}

static bool open_samples(struct iq_file *capture, const char *path, bool named_by_user,
                         struct error *err)
{
    struct dataset *set = capture->state;
    uint64_t skip = (uint64_t)capture->format.skip_bytes;
    struct stat status;

    if (stat(path, &status) != 0)
        return fail(err, "its samples should be in %s: %s", path, strerror(errno));
    if (!named_by_user && !check_stays_in_folder(path, err))
        return false;
    if (!named_by_user && !S_ISREG(status.st_mode))
        return fail(err, "%s is not a regular file", path);

    bool has_size = S_ISREG(status.st_mode) && set->meta->trailing_bytes;
    dataset_set_size(set, has_size ? (uint64_t)status.st_size - skip : UINT64_MAX);
    capture->input.source = source_open_file(path, err);
    return capture->input.source &&
           input_skip(&capture->input, skip, "the bytes of --skip-bytes", err);
}

bool sigmf_open_pair(struct iq_file *capture, const char *path, struct error *err)
{
    char *name = meta_path(path), *data = NULL;
    struct input text = {.source = source_open_file(name, err)};
    struct dataset *set = capture->state = NEW(struct dataset, 1);

    if (text.source && dataset_open(capture, &text, UINT64_MAX, sigmf_meta_parse, err))
        data = path_stem(path, SIGMF_DATA) >= 0 ? text_printf("%s", path)
                                                : dataset_path(name, set->meta);
    bool ok = data && open_samples(capture, data, strcmp(data, path) == 0, err);
    if (!ok && text.source)
        error_prefix(err, "%s", name);
    input_close(&text);
    free(name);
    free(data);
    return ok;
}

#include "iq/archive.h"

#include <stdlib.h>

#include "base/log.h"
#include "iq/iq_tar.h"
#include "iq/replay.h"
#include "iq/sigmf.h"
#include "iq/sigmf_meta.h"
#include "iq/tar.h"

/* The parser for the member at which `input` stands, or NULL if that is no metadata. */
static dataset_parser *parser_of(struct input *input, const struct tar_member *member)
{
    enum { XML_START = 4096 };
    const uint8_t *start;
    struct error again; /* the next read meets it */

    if (strncmp(path_base(member->name), "._", 2) == 0) /* macOS adds one for each file */
        return NULL;
    if (path_stem(member->name, SIGMF_META) >= 0)
        return sigmf_meta_parse;
    ssize_t got = path_stem(member->name, ".xml") < 0
                      ? 0
                      : input_peek(input, MIN(member->size, XML_START), &start, &again);
    return got > 0 && iq_tar_recognise(start, (size_t)got) ? iq_tar_parse : NULL;
}

/* The dataset comes first, so that its functions take this for their state. */
struct archive {
    struct dataset dataset;
    struct tar_member member;
    int recordings; /* met so far */
};

static int next_member(struct iq_file *capture, struct error *err)
{
    struct archive *archive = capture->state;
    int found = tar_next(&capture->input, &archive->member, err);

    archive->recordings += found > 0 && parser_of(&capture->input, &archive->member);
    return found;
}

static void skip_to_end(struct iq_file *capture)
{
    struct archive *archive = capture->state;
    struct error err = {0};
    const uint8_t *next;

    while (next_member(capture, &err) > 0)
        continue;
    if (err.status != STATUS_OK)
        log_note("%s: %s", capture->input.source->name, err.text);
    if (archive->recordings > 1)
        log_note("%s holds %d recordings, and only the first is read; unpack it with tar -x",
                 capture->input.source->name, archive->recordings);
    while (input_peek(&capture->input, TAR_BLOCK, &next, &err) == TAR_BLOCK && next[0] == 0 &&
           memcmp(next, next + 1, TAR_BLOCK - 1) == 0)
        input_skip(&capture->input, TAR_BLOCK, "the archive", &err);
}

static ssize_t archive_read(struct iq_file *capture, void *data, size_t size, struct error *err)
{
    ssize_t got = dataset_read(capture, data, size, err);

    if (got == 0)
        skip_to_end(capture);
    return got;
}

/* Python's SigMF renames the samples when it packs them, and may leave core:dataset as it was. */
static bool find_samples(struct iq_file *capture, const char *meta_name, struct error *err)
{
    struct archive *archive = capture->state;
    const char *stated = archive->dataset.meta->name, *name = archive->member.name;
    char *stem = sigmf_stem(meta_name), *plain = text_printf("%s" SIGMF_DATA, stem);
    char *named = text_printf("%.*s%s", (int)(path_base(meta_name) - meta_name), meta_name, stated);
    int found;

    while ((found = next_member(capture, err)) > 0 && strcmp(name, plain) != 0 &&
           strcmp(name, named) != 0)
        continue;
    if (found == 0)
        error_set(err, STATUS_INPUT, "the archive has no file %s", *stated ? named : plain);
    else if (found > 0)
        log_detail("reading %s", name);
    dataset_set_size(&archive->dataset, archive->member.size);
    free(stem);
    free(plain);
    free(named);
    return found > 0;
}

/* The samples may come before their metadata, so the archive is gone through twice. */
bool archive_open(struct iq_file *capture, struct error *err)
{
    struct archive *archive = capture->state = NEW(struct archive, 1);
    struct input *input = &capture->input;
    int64_t start = input->offset;
    struct tar_member meta = {.end = (uint64_t)start};
    dataset_parser *parse = NULL;
    int found = 1;

    if (!replay_begin(input, err))
        return false;
    while (!parse && (found = tar_next(input, &meta, err)) > 0)
        parse = parser_of(input, &meta);
    if (!parse)
        return found == 0 &&
               fail(err, "the archive has no " SIGMF_META " file, and no XML file of an iq.tar");
    if (!dataset_open(capture, input, meta.size, parse, err)) {
        error_prefix(err, "%s", meta.name);
        return false;
    }
    capture->read = archive_read;
    archive->member.end = (uint64_t)start;
    return replay_rewind(input, start, err) && find_samples(capture, meta.name, err);
}

#include "iq/dataset.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"

static bool skip_headers(struct iq_file *capture, uint64_t *until_next, struct error *err)
{
    struct dataset *set = capture->state;
    uint64_t stride = sample_size(capture->format.type) * (uint64_t)capture->channels;

    for (; set->next_header < set->meta->header_count; set->next_header++) {
        const struct dataset_header *header = &set->meta->headers[set->next_header];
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

ssize_t dataset_read(struct iq_file *capture, void *data, size_t size, struct error *err)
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

bool dataset_meta_set_name(struct dataset_meta *meta, const char *key, const char *name,
                           struct error *err)
{
    if (strpbrk(name, "/\\") || strcmp(name, "..") == 0 || strlen(name) >= sizeof meta->name)
        return fail(err, "%s must name a file in the same folder, not '%s'", key, name);
    snprintf(meta->name, sizeof meta->name, "%s", name);
    return true;
}

bool dataset_open(struct iq_file *capture, struct input *input, uint64_t size,
                  dataset_parser *parse, struct error *err)
{
    const uint8_t *bytes;
    ssize_t got = input_peek(input, MIN(size, MAX_METADATA + 1), &bytes, err);

    if (got > MAX_METADATA)
        error_set(err, STATUS_INPUT, "the metadata is over the limit of %d bytes", MAX_METADATA);
    char *text = got >= 0 && got <= MAX_METADATA ? text_decode(bytes, (size_t)got, err) : NULL;
    struct dataset_meta *meta = text ? parse(text, capture->format.type, err) : NULL;
    free(text);
    if (!meta)
        return false;

    ((struct dataset *)capture->state)->meta = meta;
    iq_format_complete(&capture->format, &meta->format);
    capture->format.container = meta->format.container;
    capture->channels = meta->channels;
    capture->polar = meta->polar;
    capture->read = dataset_read;
    capture->release = dataset_release;
    return true;
}

void dataset_set_size(struct dataset *set, uint64_t size)
{
    set->left = size - MIN(set->meta->trailing_bytes, size);
}

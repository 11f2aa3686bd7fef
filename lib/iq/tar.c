#include "iq/tar.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_EXTENSION = 1 << 20 }; /* bytes of a pax header or a long name */
#define MAX_SIZE ((uint64_t)1 << 60)

struct ustar {
    char name[100], mode[8], owner[8], group[8], size[12], time[12], checksum[8], type;
    char link[100], magic[6], version[2], names[64], device[16], prefix[155], unused[12];
};
_Static_assert(sizeof(struct ustar) == TAR_BLOCK, "a header is one block");

bool tar_recognise(const uint8_t *start, size_t size)
{
    return size >= TAR_BLOCK && memcmp(((const struct ustar *)start)->magic, "ustar", 5) == 0;
}

/* Octal, or after a first byte of 0x80 binary, with the high byte first. */
static uint64_t field_value(const char *field, size_t size)
{
    uint64_t value = 0;

    if (field[0] & 0x80) {
        for (size_t i = 1; i < size; i++)
            value = MIN(value, MAX_SIZE >> 7) << 8 | (uint8_t)field[i];
        return value;
    }
    for (size_t i = 0; i < size && field[i]; i++)
        if (field[i] >= '0' && field[i] <= '7')
            value = value * 8 + (uint64_t)(field[i] - '0');
    return value;
}

static unsigned checksum_of(struct ustar header)
{
    unsigned sum = 0;

    memset(header.checksum, ' ', sizeof header.checksum);
    for (size_t i = 0; i < sizeof header; i++)
        sum += ((const uint8_t *)&header)[i];
    return sum;
}

/* Records of the form "LENGTH KEY=VALUE\n". */
static void take_pax(char *text, size_t size, struct tar_member *member)
{
    for (char *record = text, *key; record < text + size;) {
        size_t length = strtoull(record, &key, 10);
        if (length > (size_t)(text + size - record) || key + 1 >= record + length)
            return;
        record += length;
        record[-1] = '\0';
        if (strncmp(key, " path=", 6) == 0)
            snprintf(member->name, sizeof member->name, "%s", key + 6);
        if (strncmp(key, " size=", 6) == 0)
            member->size = strtoull(key + 6, NULL, 10);
    }
}

/* A header that gives the next member's long name or size. */
static bool take_extension(struct input *input, char type, uint64_t size, struct tar_member *member,
                           struct error *err)
{
    if (size > MAX_EXTENSION)
        return fail(err, "a tar header of %" PRIu64 " bytes is over the limit of %d", size,
                    MAX_EXTENSION);

    char *text = alloc(size + 1, 1);
    bool ok = input_take(input, text, size, "a tar header", err);
    if (type == 'x')
        take_pax(text, size, member);
    else
        snprintf(member->name, sizeof member->name, "%s", text);
    free(text);
    return ok;
}

static int next_header(struct input *input, uint64_t at, struct ustar *header, struct error *err)
{
    const uint8_t *next;

    if (!input_skip(input, at - (uint64_t)input->offset, "a member of the archive", err))
        return -1;
    ssize_t got = input_peek(input, TAR_BLOCK, &next, err);
    if (got <= 0 || next[0] == 0)
        return got < 0 ? -1 : 0;
    if (!input_take(input, header, sizeof *header, "a tar header", err))
        return -1;
    if (field_value(header->checksum, sizeof header->checksum) == checksum_of(*header))
        return 1;
    error_set(err, STATUS_INPUT, "the tar header at byte %" PRIu64 " is damaged", at);
    return -1;
}

static void take_name(const struct ustar *header, struct tar_member *member)
{
    bool has_prefix = header->prefix[0] && header->magic[5] == '\0'; /* GNU keeps times there */

    snprintf(member->name, sizeof member->name, "%.*s%s%.*s",
             has_prefix ? (int)sizeof header->prefix : 0, header->prefix, has_prefix ? "/" : "",
             (int)sizeof header->name, header->name);
}

int tar_next(struct input *input, struct tar_member *member, struct error *err)
{
    struct ustar header;
    int found;

    *member = (struct tar_member){.end = member->end};
    while ((found = next_header(input, member->end, &header, err)) > 0) {
        bool extends = header.type == 'x' || header.type == 'L';
        uint64_t size =
            member->size && !extends ? member->size : field_value(header.size, sizeof header.size);
        if (size > MAX_SIZE) {
            error_set(err, STATUS_INPUT, "a member of the archive has an impossible size");
            return -1;
        }
        member->end = (uint64_t)input->offset + ROUND_UP(size, TAR_BLOCK);
        if (extends) {
            if (!take_extension(input, header.type, size, member, err))
                return -1;
        } else if (header.type == '0' || header.type == '\0' || header.type == '7') {
            member->size = size;
            if (!member->name[0])
                take_name(&header, member);
            return 1;
        } else if (header.type != 'K') {
            *member = (struct tar_member){.end = member->end};
        }
    }
    return found;
}

void tar_write_header(struct sink *out, const char *name, uint64_t size)
{
    struct ustar header = {.mode = "0000644",
                           .owner = "0000000",
                           .group = "0000000",
                           .time = "00000000000",
                           .type = '0',
                           .magic = "ustar",
                           .version = {'0', '0'}};

    snprintf(header.name, sizeof header.name, "%s", name);
    if (size >> 33) { /* too much for 11 octal digits */
        uint64_t high_first = __builtin_bswap64(size);
        header.size[0] = (char)0x80;
        memcpy(header.size + sizeof header.size - sizeof size, &high_first, sizeof size);
    } else {
        snprintf(header.size, sizeof header.size, "%011" PRIo64, size);
    }
    snprintf(header.checksum, sizeof header.checksum, "%07o", checksum_of(header) & 07777777);
    sink_write(out, &header, sizeof header);
}

void tar_write_padding(struct sink *out, uint64_t size, bool last)
{
    size_t zeros = ROUND_UP(size, TAR_BLOCK) - size + (last ? 2 * TAR_BLOCK : 0);

    memset(sink_append(out, zeros), 0, zeros);
}

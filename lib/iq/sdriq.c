#include "iq/sdriq.h"

#include <math.h>

#include "base/log.h"

struct __attribute__((packed)) sdriq_header {
    uint32_t rate;
    uint64_t centre, start_time;
    uint32_t bits, filler, crc;
};

/* The reflected CRC-32 of zlib, which is not the standard's. */
static uint32_t header_crc(const struct sdriq_header *header)
{
    uint32_t crc = UINT32_MAX;

    for (size_t i = 0; i < offsetof(struct sdriq_header, crc); i++) {
        crc ^= ((const uint8_t *)header)[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    return ~crc;
}

bool sdriq_recognise(const uint8_t *start, size_t size)
{
    struct sdriq_header header = {0};

    memcpy(&header, start, MIN(size, sizeof header));
    return size >= sizeof header && header.crc == header_crc(&header);
}

static bool is_next_header(const uint8_t *start, size_t size)
{
    uint64_t bits_and_filler = little_endian(start + offsetof(struct sdriq_header, bits), 8);

    return (bits_and_filler == 16 || bits_and_filler == 24) && sdriq_recognise(start, size);
}

/* No length is stated, so only another header ends the samples. */
static ssize_t sdriq_read(struct iq_file *capture, void *data, size_t size, struct error *err)
{
    const struct signature header = {sizeof(struct sdriq_header),
                                     is_next_header,
                                     offsetof(struct sdriq_header, filler),
                                     {0, 0, 0}};

    return input_read_before(&capture->input, &header, data, size, err);
}

bool sdriq_open(struct iq_file *capture, struct error *err)
{
    struct sdriq_header header;

    if (!input_take(&capture->input, &header, sizeof header, "the .sdriq header", err))
        return false;
    struct iq_format stated = {.sample_rate = header.rate, .centre = (double)header.centre};
    if (header.bits == 16 || header.bits == 24)
        stated.type = &sample_types[header.bits == 16 ? SAMPLES_CS16 : SAMPLES_SDRIQ_24];
    iq_format_complete(&capture->format, &stated);
    capture->read = sdriq_read;
    if (!capture->format.type)
        return fail(err, "the .sdriq header states samples of %u bits, not 16 or 24", header.bits);
    if (header.crc != header_crc(&header))
        log_note("the .sdriq header has a wrong CRC; if its rate of %u Hz is wrong too, give "
                 "--sample-rate",
                 header.rate);
    return true;
}

const struct sample_type *sdriq_sample_type(const struct sample_type *type)
{
    if (type->number.kind == NUMBER_SIGNED && type->number.width > 2)
        return &sample_types[SAMPLES_SDRIQ_24];
    return samples_are_int16(type) ? &sample_types[SAMPLES_CS16] : NULL;
}

void sdriq_make_header(const void *context, int64_t size, struct sink *out)
{
    const struct iq_format *format = context;
    struct sdriq_header header = {
        .rate = (uint32_t)llround(format->sample_rate),
        .centre = (uint64_t)llround(format->centre),
        .bits = format->type == &sample_types[SAMPLES_CS16] ? 16 : 24,
    };

    (void)size;
    header.crc = header_crc(&header);
    sink_write(out, &header, sizeof header);
}

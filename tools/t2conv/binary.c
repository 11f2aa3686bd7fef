/* The binary forms that have no header. */
#include "t2conv/binary.h"

static bool is_packed(const struct number_format *layout)
{
    return layout->kind == ELEMENT_BIT && layout->form == FORM_RAW;
}

int64_t read_numbers(struct converter *job, struct input *input, struct number_type type)
{
    uint8_t bytes[1 << 15];
    size_t width = (size_t)type.width;
    bool packed = is_packed(&job->from);
    int64_t total = 0;
    ssize_t count;

    while ((count = input_read_units(input, bytes, width, sizeof bytes / width, "number",
                                     job->err)) > 0) {
        for (ssize_t i = 0; i < (packed ? 8 * count : count); i++)
            if (!job_put(job, packed ? bit_get(bytes, i) : number_get(type, bytes + i * width)))
                return -1;
        total += count;
        if (input_would_wait(input))
            sink_flush(job->out);
    }
    return count < 0 ? -1 : total;
}

bool read_binary(struct converter *job, struct source *in)
{
    struct input input = {.source = in};
    int64_t count = read_numbers(job, &input, job->from.number);

    buffer_free(&input.ahead);
    return count >= 0;
}

static void write_bit(struct converter *job, const double *bit)
{
    int place = (int)(job->written % 8);

    if (bit)
        job->gathered |= (unsigned)*bit << (7 - place);
    if (bit ? place == 7 : place && job->conversion->pad) {
        *(uint8_t *)sink_append(job->out, 1) = (uint8_t)job->gathered;
        job->gathered = 0;
    }
}

void write_binary(struct converter *job, const double *element)
{
    struct number_type type = job->to.number;

    if (is_packed(&job->to))
        write_bit(job, element);
    else
        for (int k = 0; element && k < job->to.components; k++)
            number_put(type, element[k], sink_append(job->out, (size_t)type.width));
}

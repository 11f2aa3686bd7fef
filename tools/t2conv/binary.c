#include "t2conv/binary.h"

static bool is_packed(const struct number_format *format)
{
    return format->kind == ELEMENT_BIT && format->form == FORM_RAW;
}

int64_t read_numbers(struct converter *converter, struct input *input, struct number_type type)
{
    uint8_t bytes[1 << 15];
    size_t width = (size_t)type.width;
    bool packed = is_packed(&converter->from);
    int64_t total = 0;
    ssize_t count;

    while ((count = input_read_units(input, bytes, width, sizeof bytes / width, "number",
                                     converter->err)) > 0) {
        for (ssize_t i = 0; i < (packed ? 8 * count : count); i++)
            if (!converter_put(converter,
                               packed ? bit_get(bytes, i) : number_get(type, bytes + i * width)))
                return -1;
        total += count;
        if (input_would_wait(input))
            sink_flush(converter->out);
    }
    return count < 0 ? -1 : total;
}

bool read_binary(struct converter *converter, struct source *in)
{
    struct input input = {.source = in};
    int64_t count = read_numbers(converter, &input, converter->from.number);

    buffer_free(&input.ahead);
    return count >= 0;
}

static void write_bit(struct converter *converter, const double *bit)
{
    int place = (int)(converter->written % 8);

    if (bit)
        converter->gathered |= (unsigned)*bit << (7 - place);
    if (bit ? place == 7 : place && converter->conversion->pad) {
        *(uint8_t *)sink_append(converter->out, 1) = (uint8_t)converter->gathered;
        converter->gathered = 0;
    }
}

void write_binary(struct converter *converter, const double *element)
{
    struct number_type type = converter->to.number;

    if (is_packed(&converter->to))
        write_bit(converter, element);
    else
        for (int k = 0; element && k < converter->to.components; k++)
            number_put(type, element[k], sink_append(converter->out, (size_t)type.width));
}

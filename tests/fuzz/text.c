/* The forms that t2conv reads. Three bytes choose the form, the kind of stream and the width. */
#include "fuzz.h"
#include "t2conv/conversion.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum form form = fuzz_byte(&data, &size) % FORM_COUNT;
    enum element kind = fuzz_byte(&data, &size) % (ELEMENT_PACKET + 1);
    struct conversion conversion = {
        {kind, form}, {kind, FORM_RAW}, fuzz_byte(&data, &size), .fraction = AUTO};
    struct source *in = source_open_memory(data, size);
    struct sink out = {0};
    struct error err = {0};
    bool ok = conversion_check(&conversion, &err) && conversion_run(&conversion, in, &out, &err);

    fuzz_check_error(ok, &err);
    source_close(in);
    buffer_free(&out.held);
    return 0;
}

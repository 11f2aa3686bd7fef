/* Mode files. One that is accepted must print as a file that gives the same mode again. */
#include "base/text.h"
#include "fuzz.h"
#include "stage/chain.h"
#include "stage/describe.h"

static char *printed(const struct mode *mode)
{
    struct sink out = {0};

    describe_mode(mode, &out);
    sink_write(&out, "", 1);
    return (char *)out.held.data;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct mode *mode = mode_new();
    struct error err = {0};
    char *text = text_decode(data, size, &err);
    bool ok = text && mode_parse(mode, text, "fuzz", &err) && mode_resolve(mode, USES_ALL, &err) &&
              stages_accept(mode, &err);

    fuzz_check_error(ok, &err);
    if (ok) {
        char *first = printed(mode);
        struct mode *again = fuzz_mode(first);
        char *second = printed(again);
        REQUIRE(strcmp(first, second) == 0);
        free(first);
        free(second);
        mode_free(again);
    }
    free(text);
    mode_free(mode);
    return 0;
}

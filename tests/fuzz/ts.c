/* Transport streams, through bb-enc and back. The first byte chooses the mode adaptation. */
#include "baseband/stages.h"
#include "fuzz.h"
#include "stage/filter.h"

#define FRAME "fft=2k\ndata-symbols=10\nfec=short\nblocks=2\n"

static bool run(const struct stage_type *type, const struct mode *mode, const void *data,
                size_t size, struct sink *out)
{
    struct stage_config config = {.mode = mode, .plp = mode->plps};
    struct filter filter = {type, &config, .in = source_open_memory(data, size), .out = out};
    struct error err = {0};
    bool ok = filter_run(&filter, &err);

    fuzz_check_error(ok, &err);
    source_close(filter.in);
    REQUIRE(filter.total.bad_packets == 0);
    return ok;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const modes[] = {
        FRAME,
        FRAME "input-mode=normal\ninband=ab",
        FRAME "input-mode=normal\nissy=short\nnpd=yes",
        FRAME "issy=long\nnpd=yes\ninband=b",
    };
    struct mode *mode = fuzz_mode(modes[fuzz_byte(&data, &size) % COUNT_OF(modes)]);
    struct sink frames = {0}, packets = {0};

    run(&bb_enc_stage, mode, data, size, &frames);
    if (frames.held.size)
        REQUIRE(run(&bb_dec_stage, mode, frames.held.data, frames.held.size, &packets));
    REQUIRE(packets.held.size % TS_PACKET == 0 && packets.held.size <= size);
    buffer_free(&frames.held);
    buffer_free(&packets.held);
    mode_free(mode);
    return 0;
}

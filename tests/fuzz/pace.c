/* PCRs, PES headers and PSI sections. The first byte chooses the rounds. */
#include "fuzz.h"
#include "t2pace/play.h"
#include "ts/psi.h"

/* Low, so that a jump of 5 s is 333 packets. */
#define RATE 1e5

static void assemble_sections(const uint8_t *data, size_t size)
{
    struct psi_assembler assembler = {0};

    for (size_t at = 0; at + TS_PACKET <= size; at += TS_PACKET) {
        psi_push(&assembler, data + at);
        for (const uint8_t *section; (section = psi_next(&assembler));)
            REQUIRE(!psi_is_long(section) ||
                    ts_section_size(section) >= PSI_LONG_HEADER + PSI_CRC_BYTES);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct playout playout = {{RATE, RATE}, .rounds = 1 + fuzz_byte(&data, &size) % 3};
    struct source *in = source_open_memory(data, size);
    struct sink out = {0};
    struct error err = {0};

    fuzz_check_error(play(&playout, in, &out, &err), &err);
    REQUIRE(out.held.size % TS_PACKET == 0);
    assemble_sections(data, size);
    source_close(in);
    buffer_free(&out.held);
    return 0;
}

#include "stage/test_point.h"

#include <strings.h>

#include "base/bits.h"

const struct test_point_info test_points[TP_COUNT] = {
    [TP_UNSPLIT_STREAM] = {"00", NULL, NULL, POINT_BYTES,
                           "transport stream before the split of annex D"},
    [TP_INPUT] = {"01", NULL, NULL, POINT_BYTES, "input packets"},
    [TP_UNSCRAMBLED] = {"03", "bb-enc", "unscrambled", POINT_BYTES, "BBFRAMEs before scrambling"},
    [TP_SCRAMBLED] = {"04", "bb-enc", NULL, POINT_BITS, "scrambled BBFRAMEs"},
    [TP_BCH] = {"05", "bch-enc", NULL, POINT_BITS, "BCH code words"},
    [TP_LDPC] = {"06", "ldpc-enc", NULL, POINT_BITS, "LDPC code words"},
    [TP_PARITY] = {NULL, "bitil", "parity", POINT_BITS, "after parity interleaving"},
    [TP_TWISTED] = {"07a", "bitil", NULL, POINT_BITS, "after the bit interleaver"},
    [TP_CELL_WORDS] = {"07", "demux", NULL, POINT_BITS, "cell words"},
    [TP_MAPPED] = {"08a", "qammap", NULL, POINT_COMPLEX, "constellation points"},
    [TP_ROTATED] = {"08", "rotil", "rotated", POINT_COMPLEX, "rotated points"},
    [TP_Q_DELAYED] = {"09", "rotil", NULL, POINT_COMPLEX, "after the cyclic Q delay"},
    [TP_CELL_INTERLEAVED] = {"10", "cellil", NULL, POINT_COMPLEX, "after the cell interleaver"},
    [TP_TIME_INTERLEAVED] = {"11", "timeil", NULL, POINT_COMPLEX, "after the time interleaver"},
    [TP_PRE] = {"20", "framer", "pre", POINT_BITS, "L1-pre with its CRC"},
    [TP_PRE_PADDED] = {"21", "framer", "pre-padded", POINT_BITS, "L1-pre padded with zeros"},
    [TP_PRE_BCH] = {"22", "framer", "pre-bch", POINT_BITS, "L1-pre after BCH"},
    [TP_PRE_LDPC] = {"23", "framer", "pre-ldpc", POINT_BITS, "L1-pre after LDPC"},
    [TP_PRE_PUNCTURED] = {"24", "framer", "pre-punctured", POINT_BITS,
                          "L1-pre shortened and punctured"},
    [TP_PRE_CELLS] = {"25", "framer", "pre-cells", POINT_COMPLEX, "L1-pre cells"},
    [TP_POST] = {"26", "framer", "post", POINT_BITS, "L1-post with its CRC and padding"},
    [TP_POST_PADDED] = {"27", "framer", "post-padded", POINT_BITS, "L1-post padded with zeros"},
    [TP_POST_BCH] = {"28", "framer", "post-bch", POINT_BITS, "L1-post after BCH"},
    [TP_POST_LDPC] = {"29", "framer", "post-ldpc", POINT_BITS, "L1-post after LDPC"},
    [TP_POST_PUNCTURED] = {"30", "framer", "post-punctured", POINT_BITS,
                           "L1-post shortened and punctured"},
    [TP_POST_INTERLEAVED] = {"31", "framer", "post-interleaved", POINT_BITS,
                             "L1-post after its bit interleaver"},
    [TP_POST_CELLS] = {"32", "framer", "post-cells", POINT_COMPLEX, "L1-post cells"},
    [TP_FRAME] = {"12", "framer", NULL, POINT_COMPLEX, "the built frame"},
    [TP_FREQUENCY_INTERLEAVED] = {"13", "symil", NULL, POINT_COMPLEX,
                                  "after the frequency interleaver"},
    [TP_MISO] = {"14", "ofdm", "miso", POINT_COMPLEX, "after MISO processing"},
    [TP_PILOTS_ALONE] = {NULL, "ofdm", "pilots-only", POINT_COMPLEX,
                         "carriers with 0 for the data"},
    [TP_CARRIERS] = {"15", "ofdm", "pilots", POINT_COMPLEX, "carriers with their pilots"},
    [TP_IFFT] = {"16", "ofdm", "ifft", POINT_COMPLEX, "after the inverse FFT"},
    [TP_PAPR] = {"17", "ofdm", "papr", POINT_COMPLEX, "after PAPR reduction"},
    [TP_GUARD] = {"18a", "ofdm", "guard", POINT_COMPLEX, "symbols with guard intervals"},
    [TP_P1] = {NULL, "ofdm", "p1", POINT_COMPLEX, "the P1 symbol"},
    [TP_SIGNAL] = {"19", "ofdm", NULL, POINT_COMPLEX, "the finished signal"},
};

enum test_point test_point_numbered(const char *number)
{
    for (int point = TP_NONE + 1; point < TP_COUNT; point++) {
        const char *known = test_points[point].number;
        if (known && (strcasecmp(number, known) == 0 ||
                      (*known == '0' && strcasecmp(number, known + 1) == 0)))
            return point;
    }
    return TP_NONE;
}

void tap_bits(const struct tap *tap, enum test_point point, const uint8_t *bits, int count)
{
    size_t size = CEIL_DIV(count, 8);

    if (tap->point == point)
        bits_copy(memset(sink_append(tap->out, size), 0, size), 0, bits, 0, count);
}

void tap_cells(const struct tap *tap, enum test_point point, const cf32 *cells, int count)
{
    if (tap->point == point)
        sink_write(tap->out, cells, count * sizeof *cells);
}

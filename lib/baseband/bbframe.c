#include "baseband/bbframe.h"

#include <pthread.h>

#include "base/bits.h"
#include "base/crc.h"
#include "base/prbs.h"
#include "stream/types.h"

const char *payload_name(int payload)
{
    static const char *const names[] = {
        [PAYLOAD_GFPS] = "a generic stream of fixed-length packets (GFPS)",
        [PAYLOAD_GCS] = "a generic continuous stream (GCS)",
        [PAYLOAD_GSE] = "generic stream encapsulation (GSE)",
        [PAYLOAD_TS] = "a transport stream",
    };

    return payload < COUNT_OF(names) ? names[payload] : "a payload of a reserved type";
}

static int unit_bits(const struct bb_header *h)
{
    return 8 * unit_size(h->input_mode, h->issy, h->npd);
}

void bb_header_write(const struct bb_header *h, uint8_t *frame)
{
    bool hem = h->input_mode == INPUT_HEM;
    size_t at = 0;

    bits_write(frame, &at, 2, h->payload);
    bits_write(frame, &at, 1, h->single_stream);
    bits_write(frame, &at, 1, h->constant_coding);
    bits_write(frame, &at, 1, h->issy != ISSY_OFF);
    bits_write(frame, &at, 1, h->npd);
    bits_write(frame, &at, 2, 0); /* EXT */
    bits_write(frame, &at, 8, h->stream_id);
    bits_write(frame, &at, 16, hem ? h->hem_issy[0] << 8 | h->hem_issy[1] : unit_bits(h));
    bits_write(frame, &at, 16, h->dfl);
    bits_write(frame, &at, 8, hem ? h->hem_issy[2] : TS_SYNC);
    bits_write(frame, &at, 16, h->syncd);
    bits_write(frame, &at, 8, crc8(frame, BB_HEADER_BYTES - 1) ^ hem);
}

bool bb_header_read(struct bb_header *h, const uint8_t *frame, size_t size)
{
    size_t at = 0;

    if (size < BB_HEADER_BYTES)
        return false;
    h->payload = bits_read(frame, &at, 2);
    h->single_stream = bits_read(frame, &at, 1);
    h->constant_coding = bits_read(frame, &at, 1);
    h->issy = bits_read(frame, &at, 1) ? ISSY_LONG : ISSY_OFF;
    h->npd = bits_read(frame, &at, 1);
    at += 2; /* EXT */
    h->stream_id = bits_read(frame, &at, 8);
    int upl = bits_read(frame, &at, 16);
    h->dfl = bits_read(frame, &at, 16);
    int sync = bits_read(frame, &at, 8);
    h->syncd = bits_read(frame, &at, 16);
    h->input_mode = bits_read(frame, &at, 8) ^ crc8(frame, BB_HEADER_BYTES - 1);
    memcpy(h->hem_issy, (uint8_t[]){upl >> 8, upl, sync}, sizeof h->hem_issy);

    if (h->input_mode > INPUT_HEM || (size_t)h->dfl > 8 * size - BB_HEADER_BITS)
        return false;
    if (h->payload != PAYLOAD_TS || h->dfl == 0)
        return true;
    if (h->input_mode == INPUT_NORMAL && h->issy && upl != unit_bits(h))
        h->issy = ISSY_SHORT;
    /* Some transmitters point past a short data field, in place of BB_NO_START. */
    if (h->syncd >= h->dfl)
        h->syncd = BB_NO_START;
    return (h->input_mode == INPUT_HEM || upl == unit_bits(h)) &&
           (h->syncd == BB_NO_START ? h->dfl : h->syncd) < unit_bits(h);
}

static uint8_t sequence[BB_MAX_BYTES];
static pthread_once_t sequence_made = PTHREAD_ONCE_INIT;

static void make_sequence(void)
{
    unsigned reg = PRBS_BASEBAND;

    for (size_t at = 0; at < 8 * sizeof sequence; at++)
        sequence[at / 8] = (uint8_t)(sequence[at / 8] << 1 | prbs_next(&reg));
}

void bb_scramble(const uint8_t *in, uint8_t *out, size_t size)
{
    pthread_once(&sequence_made, make_sequence);
    for (size_t i = 0; i < size; i++)
        out[i] = in[i] ^ sequence[i];
}

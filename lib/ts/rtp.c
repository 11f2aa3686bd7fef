#include "ts/rtp.h"

#include "base/bits.h"
#include "stream/types.h"

enum { FIXED_HEADER = 12, VERSION = 2, TYPE_MP2T = 33, FIRST_DYNAMIC_TYPE = 96 };
enum { EXTENSION_FLAG = 0x10, WORD = 4 };

bool rtp_read_header(const uint8_t *bytes, ptrdiff_t size, struct rtp_header *header)
{
    if (size <= FIXED_HEADER || bytes[0] >> 6 != VERSION)
        return false;
    int type = bytes[1] & 0x7F, length = FIXED_HEADER + WORD * (bytes[0] & 0x0F);
    if (bytes[0] & EXTENSION_FLAG)
        length += WORD +
                  (length + WORD <= size ? WORD * (bytes[length + 2] << 8 | bytes[length + 3]) : 0);
    if ((type != TYPE_MP2T && type < FIRST_DYNAMIC_TYPE) || length > RTP_MAX_HEADER ||
        length >= size || bytes[length] != TS_SYNC)
        return false;
    *header = (struct rtp_header){length, (uint16_t)(bytes[2] << 8 | bytes[3]),
                                  bits_read(bytes + 8, &(size_t){0}, 32)};
    return true;
}

bool rtp_find_header(const uint8_t *bytes, ptrdiff_t size, uint32_t ssrc, struct rtp_header *header)
{
    for (int prefix = 0; prefix <= RTP_MAX_PREFIX && prefix < size; prefix++)
        if (rtp_read_header(bytes + prefix, size - prefix, header) && header->ssrc == ssrc) {
            header->size += prefix;
            return true;
        }
    return false;
}

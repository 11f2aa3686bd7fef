/* Sections of an SDT, given a good CRC here, and the texts in them. */
#include "analyser/dvb_text.h"
#include "analyser/services.h"
#include "base/bits.h"
#include "base/crc.h"
#include "fuzz.h"
#include "ts/psi.h"

static void require_printable(const char *text)
{
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        REQUIRE(*c >= ' ' && *c != 0x7F && !(c[0] == 0xC2 && c[1] < 0xA0));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { HEADER = 8, BODY = TS_PACKET - HEADER - PSI_CRC_BYTES };
    struct mode *mode = fuzz_mode("[plp 0]\ntype=common\nblocks=3\n[plp 1]\nblocks=3\n");
    struct services *services = services_open(mode);
    char *text = dvb_text_decode(data, (int)MIN(size, 300));
    int count;

    for (int n = 0; size; n++) {
        int choice = fuzz_byte(&data, &size), body = (int)MIN(size, BODY);
        uint8_t packet[TS_PACKET] = {TS_SYNC,
                                     0x40,
                                     choice & 2 ? 0 : 0x11,
                                     0x10 | (n & 15),
                                     0,
                                     choice & 2 ? 0 : 0x42 | (choice & 4),
                                     0xF0,
                                     body + PSI_CRC_BYTES};
        size_t bits = 8 * (3 + (size_t)body);
        memset(packet + HEADER, 0xFF, TS_PACKET - HEADER);
        memcpy(packet + HEADER, data, body);
        bits_write(packet + 5, &bits, 32, crc32_bits(packet + 5, bits));
        services_add_packet(services, choice & 1, packet);
        data += body;
        size -= body;
    }
    services_are_awaited(services);
    const struct service *list = services_list(services, &count);
    for (int i = 0; i < count; i++) {
        require_printable(list[i].name);
        require_printable(list[i].provider);
    }
    require_printable(text);
    free(text);
    services_close(services);
    mode_free(mode);
    return 0;
}

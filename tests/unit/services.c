/* The SDT and its character tables. The texts are spelt out here byte by byte. */
#include "analyser/services.h"

#include <string.h>

#include "analyser/dvb_text.h"
#include "base/bits.h"
#include "base/crc.h"
#include "check.h"
#include "stream/types.h"

#define BYTES(text) (const uint8_t *)(text), (int)sizeof(text) - 1

static void expect_text(const uint8_t *bytes, int size, const char *wanted)
{
    char *text = dvb_text_decode(bytes, size);

    CHECK_THAT(strcmp(text, wanted) == 0, "'%s' is not '%s'", text, wanted);
    free(text);
}

static void each_table_gives_its_letters(void)
{
    expect_text(BYTES("Caf\xC2"
                      "e \xCFS \xA4"),
                "Café Š €");
    expect_text(BYTES("\x01\xBF\xD5\xE0\xD2\xEB\xD9"), "Первый");
    expect_text(BYTES("\x03\xC5\xD1\xD4"), "ΕΡΤ");
    expect_text(BYTES("\x05\xDDzmir"), "İzmir");
    expect_text(BYTES("\x0B\xA4\xBD"), "€œ");
    expect_text(BYTES("\x10\x00\x02\xC8T sport"), "ČT sport");
    expect_text(BYTES("\x11\x04\x16\x00"
                      "A"),
                "ЖA");
    expect_text(BYTES("\x12\xC7\xD1"), "한");
    expect_text(BYTES("\x13\xD6\xD0"), "中");
    expect_text(BYTES("\x14\x51\x6C"), "公");
    expect_text(BYTES("\x15Yle Åland 😀"), "Yle Åland 😀");
    expect_text(BYTES(""), "");
}

static void controls_go_and_what_is_wrong_shows(void)
{
    expect_text(BYTES("\x86"
                      "BBC\x87 ONE\x8AHD"),
                "BBC ONE HD");
    expect_text(BYTES("\x15\xEE\x82\x86"
                      "A\xEE\x82\x8A"
                      "B"),
                "A B");
    expect_text(BYTES("a\nfft = 1k\x1B[2J\r\0b"), "a fft = 1k[2Jb");
    expect_text(BYTES("\x15"
                      "a\xFF"
                      "b\xE2\x80\xAE"
                      "c\xC3"),
                "a\uFFFDbc\uFFFD");
    expect_text(BYTES("\x11\x00"
                      "A\x00"),
                "A\uFFFD");
    expect_text(BYTES("\x1F\x01\x93\x7C"), "\uFFFD");
    expect_text(BYTES("\x10\x00"), "\uFFFD");
    expect_text(BYTES("\x10\x12\x34"
                      "abc"),
                "\uFFFD");
}

struct section {
    int plp, pid, table, stream_id, number, last;
};

static void send(struct services *services, struct section s, const uint8_t *body, int size)
{
    static int counter;
    uint8_t packet[TS_PACKET] = {TS_SYNC, 0x40,     s.pid,    0x10 | (counter++ & 15), 0,
                                 s.table, 0xF0,     size + 9, s.stream_id >> 8,        s.stream_id,
                                 0xC1,    s.number, s.last};
    size_t bits = 8 * (8 + (size_t)size);

    memset(packet + 13, 0xFF, TS_PACKET - 13);
    memcpy(packet + 13, body, size);
    bits_write(packet + 5, &bits, 32, crc32_bits(packet + 5, bits));
    services_add_packet(services, s.plp, packet);
}

#define NETWORK "\x00\x01\xFF"
#define ONE                                                                                        \
    "\x01\x02\xFC\x80\x0D"                                                                         \
    "\x5F\x00"                                                                                     \
    "\x48\x09\x19\x03"                                                                             \
    "Net"                                                                                          \
    "\x03"                                                                                         \
    "One"
#define SCRAMBLED_RADIO                                                                            \
    "\x00\x07\xFC\x90\x08"                                                                         \
    "\x48\x06\x02\x00\x03"                                                                         \
    "Two"

static void services_come_from_every_section_once(void)
{
    struct mode *mode = check_mode("fft=2k", USES_ALL);
    struct services *services = services_open(mode);
    int count;

    CHECK(!services_are_awaited(services));
    send(services, (struct section){0, 0, .table = 0x00, 5}, BYTES(""));
    send(services, (struct section){0, 0x11, .table = 0x46, 6}, BYTES(NETWORK ONE));
    send(services, (struct section){0, 0x11, 0x42, 5, 0, 1}, BYTES(NETWORK ONE));
    CHECK(services_are_awaited(services));
    send(services, (struct section){0, 0x11, 0x42, 5, 1, 1}, BYTES(NETWORK SCRAMBLED_RADIO));
    CHECK(!services_are_awaited(services));
    send(services, (struct section){0, 0x11, 0x42, 5, 0, 1}, BYTES(NETWORK ONE));

    const struct service *s = services_list(services, &count);
    CHECK_EQUAL(count, 2);
    CHECK(s[0].id == 7 && s[0].scrambled && s[0].type == 2 && !strcmp(s[0].name, "Two") &&
          !*s[0].provider);
    CHECK(s[1].id == 258 && !s[1].scrambled && s[1].stream_id == 5 && s[1].type == 0x19);
    CHECK(!strcmp(s[1].name, "One") && !strcmp(s[1].provider, "Net"));
    services_close(services);
    mode_free(mode);
}

static void a_common_plp_names_the_services_of_its_data_plps(void)
{
    struct mode *mode = check_mode("[plp 0]\ntype=common\nblocks=3\n[plp 4]\nblocks=3\n", USES_ALL);
    struct services *services = services_open(mode);
    int count;

    send(services, (struct section){0, 0x11, .table = 0x46, 9}, BYTES(NETWORK ONE));
    send(services, (struct section){0, 0x11, .table = 0x46, 10}, BYTES(NETWORK SCRAMBLED_RADIO));
    send(services, (struct section){1, 0, .table = 0x00, 9}, BYTES(""));
    const struct service *s = services_list(services, &count);
    CHECK(count == 1 && s->plp == 4 && s->id == 258);
    services_close(services);
    mode_free(mode);
}

static void lengths_cannot_lead_out_of_a_descriptor(void)
{
    struct mode *mode = check_mode("fft=2k", USES_ALL);
    struct services *services = services_open(mode);
    int count;

    send(services, (struct section){0, 0x11, .table = 0x42},
         BYTES(NETWORK "\x00\x01\xFC\x80\x07"
                       "\x48\x05\x01\x00\xFF"
                       "ab"
                       "\x00\x02\xFC\x8F\xFF"
                       "\x48\x04\x01\xFF"
                       "cd"));
    const struct service *s = services_list(services, &count);
    CHECK(count == 2 && !strcmp(s[0].name, "ab") && !strcmp(s[1].provider, "c") && !*s[1].name);
    services_close(services);
    mode_free(mode);
}

int main(void)
{
    RUN(each_table_gives_its_letters);
    RUN(controls_go_and_what_is_wrong_shows);
    RUN(services_come_from_every_section_once);
    RUN(a_common_plp_names_the_services_of_its_data_plps);
    RUN(lengths_cannot_lead_out_of_a_descriptor);
    return check_done();
}

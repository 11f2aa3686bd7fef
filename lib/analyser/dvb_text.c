#include "analyser/dvb_text.h"

#include <iconv.h>
#include <stdio.h>
#include <string.h>

enum { LONGEST = 255, REPLACEMENT = 0xFFFD, EURO = 0x20AC };
enum { EURO_BYTE = 0xA4 }; /* which the default table adds to ISO 6937 */

struct character_table {
    char name[16]; /* iconv's; "none" for one that is reserved or compressed */
    int selector;  /* bytes at the start that name it */
    int unit;      /* bytes to skip where a character is wrong */
};

static struct character_table table_of(const uint8_t *bytes, int size)
{
    enum { FIRST_TEXT = 0x20, ISO_8859_5 = 0x01, ISO_8859_15 = 0x0B, ISO_8859_ANY = 0x10 };
    static const struct character_table named[FIRST_TEXT] = {
        [0x11] = {"UCS-2BE", 1, 2}, [0x12] = {"EUC-KR", 1, 1}, [0x13] = {"GB2312", 1, 1},
        [0x14] = {"UCS-2BE", 1, 2}, [0x15] = {"UTF-8", 1, 1},
    };
    struct character_table table = {"none", 1, 1};

    if (bytes[0] >= FIRST_TEXT)
        return (struct character_table){"ISO_6937", 0, 1};
    if (bytes[0] >= ISO_8859_5 && bytes[0] <= ISO_8859_15)
        snprintf(table.name, sizeof table.name, "ISO-8859-%d", bytes[0] + 4);
    if (bytes[0] == ISO_8859_ANY && size >= 3) {
        snprintf(table.name, sizeof table.name, "ISO-8859-%d", bytes[1] << 8 | bytes[2]);
        table.selector = 3;
    }
    return named[bytes[0]].unit ? named[bytes[0]] : table;
}

/* A line break becomes a space. Emphasis goes, and so does all that could steer a display. */
static void append_character(struct buffer *text, uint32_t c)
{
    enum { WIDE_CONTROLS = 0xE000, LINE_BREAK = 0x8A };

    if (c >= WIDE_CONTROLS + 0x80 && c <= WIDE_CONTROLS + 0x9F)
        c -= WIDE_CONTROLS;
    if (c == LINE_BREAK || c == '\n')
        c = ' ';
    if (c < ' ' || (c >= 0x7F && c <= 0x9F) || (c >= 0x2028 && c <= 0x202E) ||
        (c >= 0x2066 && c <= 0x2069))
        return;
    if (c > 0x10FFFF)
        c = REPLACEMENT;

    int more = (c >= 0x80) + (c >= 0x800) + (c >= 0x10000);
    uint8_t lead = (uint8_t)(more ? 0xFF80U >> more | c >> 6 * more : c);
    buffer_append(text, &lead, 1);
    while (more--)
        buffer_append(text, &(uint8_t){0x80 | (c >> 6 * more & 0x3F)}, 1);
}

static void convert(iconv_t converter, const struct character_table *table, char *in, size_t left,
                    struct buffer *text)
{
    while (left) {
        uint32_t characters[LONGEST];
        char *out = (char *)characters;
        size_t room = sizeof characters;

        iconv(converter, &in, &left, &out, &room);
        for (size_t i = 0; i < LONGEST - room / sizeof *characters; i++)
            append_character(text, characters[i]);
        if (left) {
            size_t skipped = MIN((size_t)table->unit, left);
            append_character(text,
                             !table->selector && (uint8_t)*in == EURO_BYTE ? EURO : REPLACEMENT);
            in += skipped;
            left -= skipped;
        }
    }
}

char *dvb_text_decode(const uint8_t *bytes, int size)
{
    struct buffer text = {0};
    char copy[LONGEST];

    size = MIN(size, LONGEST);
    if (size > 0) {
        struct character_table table = table_of(bytes, size);
        iconv_t converter = iconv_open("UTF-32LE", table.name);
        memcpy(copy, bytes, size);
        if ((intptr_t)converter == -1) {
            append_character(&text, REPLACEMENT);
        } else {
            convert(converter, &table, copy + table.selector, size - table.selector, &text);
            iconv_close(converter);
        }
    }
    buffer_append(&text, "", 1);
    return (char *)text.data;
}

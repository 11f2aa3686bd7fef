#include "mode/presets.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static const char *const columns[] = {
    "fft",           "carriers", "guard",    "pilots", "data-symbols", "l1-constellation",
    "constellation", "rate",     "rotation", "blocks", "ti-blocks",    "input-mode"};

/* The DVB-T2 verification profiles, and the profiles of the German networks. */
/* clang-format off */
const struct preset presets[] = {
    {"vv001",       "32k extended 1/128  pp7 59   64qam 256qam 3/5 on  202 3 hem", ""},
    {"vv003",       "32k extended 1/128  pp7 59   64qam 256qam 2/3 on  202 3 hem", ""},
    {"vv004",       "8k  extended 19/256 pp5 81   64qam 64qam  3/4 on  50  1 hem", ""},
    {"vv005",       "8k  extended 1/16   pp8 59   64qam 256qam 3/5 on  50  3 hem", ""},
    {"vv007",       "16k extended 19/128 pp8 59   64qam 16qam  2/3 on  50  3 hem", ""},
    {"vv008",       "16k extended 1/32   pp6 100  64qam 256qam 4/5 on  168 3 normal", ""},
    {"vv009",       "4k  normal   1/32   pp7 100  16qam 64qam  2/3 on  31  3 normal", ""},
    {"vv010",       "2k  normal   1/8    pp2 983  qpsk  16qam  3/5 on  93  3 normal", ""},
    {"vv011",       "1k  normal   1/8    pp3 1966 bpsk  qpsk   1/2 on  48  3 normal", ""},
    {"vv012",       "8k  extended 1/32   pp7 242  64qam 64qam  4/5 on  151 3 hem",
                    "papr=tr\npapr-clip=2.57\npapr-iterations=50"},
    {"vv013",       "8k  extended 1/32   pp7 242  64qam 64qam  5/6 on  151 3 hem",
                    "papr=tr\npapr-clip=3.0\npapr-iterations=50"},
    {"vv014",       "8k  extended 1/32   pp7 242  64qam 64qam  3/4 on  151 3 hem",
                    "papr=tr\npapr-clip=2.83\npapr-iterations=9"},
    {"vv015",       "8k  extended 1/32   pp7 238  64qam 256qam 3/5 on  200 3 hem", ""},
    {"vv016",       "32k extended 1/128  pp7 59   64qam 256qam 3/4 on  200 3 hem",
                    "papr=tr"},
    {"vv017",       "32k extended 1/32   pp4 19   64qam 256qam 4/5 on  64  1 hem",
                    "papr=tr\npapr-clip=3.05\npapr-iterations=9"},
    {"vv018-tx1",   "32k extended 1/16   pp2 19   64qam 256qam 5/6 on  61  1 hem",
                    "miso=tx1"},
    {"vv018-tx2",   "32k extended 1/16   pp2 19   64qam 256qam 5/6 on  61  1 hem",
                    "miso=tx2"},
    {"vv019",       "32k extended 1/128  pp7 59   64qam 256qam 3/5 off 202 3 hem", ""},
    {"vv034",       "4k  normal   1/16   pp5 500  qpsk  qpsk   4/5 on  204 0 hem",
                    "fec=16200"},
    {"vv035",       "16k normal   1/8    pp3 100  64qam 64qam  3/4 on  119 3 normal",
                    "papr=tr\npapr-clip=2.9\npapr-iterations=11"},
    {"vv036",       "32k normal   1/8    pp2 53   64qam 256qam 3/5 on  162 3 hem",
                    "bandwidth=7\npapr=tr\npapr-clip=3.0\npapr-iterations=9"},
    {"germany-g1",  "16k extended 19/128 pp2 118  bpsk  64qam  1/2 off 139 3 hem", ""},
    {"germany-g2",  "16k extended 19/128 pp2 118  bpsk  64qam  3/5 off 139 3 hem", ""},
    {"germany-g3",  "32k extended 1/16   pp2 63   bpsk  64qam  3/5 off 150 3 hem", ""},
    {"germany-g4",  "16k extended 1/8    pp3 119  bpsk  64qam  2/3 off 146 3 hem", ""},
    {"germany-g5",  "16k extended 19/256 pp2 128  bpsk  64qam  2/3 off 151 3 hem", ""},
    {"germany-g6",  "32k normal   1/32   pp4 55   bpsk  256qam 3/5 off 179 3 hem", ""},
    {"germany-g7",  "32k extended 1/16   pp2 63   bpsk  64qam  2/3 off 150 3 hem", ""},
    {"germany-g8",  "32k extended 1/16   pp4 61   bpsk  64qam  2/3 off 151 3 hem", ""},
    {"germany-g9",  "16k extended 19/256 pp2 128  bpsk  64qam  1/2 off 151 3 hem", ""},
    {"germany-g10", "16k extended 19/128 pp2 120  bpsk  qpsk   1/2 off 47  3 hem", ""},
    {0},
};
/* clang-format on */

const struct preset *preset_find(const char *name)
{
    for (const struct preset *preset = presets; preset->name; preset++)
        if (text_same(name, preset->name))
            return preset;
    return NULL;
}

char *preset_text(const struct preset *preset)
{
    char *text = text_printf("%s", preset->more);
    const char *value = preset->values;

    for (int i = 0; i < COUNT_OF(columns); i++) {
        int length = (int)strcspn(value, " ");
        char *longer = text_printf("%s\n%s = %.*s", text, columns[i], length, value);
        free(text);
        text = longer;
        value += length + strspn(value + length, " ");
    }
    return text;
}

#include "iq/format.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "base/text.h"

/* Tuned: smaller quantities in a file's name mean something else, as 32k and 8MHz do. */
#define MIN_NAMED_RATE 2e5
#define MIN_NAMED_CENTRE 3e7

static const char *const container_names[] = {"auto",   "raw", "wav",      "sdriq", "sigmf",
                                              "iq.tar", "wv",  "gnuradio", NULL};

/* Other programs' names, which serve as extensions too. The 16 of complex16 is both components. */
static const struct {
    const char *alias, *name;
} aliases[] = {
    {"cfile", "cf32"},       {"complex", "cf32"},     {"fc32", "cf32"},       {"fc64", "cf64"},
    {"sc16", "cs16"},        {"iqtar", "iq.tar"},     {"ci16", "cs16"},       {"sc8", "cs8"},
    {"complex16s", "cs8"},   {"complex16u", "cu8"},   {"rf64", "wav"},        {"wave", "wav"},
    {"sigmf-meta", "sigmf"}, {"sigmf-data", "sigmf"}, {"complex32s", "cs16"},
};

static bool take_word(const char *word, struct iq_format *format)
{
    for (int i = 0; i < COUNT_OF(aliases); i++)
        if (text_same(word, aliases[i].alias))
            word = aliases[i].name;

    int container = text_find(word, container_names);
    const struct sample_type *type = sample_type_named(word);
    if (container >= 0)
        format->container = container;
    if (type)
        format->type = type;
    return container >= 0 || type;
}

const char *const iq_usual_formats[] = {"cf32", "cs16",  "cs8",   "cu8", "sc16q11",
                                        "wav",  "sdriq", "sigmf", NULL};

bool iq_format_parse(const char *text, struct iq_format *format, struct error *err)
{
    char *first = text_printf("%s", text), *second = strchr(first, ':');

    if (second)
        *second++ = '\0';
    bool known = take_word(first, format) && (!second || take_word(second, format));
    free(first);
    return known || refuse(err,
                           "'%s' is no IQ format; the usual ones are cf32, cs16, cs8, cu8, wav, "
                           "sdriq and sigmf, and t2pipe-iq(5) has all",
                           text);
}

void iq_format_name(const struct iq_format *format, char *name, size_t size)
{
    if (format->container > CONTAINER_RAW)
        snprintf(name, size, "%s:%s", container_names[format->container], format->type->name);
    else
        snprintf(name, size, "%s", format->type->name);
}

void iq_format_complete(struct iq_format *format, const struct iq_format *from)
{
    if (!format->container)
        format->container = from->container;
    if (!format->type)
        format->type = from->type;
    if (format->sample_rate == 0 && from->sample_rate >= 1 && from->sample_rate <= IQ_MAX_RATE)
        format->sample_rate = from->sample_rate;
    if (format->centre == 0 && fabs(from->centre) <= IQ_MAX_CENTRE)
        format->centre = from->centre;
}

/* ---- File names ---- */

int path_stem(const char *path, const char *ending)
{
    size_t length = strlen(path), size = strlen(ending);

    return length >= size && strcasecmp(path + length - size, ending) == 0 ? (int)(length - size)
                                                                           : -1;
}

const char *path_base(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

struct iq_format iq_format_of_output(const char *path)
{
    const char *dot = path ? strrchr(path_base(path), '.') : NULL;
    struct iq_format format = {0};

    if (dot && take_word(dot + 1, &format) && format.container == CONTAINER_RAW)
        format.container = CONTAINER_ANY; /* .raw says nothing */
    return format;
}

/* A part such as 474M, 403000kHz, 10000k or 10Msps, after rtl_433's rules. */
static void take_quantity(const char *part, struct iq_format *format)
{
    static const struct {
        const char *unit;
        double factor;
        bool is_rate;
    } units[] = {{"M", 1e6, false},   {"Hz", 1, false},    {"kHz", 1e3, false},
                 {"MHz", 1e6, false}, {"GHz", 1e9, false}, {"k", 1e3, true},
                 {"sps", 1, true},    {"ksps", 1e3, true}, {"Msps", 1e6, true}};

    size_t digits = strspn(part, "0123456789.");
    for (int i = 0; digits && i < COUNT_OF(units); i++) {
        if (strcasecmp(part + digits, units[i].unit) != 0)
            continue;
        double value = strtod(part, NULL) * units[i].factor;
        if (units[i].is_rate && value >= MIN_NAMED_RATE)
            format->sample_rate = value;
        else if (!units[i].is_rate && value >= MIN_NAMED_CENTRE)
            format->centre = value;
    }
}

/* osmocom_fft's f4.740000e+08 and s1.250000e+07. Without an exponent, s1 may be anything. */
static void take_osmocom(const char *part, struct iq_format *format)
{
    char *end;
    double value = strtod(part + 1, &end);

    if (!isdigit((unsigned char)part[1]) || *end || !strstr(part, "e+"))
        return;
    if (*part == 's')
        format->sample_rate = value;
    else if (*part == 'f')
        format->centre = value;
}

/* gqrx_DATE_TIME_CENTRE_RATE_fc */
static bool take_gqrx(char **parts, int count, struct iq_format *format)
{
    for (int i = 0; i + 5 < count; i++)
        if (path_stem(parts[i], "gqrx") >= 0 && strncmp(parts[i + 5], "fc", 2) == 0) {
            format->centre = (double)strtoll(parts[i + 3], NULL, 10);
            format->sample_rate = (double)strtoll(parts[i + 4], NULL, 10);
            return true;
        }
    return false;
}

struct iq_format iq_format_of_name(const char *path)
{
    enum { MOST_PARTS = 32 };
    struct iq_format format = iq_format_of_output(path), found = {0};
    char *parts[MOST_PARTS], *rest;
    int count = 0;

    if (!path)
        return format;
    char *stem = text_printf("%s", path_base(path)), *dot = strrchr(stem, '.');
    if (path_stem(stem, ".data") >= 0)
        found.type = &sample_types[SAMPLES_CU8];
    if (strcmp(stem, "usrp_samples.dat") == 0)
        found.type = &sample_types[SAMPLES_CS16];
    if (dot && !isdigit((unsigned char)dot[1]))
        *dot = '\0';
    for (char *part = strtok_r(stem, "_- ", &rest); part && count < MOST_PARTS;
         part = strtok_r(NULL, "_- ", &rest))
        parts[count++] = part;
    for (int i = 0; !take_gqrx(parts, count, &found) && i < count; i++) {
        take_quantity(parts[i], &found);
        take_osmocom(parts[i], &found);
    }
    free(stem);
    iq_format_complete(&format, &found);
    return format;
}

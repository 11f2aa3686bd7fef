#include "mode/values.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "mode/tables.h"

#define PUT(text, ...) snprintf(text, KEY_TEXT_SIZE, __VA_ARGS__)

/* ---- Names ---- */

/* Other ways in which people write a value. */
static const char *const synonyms[][2] = {
    {"qam16", "16qam"}, {"qam64", "64qam"}, {"qam256", "256qam"}, {"4qam", "qpsk"},
    {"1024", "1k"},     {"2048", "2k"},     {"4096", "4k"},       {"8192", "8k"},
    {"16384", "16k"},   {"32768", "32k"},   {"512", "0.5k"},      {"ext", "extended"},
    {"t2lite", "lite"}, {"t2base", "base"}, {"nm", "normal"},     {"highefficiency", "hem"},
    {"type1", "1"},     {"type2", "2"},     {"no", "off"},        {"none", "off"},
    {"siso", "off"},    {"false", "off"},   {"on", "tx1"},        {"yes", "tx1"},
};

static bool parse_name(const struct key *key, const char *text, void *value, struct error *err)
{
    for (int i = 0; i < COUNT_OF(synonyms); i++)
        if (text_same(text, synonyms[i][0]) && text_find(synonyms[i][1], key->choices) >= 0)
            text = synonyms[i][1];
    return parse_choice(text, key->choices, value, err);
}

static void format_name(const struct key *key, const void *value, char *text)
{
    int index = *(const int *)value;

    PUT(text, "%s", index == AUTO ? "auto" : key->choices[index]);
}

const struct value_type value_choice = {parse_name, format_name};

/* 0, 1, or -1 for neither. */
static int find_switch(const char *text)
{
    static const char *const words[] = {"no", "yes", "off", "on", "false", "true", NULL};

    return text_find(text, words) % 2;
}

static bool parse_switch(const struct key *key, const char *text, void *value, struct error *err)
{
    int found = strcmp(text, "0") == 0 ? 0 : strcmp(text, "1") == 0 ? 1 : find_switch(text);

    (void)key;
    if (found < 0)
        return refuse(err, "'%s' is neither yes nor no", text);
    *(int *)value = found;
    return true;
}

static void format_switch(const struct key *key, const void *value, char *text)
{
    int state = *(const int *)value;

    (void)key;
    PUT(text, "%s", state == AUTO ? "auto" : state ? "yes" : "no");
}

const struct value_type value_switch = {parse_switch, format_switch};

static bool parse_fec(const struct key *key, const char *text, void *value, struct error *err)
{
    int index;

    if (!parse_choice(text, key->choices, &index, err))
        return false;
    *(int *)value = index % 2 ? FEC_SHORT : FEC_NORMAL;
    return true;
}

/* Only a name that a mode file can hold, so that every mode can be written and read again. */
static bool parse_path(const struct key *key, const char *text, void *value, struct error *err)
{
    size_t length = strlen(text);

    (void)key;
    if (length >= MAX_PATH_SIZE)
        return refuse(err, "a file's name has at most %d bytes", MAX_PATH_SIZE - 1);
    if (text[strcspn(text, "#\n\r")] || strchr("\"' \t", text[0]) ||
        strchr(" \t", text[length - 1]))
        return refuse(err, "the file's name may not hold # or a line end, begin with a quote, or "
                           "begin or end with a space");
    snprintf(value, MAX_PATH_SIZE, "%s", strcmp(text, "none") == 0 ? "" : text);
    return true;
}

static void format_path(const struct key *key, const void *value, char *text)
{
    const char *path = value;

    (void)key;
    PUT(text, "%s", *path ? path : "none");
}

const struct value_type value_path = {parse_path, format_path};

/* ---- Numbers ---- */

static bool parse_count(const struct key *key, const char *text, void *value, struct error *err)
{
    int64_t number;

    if (!parse_integer(text, key->least, key->most, &number, err))
        return false;
    *(int *)value = (int)number;
    return true;
}

static void format_count(const struct key *key, const void *value, char *text)
{
    int number = *(const int *)value;

    if (number == AUTO)
        PUT(text, "auto");
    else if (key->flags & KEY_HEX && number)
        PUT(text, "0x%04x", (unsigned)number);
    else
        PUT(text, "%d", number);
}

const struct value_type value_count = {parse_count, format_count};
const struct value_type value_fec = {parse_fec, format_count};

static bool parse_frequency(const struct key *key, const char *text, void *value, struct error *err)
{
    return parse_integer(text, key->least, key->most, value, err);
}

static void format_frequency(const struct key *key, const void *value, char *text)
{
    (void)key;
    PUT(text, "%" PRId64, *(const int64_t *)value);
}

const struct value_type value_frequency = {parse_frequency, format_frequency};

static bool parse_number(const struct key *key, const char *text, void *value, struct error *err)
{
    return parse_real(text, (double)key->least, (double)key->most, value, err);
}

static void format_number(const struct key *key, const void *value, char *text)
{
    if (key->flags & KEY_AUTO && key->type == &value_real && *(const double *)value == AUTO)
        PUT(text, "auto");
    else
        PUT(text, "%.15g", *(const double *)value);
}

const struct value_type value_real = {parse_number, format_number};

/* A small number is MHz, so that 2, 2MHz, 2000 kHz and 2e6 are the same. */
static bool parse_bandwidth(const struct key *key, const char *text, void *value, struct error *err)
{
    double number = 0;
    char *compact = text_printf("%s", text), *end = compact;

    for (const char *c = text; *c; c++)
        if (*c != ' ' || isdigit((unsigned char)c[1]))
            *end++ = *c;
    *end = '\0';
    if (end - compact > 3 && text_same(end - 3, "mhz"))
        end[-3] = '\0';
    bool ok = parse_real(compact, 0, HUGE_VAL, &number, err);
    free(compact);

    double hz = round(number * 1e6 <= (double)key->most ? number * 1e6 : number);
    if (!ok || hz < (double)key->least || hz > (double)key->most)
        return refuse(err, "'%s' is not a bandwidth from %g to %g MHz", text,
                      (double)key->least / 1e6, (double)key->most / 1e6);
    *(int *)value = (int)hz;
    return true;
}

static void format_bandwidth(const struct key *key, const void *value, char *text)
{
    (void)key;
    PUT(text, "%s", bandwidth_name(*(const int *)value).text);
}

const struct value_type value_bandwidth = {parse_bandwidth, format_bandwidth};

/* ---- Lists ---- */

static bool parse_list(const struct key *key, const char *text, void *value, struct error *err)
{
    static const char separators[] = ",; \t/";
    struct list *list = value;
    char *copy = text_printf("%s", text), *rest;
    /* Only a pattern is made of several lists: blocks = 1/2 is a typing error. */
    bool ok = key->type == &value_pattern || !strchr(text, '/') ||
              refuse(err, "'%s' is not a whole number", text);

    list->count = 0;
    for (char *word = strtok_r(copy, separators, &rest); ok && word;
         word = strtok_r(NULL, separators, &rest)) {
        int64_t number;
        ok = list->count < MAX_LIST || refuse(err, "a list has at most %d entries", MAX_LIST);
        ok = ok && parse_integer(word, key->least, key->most, &number, err);
        if (ok)
            list->at[list->count++] = (uint16_t)number;
    }
    free(copy);
    return ok && (list->count > 0 || refuse(err, "the list is empty"));
}

static void format_list(const struct key *key, const void *value, char *text)
{
    const struct list *list = value;
    size_t at = 0;

    (void)key;
    PUT(text, "auto");
    for (int i = 0; i < list->count; i++)
        at += (size_t)snprintf(text + at, KEY_TEXT_SIZE - at, "%s%d", i ? "," : "", list->at[i]);
}

const struct value_type value_list = {parse_list, format_list};

static bool parse_pattern(const struct key *key, const char *text, void *value, struct error *err)
{
    struct pattern *pattern = value;
    int state = find_switch(text);

    *pattern = (struct pattern){0};
    if (!isalpha((unsigned char)text[0]))
        return parse_list(key, text, &pattern->list, err);
    if (state >= 0)
        text = state ? "standard" : "none";
    if (strlen(text) >= sizeof pattern->name)
        return refuse(err, "'%s' is no known name", text);
    for (size_t i = 0; text[i]; i++)
        pattern->name[i] = (char)tolower((unsigned char)text[i]);
    return true;
}

static void format_pattern(const struct key *key, const void *value, char *text)
{
    const struct pattern *pattern = value;

    if (pattern->name[0])
        PUT(text, "%s", pattern->name);
    else
        format_list(key, &pattern->list, text);
}

const struct value_type value_pattern = {parse_pattern, format_pattern};

static bool parse_ring_ratio(const struct key *key, const char *text, void *value,
                             struct error *err)
{
    double *ratio = value;

    ratio[0] = ratio[1] = 0;
    int count = parse_reals(text, ratio, 2, err);
    if (count < 0)
        return false;
    bool rising = ratio[0] > 1 && (count < 2 || ratio[1] > ratio[0]);
    if (!rising || MAX(ratio[0], ratio[1]) > (double)key->most)
        return refuse(err, "'%s' is not one or two rising ratios between 1 and %" PRId64, text,
                      key->most);
    return true;
}

static void format_ring_ratio(const struct key *key, const void *value, char *text)
{
    const double *ratio = value;

    (void)key;
    if (ratio[1] > 0)
        PUT(text, "%.15g,%.15g", ratio[0], ratio[1]);
    else
        PUT(text, "%.15g", ratio[0]);
}

const struct value_type value_ring_ratio = {parse_ring_ratio, format_ring_ratio};

/* ---- Rotation and I/Q interleaving ---- */

static bool parse_rotation(const struct key *key, const char *text, void *value, struct error *err)
{
    struct rotation *rotation = value;
    int kind = text_same(text, "none") ? ROTATION_OFF : find_switch(text);

    if (kind < 0)
        kind = text_find(text, key->choices);
    *rotation = (struct rotation){.kind = kind < 0 ? ROTATION_DEGREES : kind};
    return kind >= 0 || parse_real(text, -360, 360, &rotation->degrees, err) ||
           refuse(err, "'%s' is not on, off, pam, optimal, or degrees from -360 to 360", text);
}

static void format_rotation(const struct key *key, const void *value, char *text)
{
    const struct rotation *rotation = value;

    if (rotation->kind == ROTATION_DEGREES)
        format_number(key, &rotation->degrees, text);
    else
        format_name(key, &rotation->kind, text);
}

const struct value_type value_rotation = {parse_rotation, format_rotation};

static bool takes_number(int kind)
{
    return kind == IQ_DELAY_Q || kind == IQ_DELAY_I || kind == IQ_RANDOM;
}

static bool parse_iq_interleave(const struct key *key, const char *text, void *value,
                                struct error *err)
{
    struct iq_interleave *iq = value;
    const char *colon = strchr(text, ':');
    char *name = text_printf("%.*s", (int)strcspn(text, ":"), text);
    int kind = find_switch(name) == 0 ? IQ_NONE : text_find(name, key->choices);

    free(name);
    if (kind < 0 || (colon && !takes_number(kind)))
        return refuse(err,
                      "'%s' is not one of delay:D, delay-i:D, split, random:SEED, carriers, "
                      "carrier-sets, symbols, none",
                      text);
    *iq = (struct iq_interleave){.kind = kind, .value = takes_number(kind)};
    return !colon ||
           parse_integer(colon + 1, 0, kind == IQ_RANDOM ? INT64_MAX : FEC_NORMAL, &iq->value, err);
}

static void format_iq_interleave(const struct key *key, const void *value, char *text)
{
    const struct iq_interleave *iq = value;

    if (takes_number(iq->kind))
        PUT(text, "%s:%" PRId64, key->choices[iq->kind], iq->value);
    else
        PUT(text, "%s", key->choices[iq->kind]);
}

const struct value_type value_iq_interleave = {parse_iq_interleave, format_iq_interleave};

/* The few elements that matter hold plain text and have names of their own, so no tree is built. */
#include "iq/iq_tar.h"

#include <stdlib.h>

#include "base/text.h"

enum { MAX_VALUE = 1024 };

bool iq_tar_recognise(const uint8_t *start, size_t size)
{
    struct error not_text;
    char *text = text_decode(start, size, &not_text);
    bool has_root = text && strstr(text, "<RS_IQ_TAR_FileFormat");

    free(text);
    return has_root;
}

/* What follows the first start tag of this name, outside comments; or NULL. */
static const char *find_element(const char *xml, const char *name)
{
    size_t length = strlen(name);

    while (xml && (xml = strchr(xml, '<'))) {
        xml++;
        if (strncmp(xml, "!--", 3) == 0)
            xml = strstr(xml, "-->");
        else if (strncmp(xml, name, length) == 0 && xml[length] && strchr("> \t\n", xml[length]))
            return (xml = strchr(xml, '>')) ? xml + 1 : NULL;
    }
    return NULL;
}

/* The element's text, in `value`; empty where there is none. */
static const char *text_of(const char *xml, const char *name, char value[MAX_VALUE])
{
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&apos;"};
    static const char characters[] = "&<>\"'";
    const char *text = find_element(xml, name);
    size_t size = 0;

    for (size_t length; text && *text && *text != '<' && size < MAX_VALUE - 1;
         text += length, size++) {
        value[size] = *text;
        length = 1;
        for (int i = 0; i < COUNT_OF(entities); i++)
            if (strncmp(text, entities[i], strlen(entities[i])) == 0) {
                value[size] = characters[i];
                length = strlen(entities[i]);
            }
    }
    value[size] = '\0';
    return text_trim(value);
}

/* Where the element is absent, *number stays. */
static bool get_number(const char *xml, const char *name, double least, double most, double *number,
                       struct error *err)
{
    char value[MAX_VALUE];
    const char *text = text_of(xml, name, value);

    if (!*text || parse_real(text, least, most, number, err))
        return true;
    return fail(err, "%s must be a number from %.10g to %.10g, not '%.40s'", name, least, most,
                text);
}

static bool take_type(const char *xml, struct dataset_meta *meta, struct error *err)
{
    static const char *const stated[] = {"int8", "int16", "int32", "float32", "float64", NULL};
    static const char *const ours[] = {"cs8", "cs16", "cs32", "cf32", "cf64"};
    char value[MAX_VALUE];
    const char *text = text_of(xml, "Format", value);

    meta->polar = text_same(text, "polar");
    if (*text && !meta->polar && !text_same(text, "complex"))
        return fail(err, "its Format is %.40s: the samples are not IQ", text);
    int type = text_find(text = text_of(xml, "DataType", value), stated);
    if (!meta->format.type && type >= 0)
        meta->format.type = sample_type_named(ours[type]);
    return meta->format.type || fail(err, "unknown DataType '%.40s'", text);
}

static bool take_name(const char *xml, struct dataset_meta *meta, struct error *err)
{
    char value[MAX_VALUE];
    const char *name = text_of(xml, "DataFilename", value);

    return *name ? dataset_meta_set_name(meta, "DataFilename", name, err)
                 : fail(err, "it has no DataFilename");
}

struct dataset_meta *iq_tar_parse(const char *text, const struct sample_type *type,
                                  struct error *err)
{
    struct dataset_meta *meta = NEW(struct dataset_meta, 1);
    double channels = 1;

    meta->format = (struct iq_format){CONTAINER_IQ_TAR, .type = type};
    if (!take_type(text, meta, err) || !take_name(text, meta, err) ||
        !get_number(text, "Clock", 0, IQ_MAX_RATE, &meta->format.sample_rate, err) ||
        !get_number(text, "CenterFrequency", -IQ_MAX_CENTRE, IQ_MAX_CENTRE, &meta->format.centre,
                    err) ||
        !get_number(text, "NumberOfChannels", 1, IQ_MAX_CHANNELS, &channels, err)) {
        free(meta);
        return NULL;
    }
    meta->channels = (int)channels;
    return meta;
}

#include "t2plot/settings_words.h"

#include <stdlib.h>
#include <string.h>

#include "analyser/charts.h"
#include "base/text.h"

/* The first row that fits holds. One that ends in '=' fits any value, which then stands between its
 * words. */
static const struct phrase {
    const char *setting, *before, *after;
} phrases[] = {
    {"chain=coded", "", ""},
    {"chain=demapper", "uncoded", ""},
    {"chain=interleaved", "time-interleaved", ""},
    {"chain=modem", "with OFDM", ""},
    {"fec=", "", "-bit blocks"},
    {"code=s2", "DVB-S2 code", ""},
    {"rotation=on", "rotated", ""},
    {"rotation=off", "not rotated", ""},
    {"rotation=pam", "rotated to even PAM", ""},
    {"rotation=optimal", "rotated for the best dPi", ""},
    {"rotation=", "rotated by ", " degrees"},
    {"metric=exact", "exact demapping", ""},
    {"algorithm=spa", "sum-product decoder", ""},
    {"iterations=", "", " iterations"},
    {"passes=", "iterative demapping (", " passes)"},
    {"rayleigh", "Rayleigh fading", ""},
    {"rice=", "Rice fading of ", " dB"},
    {"cn=", "C/N ", " dB"},
    {"demux=none", "no demultiplexer", ""},
    {"twist=none", "no twist", ""},
    {"blocks=", "", " blocks a frame"},
    {"ti-blocks=", "", " TI blocks"},
};

static char *phrase_of(const char *setting)
{
    int key = (int)strcspn(setting, "=");
    const char *value = setting + key + (setting[key] == '=');
    int constellation = text_find(value, constellation_names);

    if (strncmp(setting, "constellation=", key + 1) == 0 && constellation >= 0)
        return text_printf("%s", constellation_title(constellation));
    if (strncmp(setting, "erasures=", key + 1) == 0)
        return text_printf("%g %% erased", 100 * strtod(value, NULL));
    for (const struct phrase *p = phrases; p < phrases + COUNT_OF(phrases); p++) {
        if (strcmp(p->setting, setting) == 0)
            return text_printf("%s", p->before);
        if (strncmp(p->setting, setting, key + 1) == 0 && !p->setting[key + 1])
            return text_printf("%s%s%s", p->before, value, p->after);
    }
    return text_printf("%.*s%s%s", key, setting, *value ? " " : "", value);
}

static bool has_word(const char *text, const char *word, size_t length)
{
    for (const char *at = text; *at; at += strspn(at, " ")) {
        size_t found = strcspn(at, " ");
        if (found == length && memcmp(at, word, length) == 0)
            return true;
        at += found;
    }
    return false;
}

static void append_phrase(struct sink *text, const char *word, int length)
{
    char *setting = text_printf("%.*s", length, word), *phrase = phrase_of(setting);

    if (*phrase)
        sink_printf(text, "%s%s", text->held.size ? ", " : "", phrase);
    free(setting);
    free(phrase);
}

/* The constellation comes first, as it would in speech. */
char *settings_in_words(const struct curves *curves, int curve, bool shared)
{
    static const char leading[] = "constellation=";
    struct sink text = {0};

    for (int round = 0; round < 2; round++)
        for (const char *word = curves->at[curve].settings; *word; word += strspn(word, " ")) {
            int length = (int)strcspn(word, " "), having = 0;
            bool leads = strncmp(word, leading, strlen(leading)) == 0;
            while (having < curves->count && has_word(curves->at[having].settings, word, length))
                having++;
            if ((having == curves->count) == shared && leads == (round == 0))
                append_phrase(&text, word, length);
            word += length;
        }
    buffer_append(&text.held, "", 1);
    return (char *)text.held.data;
}

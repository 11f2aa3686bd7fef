/* Reading and writing a mode file. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/bits.h"
#include "base/log.h"
#include "base/text.h"
#include "mode/keys.h"
#include "mode/presets.h"
#include "stream/source.h"

enum { MAX_FILE_SIZE = 4 << 20 };

struct parser {
    struct mode *mode;
    struct plp *plp;   /* the open section, or NULL before the first */
    bool has_plp_keys; /* some came before any section, and so describe PLP 0 */
    const char *file_name;
    int line;
    int key_lines[MAX_KEYS]; /* where each key was last given; a PLP's, in the open section */
};

static bool parse_section(struct parser *parser, char *line, struct error *err)
{
    struct mode *mode = parser->mode;
    char *end = strchr(line, ']'), *inside = line + 1 + strspn(line + 1, " \t");
    int64_t id;

    if (!end || end[1] || strncasecmp(inside, "plp", 3) != 0)
        return refuse(err, "'%.60s' is not of the form [plp ID]", line);
    *end = '\0';
    if (!parse_integer(text_trim(inside + 3), 0, 255, &id, err)) {
        error_prefix(err, "the PLP's id");
        return false;
    }
    if (!parser->plp && (!parser->has_plp_keys || id == 0)) {
        parser->plp = &mode->plps[0];
        parser->plp->id = (int)id;
        return true;
    }
    if (!parser->plp)
        return refuse(err, "keys of a PLP come before [plp %d]: put them in a section", (int)id);
    for (int i = 0; i < mode->plp_count; i++)
        if (mode->plps[i].id == id)
            return refuse(err, "there is a [plp %d] already", (int)id);
    if (mode->plp_count == MAX_PLPS)
        return refuse(err, "a signal has at most %d PLPs", MAX_PLPS);
    parser->plp = mode_add_plp(mode, (int)id);
    for (int i = 0; mode_keys[i].name; i++)
        if (mode_keys[i].flags & KEY_PLP)
            parser->key_lines[i] = 0;
    return true;
}

static char *unquote(char *value)
{
    size_t n = strlen(value);

    if (n < 2 || !strchr("\"'", value[0]) || value[n - 1] != value[0])
        return value;
    value[n - 1] = '\0';
    return text_trim(value + 1);
}

static bool parse_line(struct parser *parser, char *line, struct error *err)
{
    line[strcspn(line, "#")] = '\0';
    line = text_trim(line);
    if (!*line)
        return true;
    if (*line == '[')
        return parse_section(parser, line, err);

    char *equals = strchr(line, '=');
    if (!equals)
        return refuse(err, "'%.60s' is not of the form key = value", line);
    *equals = '\0';
    const struct key *key = key_find(text_trim(line), err);
    if (!key)
        return false;

    void *owner = parser->mode;
    if (key->flags & KEY_PLP) {
        owner = parser->plp ? parser->plp : &parser->mode->plps[0];
        parser->has_plp_keys = true;
    }
    if (!key_parse(key, owner, unquote(text_trim(equals + 1)), err))
        return false;

    int *earlier = &parser->key_lines[key - mode_keys];
    if (*earlier)
        log_note("warning: %s:%d: %s was given in line %d already; the later value holds",
                 parser->file_name, parser->line, key->name, *earlier);
    *earlier = parser->line;
    return true;
}

static bool is_empty(const struct parser *parser)
{
    return !parser->plp && all_zero(parser->key_lines, sizeof parser->key_lines);
}

bool mode_parse(struct mode *mode, const char *text, const char *file_name, struct error *err)
{
    struct parser parser = {.mode = mode, .file_name = file_name};
    char *copy = text_printf("%s", text), *rest = copy;
    bool ok = true;

    while (ok && rest) {
        parser.line++;
        ok = parse_line(&parser, strsep(&rest, "\n"), err);
    }
    if (!ok)
        error_prefix(err, "%s:%d", file_name, parser.line);
    else if (is_empty(&parser))
        log_note("warning: %s: the mode file is empty, so every key has its default", file_name);
    free(copy);
    return ok;
}

static bool refuse_unknown(const char *name, struct error *err)
{
    int count = 0;

    while (presets[count].name)
        count++;
    const char **names = NEW(const char *, count + 1);
    for (int i = 0; i < count; i++)
        names[i] = presets[i].name;
    int nearest = text_nearest(name, names);
    free(names);

    if (nearest < 0)
        return refuse(err, "%s: no such mode file or preset; t2mode --list names the presets",
                      name);
    return refuse(err, "%s: no such mode file or preset; did you mean %s?", name,
                  presets[nearest].name);
}

static bool load_preset(struct mode *mode, const struct preset *preset, struct error *err)
{
    char *text = preset_text(preset);
    bool ok = mode_parse(mode, text, preset->name, err);

    free(text);
    return ok;
}

bool mode_load(struct mode *mode, const char *name, struct error *err)
{
    const struct preset *preset = preset_find(name);

    if (preset)
        return load_preset(mode, preset, err);
    if (strcmp(name, "-") != 0 && access(name, F_OK) != 0 && errno == ENOENT)
        return refuse_unknown(name, err);

    struct source *in = source_open_file(name, err);
    char *text = in ? source_read_text(in, MAX_FILE_SIZE, err) : NULL;
    bool ok = text && mode_parse(mode, text, in->name, err);
    if (!ok)
        err->status = STATUS_USAGE;
    free(text);
    source_close(in);
    return ok;
}

/* ---- Writing ---- */

static void print_keys(const struct mode *mode, const struct plp *plp, struct sink *out)
{
    char text[KEY_TEXT_SIZE];

    for (const struct key *key = mode_keys; key->name; key++) {
        if (!key_is_shown(key, mode, plp))
            continue;
        key_format(key, plp ? (const void *)plp : mode, text);
        sink_printf(out, "%s = %s\n", key->name, text);
    }
}

void mode_print(const struct mode *mode, struct sink *out)
{
    print_keys(mode, NULL, out);
    for (int i = 0; i < mode->plp_count; i++) {
        sink_printf(out, "\n[plp %d]\n", mode->plps[i].id);
        print_keys(mode, &mode->plps[i], out);
    }
}

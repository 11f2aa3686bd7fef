#include "stream/fields.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"

enum { LONGEST_NUMBER = 127 };

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

/* MATLAB prints 1 + 2i. */
static void join_complex(char *line)
{
    char *out = line;

    for (const char *c = line; *c; c++) {
        if (c[0] == ' ' && (c[1] == '+' || c[1] == '-') && c[2] == ' ') {
            *out++ = c[1];
            c += 2;
        } else {
            *out++ = *c;
        }
    }
    *out = '\0';
}

static bool has_words(const char *line)
{
    return line[strspn(line, " \t0123456789+-.,eEij()[]\"")] != '\0';
}

/* A comma may be a decimal mark, so it separates fields only where nothing else does. */
static char separator_of(const char *line, char before)
{
    static const char by_rank[] = ";\t| ,";
    const char *best = strchr(by_rank, '\0');
    bool quoted = false, has_comma = false;

    for (const char *c = line; *c; c++) {
        const char *rank = strchr(by_rank, *c);
        quoted ^= *c == '"';
        bool pads = is_blank(*c) && (c == line || !c[1] || c[-1] == ',' || c[1] == ',' ||
                                     (*c == ' ' && (c[-1] == ' ' || c[strspn(c, " ")] == ',')));
        if (rank && !quoted && !pads)
            best = MIN(best, rank);
        has_comma |= *c == ',' && !quoted;
    }
    if (*best == ' ' && has_comma && (before == ',' || has_words(line)))
        return ',';
    return *best;
}

/*
 * Also drops the = and the ' with which a spreadsheet marks text, and Python's brackets. But around
 * a real number alone, round brackets are a spreadsheet's minus.
 */
static char *unquote(char *field)
{
    field = text_trim(field);
    field += strspn(field, "=\"'[");
    size_t digits = *field == '(' ? strspn(field + 1, "0123456789.,") : 0;
    if (digits && field[digits + 1] == ')')
        *field = '-';
    field += *field == '(';
    for (size_t n = strlen(field); n && strchr("\"')]", field[n - 1]); n--)
        field[n - 1] = '\0';
    return text_trim(field);
}

size_t fields_split(struct dialect *dialect, char *line, struct buffer *fields)
{
    join_complex(line);
    char separator = separator_of(line, dialect->separator), *start = line;
    bool quoted = false;

    if (separator)
        dialect->separator = separator;
    fields->size = 0;
    for (char *c = line; start; c++) {
        quoted ^= *c == '"';
        if (*c && (quoted || *c != separator))
            continue;
        char *next = *c ? c + 1 : NULL;
        *c = '\0';
        char *field = unquote(start);
        if (*field || separator != ' ')
            buffer_append(fields, (const void *)&field, sizeof field);
        start = next;
    }
    return fields->size / sizeof(char *);
}

/* Whether the mark groups thousands, as in 12,345 or 1.234,5. */
static bool is_grouped(const char *text, char mark)
{
    static const char digits[] = "0123456789";
    size_t first = strspn(text += strspn(text, "+-"), digits), groups = 0;

    if (first < 1 || first > 3 || *text == '0')
        return false;
    for (text += first; *text == mark && strspn(text + 1, digits) == 3; text += 4)
        groups++;
    return groups && (!*text || (*text != mark && strchr(".,", *text)));
}

/*
 * The mark that groups thousands in this field, or 0; '?' where it may be a decimal mark as well.
 */
static char group_mark(const struct dialect *dialect, const char *field)
{
    const char *mark = strpbrk(field, ".,' ");

    if (!mark || !is_grouped(field, *mark))
        return 0;
    if (!strchr(".,", *mark) || mark[4])
        return *mark;
    if (dialect->decimal)
        return *mark == dialect->decimal ? 0 : *mark;
    if (dialect->whole)
        return '?';
    return *mark == ',' && dialect->separator == ',' ? '?' : 0;
}

/* 1, 1+2j or 2i. */
static int scan_number(const char *text, double values[2])
{
    char *end;

    values[0] = strtod(text, &end);
    if (end == text || !*end)
        return end != text;
    if (*end == '+' || *end == '-') {
        text = end + (end[0] == '+' && end[1] == '-'); /* older NumPy writes 1+-2j */
        values[1] = strtod(text, &end);
    } else {
        values[1] = values[0];
        values[0] = 0;
    }
    return end != text && (strcasecmp(end, "i") == 0 || strcasecmp(end, "j") == 0) ? 2 : 0;
}

int fields_number(struct dialect *dialect, const char *field, double values[2], struct error *err)
{
    char text[LONGEST_NUMBER + 1], group = group_mark(dialect, field), decimal = 0;
    size_t length = 0;

    if (strlen(field) > LONGEST_NUMBER)
        return 0;
    if (group == '?') {
        error_set(err, STATUS_INPUT,
                  "%s may have a decimal mark or a mark for thousands; save the numbers plainly",
                  field);
        return -1;
    }
    for (const char *c = field; *c; c++) {
        bool is_decimal = *c != group && (*c == '.' || *c == ',');
        if (is_decimal)
            decimal = *c;
        if (*c != group)
            text[length++] = is_decimal ? '.' : *c;
    }
    text[length] = '\0';

    int count = scan_number(text, values);
    if (count && decimal && !is_grouped(field, decimal))
        dialect->decimal = decimal;
    return count;
}

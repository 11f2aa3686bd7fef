#include "t2conv/columns.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/text.h"

enum { MAX_NAME = 96, MAX_NAMES = 256 }; /* more of either is not looked at */

#define ADVICE "name the right ones with --columns"

/* ---- Names ---- */

void columns_strip_units(char *line)
{
    char *out = line;

    for (const char *c = line; *c; c++) {
        const char *open = c + (*c == ' ');
        size_t size = *open == '(' || *open == '[' ? strcspn(open + 1, "()[],;\t0123456789") : 0;
        if (size && out > line && isalpha((unsigned char)out[-1]) &&
            (open[size + 1] == ')' || open[size + 1] == ']'))
            c = open + size + 1;
        else
            *out++ = *c;
    }
    *out = '\0';
}

/* In lower case and between spaces: tb.llrOut[7:0] becomes " tb llr out ". */
static void split_words(const char *name, char words[MAX_NAME])
{
    size_t size = 0;

    words[size++] = ' ';
    for (const unsigned char *c = (const unsigned char *)name;
         *c && *c != '[' && size + 4 < MAX_NAME; c++) {
        bool starts =
            size > 1 && ((isupper(*c) && islower(c[-1])) || !isdigit(*c) != !isdigit(c[-1]));
        if ((starts || !isalnum(*c)) && words[size - 1] != ' ')
            words[size++] = ' ';
        if (isalnum(*c))
            words[size++] = (char)tolower(*c);
    }
    if (words[size - 1] != ' ')
        words[size++] = ' ';
    words[size] = '\0';
}

enum match { MATCH_NONE, MATCH_WORD, MATCH_WHOLE };

/* `list` is words between spaces. */
static enum match match_of(const char *name, const char *list)
{
    char words[MAX_NAME];

    split_words(name, words);
    for (const char *word = words, *end; (end = strchr(word + 1, ' ')); word = end)
        if (memmem(list, strlen(list), word, (size_t)(end + 1 - word)))
            return word == words && !end[1] ? MATCH_WHOLE : MATCH_WORD;
    return MATCH_NONE;
}

static bool is_bookkeeping(const char *name)
{
    return !name[strspn(name, "#. ")] ||
           match_of(name, " index idx no nr num number count counter cnt cycle cycles clk clock "
                          "tick step time timestamp "
                          "row id addr address unnamed valid tvalid ready tready last tlast en "
                          "enable rst reset ") ||
           match_of(name, " i j k n t sample frame block symbol carrier ") == MATCH_WHOLE;
}

static bool is_polar(const char *name)
{
    return match_of(name, " mag magnitude abs amp amplitude power phase angle arg ");
}

/* ---- One column ---- */

static const char *const own_words[] = {[ELEMENT_BIT] = " bit bits ",
                                        [ELEMENT_LLR] = " llr llrs ",
                                        [ELEMENT_CF32] = " iq cell cells complex ",
                                        [ELEMENT_SOFT] = "",
                                        [ELEMENT_PACKET] = " byte bytes "};

/* llr ranks above llr_out, that above data, and that above data_out. */
static int rank_of(enum element kind, const char *name)
{
    int own = match_of(name, own_words[kind]),
        general = match_of(name, " value values data tdata dout ");

    if (is_bookkeeping(name) || (kind == ELEMENT_CF32 && MAX(own, general) < MATCH_WHOLE))
        return 0;
    return own ? MATCH_WHOLE + own : general;
}

static bool pick_single(enum element kind, struct names header, struct columns *columns,
                        struct error *err)
{
    int best = 0, rival = -1;

    for (int i = 0; i < header.count; i++) {
        int rank = rank_of(kind, header.at[i]);
        if (rank > best) {
            *columns = (struct columns){1, {i}, kind == ELEMENT_CF32};
            best = rank;
            rival = -1;
        } else if (rank && rank == best) {
            rival = i;
        }
    }
    return rival < 0 || fail(err, "the columns '%.40s' and '%.40s' could both be meant; " ADVICE,
                             header.at[columns->at[0]], header.at[rival]);
}

/* ---- A pair of columns ---- */

static const char *const axes[][2] = {
    {"i", "q"}, {"re", "im"}, {"real", "imag"}, {"real", "imaginary"}, {"inphase", "quadrature"}};

static void squeeze(const char *name, char letters[MAX_NAME])
{
    char *out = letters;

    split_words(name, letters);
    for (const char *c = letters; *c; c++)
        if (*c != ' ')
            *out++ = *c;
    *out = '\0';
}

static bool is_axis(const char *letters, int axis)
{
    for (int i = 0; i < COUNT_OF(axes); i++)
        if (strcmp(letters, axes[i][axis]) == 0)
            return true;
    return false;
}

/*
 * The names of I and Q differ in the axis alone, as i_out and q_out do. Returns 3 for a pair with
 * nothing else in its names, 2 for one with more, 1 for a mixed one such as i and imag, or 0.
 */
static int pair_rank(const char *a, const char *b, bool weights)
{
    for (size_t at = 0; a[at] && strncmp(a, b, at) == 0; at++)
        for (int i = 0; i < COUNT_OF(axes); i++) {
            size_t size_a = strlen(axes[i][0]), size_b = strlen(axes[i][1]);
            if (strncmp(a + at, axes[i][0], size_a) != 0 ||
                strncmp(b + at, axes[i][1], size_b) != 0 ||
                strcmp(a + at + size_a, b + at + size_b) != 0)
                continue;
            const char *after = a + at + size_a;
            if (weights !=
                ((at == 1 && *a == 'w') || strcmp(after, "w") == 0 || strstr(a, "weight")))
                return 0;
            return at == 0 && !*after ? 3 : 2;
        }
    return !weights && is_axis(a, 0) && is_axis(b, 1);
}

/* Adds the pair to `columns`, if there is one. */
static bool pick_pair(struct names header, bool weights, struct columns *columns, struct error *err)
{
    char letters[MAX_NAMES][MAX_NAME];
    int best = 0, rival = -1, *pair = columns->at + columns->count;

    for (int i = 0; i < header.count; i++)
        squeeze(header.at[i], letters[i]);
    for (int a = 0; a < header.count; a++)
        for (int b = 0; b < header.count; b++) {
            int rank = pair_rank(letters[a], letters[b], weights);
            if (rank > best) {
                pair[0] = a;
                pair[1] = b;
                best = rank;
                rival = -1;
            } else if (rank && rank == best) {
                rival = a == pair[0] ? b : a;
            }
        }
    columns->count += best ? 2 : 0;
    return rival < 0 ||
           fail(err,
                "the columns '%.40s' and '%.40s' could be meant, and so could '%.40s'; " ADVICE,
                header.at[pair[0]], header.at[pair[1]], header.at[rival]);
}

/* ---- The three ways ---- */

bool columns_by_meaning(enum element kind, struct names header, struct columns *columns,
                        struct error *err)
{
    *columns = (struct columns){0};
    header.count = MIN(header.count, MAX_NAMES);
    if (element_types[kind].components >= 2 && !pick_pair(header, false, columns, err))
        return false;
    if (kind != ELEMENT_SOFT)
        return columns->count || pick_single(kind, header, columns, err);
    return !columns->count || (pick_pair(header, true, columns, err) &&
                               (columns->count == MAX_COMPONENTS ||
                                fail(err, "the header lacks some of the columns i,q,wi,wq")));
}

bool columns_by_elimination(enum element kind, struct names header, struct columns *columns,
                            struct error *err)
{
    int components = MAX(element_types[kind].components, 1), left = 0;
    char letters[MAX_NAME];

    *columns = (struct columns){0};
    for (int i = 0; i < header.count; i++) {
        const char *name = header.at[i];
        squeeze(name, letters);
        if (components > 1 && (is_axis(letters, 0) || is_axis(letters, 1)))
            return fail(err, "the header lacks some of the columns %s",
                        components == 2 ? "i,q" : "i,q,wi,wq");
        if (components > 1 && is_polar(name))
            return fail(err, "the column '%.40s' is neither I nor Q", name);
        if (!is_bookkeeping(name) && left++ < components)
            columns->at[columns->count++] = i;
    }
    return left == components || left == 1 ||
           fail(err,
                "the header that starts with '%.40s' does not tell which columns hold the "
                "%s; " ADVICE,
                header.at[0], element_names[kind]);
}

static int find_column(const char *wanted, struct names header)
{
    char *end;
    long number = strtol(wanted, &end, 10);

    if (!*end)
        return number >= 1 && number <= INT32_MAX ? (int)number - 1 : -1;
    for (int i = 0; i < header.count; i++)
        if (text_same(header.at[i], wanted))
            return i;
    return -1;
}

bool columns_from_list(const char *list, struct names header, struct columns *columns,
                       struct error *err)
{
    char *copy = text_printf("%s", list), *rest = copy, *wanted;
    bool ok = true;

    *columns = (struct columns){0};
    columns_strip_units(copy);
    while (ok && (wanted = strsep(&rest, ","))) {
        wanted[strcspn(wanted, "]")] = '\0'; /* a field has lost its last bracket */
        int column = find_column(wanted, header);
        if (column < 0)
            ok = fail(err, "--columns: there is no column '%.40s'", wanted);
        else if (columns->count == MAX_PICKED)
            ok = refuse(err, "--columns takes %d at most", MAX_PICKED);
        else
            columns->at[columns->count++] = column;
    }
    free(copy);
    return ok;
}

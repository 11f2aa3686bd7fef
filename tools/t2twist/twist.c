#include "t2twist/twist.h"

#include <stdlib.h>
#include <string.h>

#include "fec/ldpc_code.h"
#include "mode/geometry.h"

bool twist_test_of(const struct plp *plp, bool all_rates, struct twist_test *test,
                   struct error *err)
{
    *test = (struct twist_test){0};
    if (!bit_layout_of(plp, &test->layout, err))
        return false;
    test->row_bits =
        test->layout.columns > 1 ? test->layout.columns : constellation_bits(plp->constellation);
    for (const struct code_size *size = code_sizes; size->n; size++)
        if (all_rates ? size->family == plp->code && size->n == plp->fec : size == plp_code(plp))
            test->codes[test->code_count++] = size;
    return true;
}

/* Iterates over a code's parity checks, with the interleaved positions of the bits of each. */
struct check_iterator {
    struct ldpc_code code;
    struct bit_layout layout;
    int next, count;
    int places[LDPC_MAX_DEGREE];
};

static void checks_begin(struct check_iterator *checks, const struct twist_test *test, int code)
{
    *checks = (struct check_iterator){.layout = test->layout};
    ldpc_code_init(&checks->code, test->codes[code]);
    checks->layout.k = checks->code.k;
}

static bool checks_next(struct check_iterator *checks)
{
    if (checks->next == checks->code.n - checks->code.k)
        return false;
    checks->count = ldpc_check_bits(&checks->code, checks->next++, LDPC_NATURAL, checks->places);
    for (int i = 0; i < checks->count; i++)
        checks->places[i] = bit_layout_place(&checks->layout, checks->places[i]);
    return true;
}

int twist_conflicts(const struct twist_test *test, int code)
{
    int *last_check = NEW(int, test->layout.n), conflicts = 0; /* by row, counted from 1 */
    struct check_iterator checks;

    for (checks_begin(&checks, test, code); checks_next(&checks);)
        for (int i = 0; i < checks.count; i++) {
            int row = checks.places[i] / test->row_bits;
            conflicts += last_check[row] == checks.next;
            last_check[row] = checks.next;
        }
    free(last_check);
    return conflicts;
}

/* By the twist of column b less that of column a: the pairs of bits that would share a row. */
static int *collisions_of(int *collisions, const struct bit_layout *layout, int a, int b)
{
    return collisions + (a * layout->columns + b) * (layout->n / layout->columns);
}

static void count_collisions(const struct twist_test *test, int code, int *collisions)
{
    const struct bit_layout *layout = &test->layout;
    int columns = layout->columns, rows = layout->n / columns;
    struct check_iterator checks;

    for (checks_begin(&checks, test, code); checks_next(&checks);)
        for (const int *x = checks.places; x < checks.places + checks.count; x++)
            for (const int *y = checks.places; y < checks.places + checks.count; y++) {
                int a = layout->order[*x % columns], b = layout->order[*y % columns];
                if (a < b)
                    collisions_of(collisions, layout, a,
                                  b)[(*x / columns - *y / columns + rows) % rows]++;
            }
}

bool twist_search(struct twist_test *test, struct error *err)
{
    struct bit_layout *layout = &test->layout;
    int rows = layout->n / layout->columns;

    if (layout->columns == 1)
        return refuse(err, "this mode has no columns to twist; give --columns");

    int *collisions = NEW(int, layout->columns * layout->n);
    memset(layout->twist, 0, sizeof layout->twist);
    for (int code = 0; code < test->code_count; code++)
        count_collisions(test, code, collisions);
    for (int b = 1; b < layout->columns; b++)
        for (int twist = 0, fewest = 0; twist < rows; twist++) {
            int sum = 0;
            for (int a = 0; a < b; a++)
                sum += collisions_of(collisions, layout, a,
                                     b)[(twist - layout->twist[a] + rows) % rows];
            if (twist == 0 || sum < fewest) {
                fewest = sum;
                layout->twist[b] = twist;
            }
        }
    free(collisions);
    return true;
}

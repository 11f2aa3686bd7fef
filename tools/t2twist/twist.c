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

/* Goes through a code's checks, and tells where the interleaver puts the bits of each. */
struct check_walk {
    struct ldpc_code code;
    struct bit_layout layout;
    int next, count;
    int places[LDPC_MAX_DEGREE];
};

static void walk_begin(struct check_walk *walk, const struct twist_test *test, int code)
{
    *walk = (struct check_walk){.layout = test->layout};
    ldpc_code_init(&walk->code, test->codes[code]);
    walk->layout.k = walk->code.k;
}

static bool walk_next(struct check_walk *walk)
{
    if (walk->next == walk->code.n - walk->code.k)
        return false;
    walk->count = ldpc_check_bits(&walk->code, walk->next++, LDPC_NATURAL, walk->places);
    for (int i = 0; i < walk->count; i++)
        walk->places[i] = bit_layout_place(&walk->layout, walk->places[i]);
    return true;
}

int twist_conflicts(const struct twist_test *test, int code)
{
    int *last_check = NEW(int, test->layout.n), conflicts = 0; /* by row, counted from 1 */
    struct check_walk walk;

    for (walk_begin(&walk, test, code); walk_next(&walk);)
        for (int i = 0; i < walk.count; i++) {
            int row = walk.places[i] / test->row_bits;
            conflicts += last_check[row] == walk.next;
            last_check[row] = walk.next;
        }
    free(last_check);
    return conflicts;
}

/* By the twist of column b less that of column a: the pairs of bits that would share a row. */
static int *clashes_of(int *clashes, const struct bit_layout *layout, int a, int b)
{
    return clashes + (a * layout->columns + b) * (layout->n / layout->columns);
}

static void count_clashes(const struct twist_test *test, int code, int *clashes)
{
    const struct bit_layout *layout = &test->layout;
    int columns = layout->columns, rows = layout->n / columns;
    struct check_walk walk;

    for (walk_begin(&walk, test, code); walk_next(&walk);)
        for (const int *x = walk.places; x < walk.places + walk.count; x++)
            for (const int *y = walk.places; y < walk.places + walk.count; y++) {
                int a = layout->order[*x % columns], b = layout->order[*y % columns];
                if (a < b)
                    clashes_of(clashes, layout, a,
                               b)[(*x / columns - *y / columns + rows) % rows]++;
            }
}

bool twist_search(struct twist_test *test, struct error *err)
{
    struct bit_layout *layout = &test->layout;
    int rows = layout->n / layout->columns;

    if (layout->columns == 1)
        return refuse(err, "this mode has no columns to twist; give --columns");

    int *clashes = NEW(int, layout->columns * layout->n);
    memset(layout->twist, 0, sizeof layout->twist);
    for (int code = 0; code < test->code_count; code++)
        count_clashes(test, code, clashes);
    for (int b = 1; b < layout->columns; b++)
        for (int twist = 0, fewest = 0; twist < rows; twist++) {
            int sum = 0;
            for (int a = 0; a < b; a++)
                sum += clashes_of(clashes, layout, a, b)[(twist - layout->twist[a] + rows) % rows];
            if (twist == 0 || sum < fewest) {
                fewest = sum;
                layout->twist[b] = twist;
            }
        }
    free(clashes);
    return true;
}

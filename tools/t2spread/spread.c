#include "t2spread/spread.h"

#include <stdlib.h>

#include "base/log.h"
#include "base/rng.h"

/* The search is hill climbing with random restarts. Tuned: swaps in a row that gain nothing. */
enum { RESTART_AFTER = 150 };

static void count_pairs(const uint16_t *places, const struct spread_test *test, double weight,
                        struct spread *spread)
{
    for (int apart = 1; apart <= test->distance; apart++) {
        for (int j = apart; j < test->cells; j++) {
            int d = abs(places[j] - places[j - apart]);
            if (d <= test->distance)
                spread->pairs[d - 1] += weight;
        }
    }
}

struct spread spread_of(const struct symil_design *design, const struct spread_test *test)
{
    uint16_t *places = NEW(uint16_t, test->cells);
    int symbols = symil_period(design);
    struct spread spread = {0};

    for (int l = 0; l < symbols; l++) {
        symil_places(design, l, test->cells, places);
        count_pairs(places, test, 2.0 / symbols, &spread);
    }
    for (int d = 1; d <= test->distance; d++)
        spread.score += spread.pairs[d - 1] / d;
    free(places);
    return spread;
}

static void swap_bits(uint8_t *code, int a, int b)
{
    uint8_t kept = code[a];

    code[a] = code[b];
    code[b] = kept;
}

static bool repeats_a_code(const struct symil_design *design)
{
    for (int a = 0; a < design->code_count; a++)
        for (int b = 0; b < a; b++)
            if (memcmp(design->codes[a], design->codes[b], design->bits - 1) == 0)
                return true;
    return false;
}

static void vary_one_code(struct symil_design *design, bool restart, struct rng *rng)
{
    uint8_t *code = design->codes[rng_below(rng, design->code_count)];
    int length = design->bits - 1;

    if (restart) {
        for (int i = length - 1; i > 0; i--)
            swap_bits(code, i, (int)rng_below(rng, i + 1));
    } else {
        int first = (int)rng_below(rng, length);
        swap_bits(code, first, (first + 1 + (int)rng_below(rng, length - 1)) % length);
    }
}

void spread_search(struct symil_design *design, const struct spread_test *test, int tries,
                   uint64_t seed)
{
    struct rng rng = rng_seeded(seed, 0);
    struct symil_design current = *design;
    double best = spread_of(design, test).score, current_score = best;

    for (int tried = 0, failures = 0; tried < tries && best > 0; tried++) {
        bool restart = failures >= RESTART_AFTER;
        struct symil_design next = restart ? *design : current;
        vary_one_code(&next, restart, &rng);
        if (repeats_a_code(&next))
            continue;

        double score = spread_of(&next, test).score;
        failures++;
        if (restart || score < current_score) {
            current = next;
            current_score = score;
            failures = 0;
        }
        if (score < best) {
            *design = next;
            best = score;
        }
        log_progress("%d of %d codes tried; the best has C = %.2f", tried + 1, tries, best);
    }
    log_progress_end();
}

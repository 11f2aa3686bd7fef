/* From the mode's keys to one checked design. */
#include <stdio.h>

#include "base/text.h"
#include "interleave/symil_tables.h"
#include "mode/tables.h"

enum { HALF_K_BITS = 9 };

static void take_codes(struct symil_design *design, const struct symil_cycle *cycle, int most)
{
    design->code_count = MIN(cycle->count, most);
    memcpy(design->codes, cycle->codes, sizeof design->codes);
}

static bool refuse_name(const struct mode *mode, int bits, struct error *err)
{
    char names[256] = "";
    int used = 0;

    for (const struct symil_cycle *cycle = symil_cycles; cycle->bits; cycle++) {
        if (cycle->bits != bits)
            continue;
        if (used == 0 && cycle->count > 1)
            used = snprintf(names, sizeof names, "single, cycle2, ");
        used += snprintf(names + used, sizeof names - used, "%s, ", cycle->name);
    }
    return refuse(err, "symil-codes: fft = %s has no codes called '%s'; use standard, %sor lists",
                  fft_names[mode->fft], mode->symil_codes.name, names);
}

static bool named_codes(const struct mode *mode, struct symil_design *design, struct error *err)
{
    const char *name = mode->symil_codes.name;

    for (const struct symil_cycle *cycle = symil_cycles; cycle->bits; cycle++) {
        if (cycle->bits != design->bits)
            continue;
        if (text_same(name, cycle->name))
            take_codes(design, cycle, SYMIL_MAX_CODES);
        else if (text_same(name, "single"))
            take_codes(design, cycle, 1);
        else if ((text_same(name, "cycle2") && cycle->count > 1) ||
                 (text_same(name, "standard") && cycle->standard))
            take_codes(design, cycle, 2);
        if (design->code_count)
            return true;
    }
    return refuse_name(mode, design->bits, err);
}

static bool listed_codes(const struct mode *mode, struct symil_design *design, struct error *err)
{
    const struct list *list = &mode->symil_codes.list;
    int length = design->bits - 1;

    design->code_count = list->count / length;
    if (list->count % length || design->code_count < 1 || design->code_count > SYMIL_MAX_CODES)
        return refuse(err,
                      "symil-codes: wrong length: fft = %s takes 1 to %d codes of %d numbers "
                      "each, not %d numbers",
                      fft_names[mode->fft], SYMIL_MAX_CODES, length, list->count);
    for (int code = 0; code < design->code_count; code++) {
        unsigned seen = 0;
        for (int i = 0; i < length; i++) {
            int bit = list->at[code * length + i];
            if (bit >= length || seen >> bit & 1)
                return refuse(err, "symil-codes: code %d is no permutation of 0 to %d: %d %s",
                              code + 1, length - 1, bit,
                              bit >= length ? "is too large" : "comes twice");
            seen |= 1U << bit;
            design->codes[code][i] = (uint8_t)bit;
        }
    }
    return true;
}

static bool choose_taps(const struct mode *mode, struct symil_design *design, struct error *err)
{
    int length = design->bits - 1;

    if (mode->symil_taps.count == 0) {
        design->taps = address_taps(design->bits);
        return design->taps || refuse(err,
                                      "fft = %s has no published register taps: give "
                                      "symil-taps, such as 0,2,3,4",
                                      fft_names[mode->fft]);
    }
    for (int i = 0; i < mode->symil_taps.count; i++) {
        int bit = mode->symil_taps.at[i];
        if (bit >= length)
            return refuse(err, "symil-taps: the register of fft = %s has bits 0 to %d, and no %d",
                          fft_names[mode->fft], length - 1, bit);
        if (design->taps >> bit & 1)
            return refuse(err, "symil-taps: %d comes twice", bit);
        design->taps |= 1U << bit;
    }
    return address_taps_are_maximal(design->bits, design->taps) ||
           refuse(err,
                  "symil-taps: the register repeats before it has had all its %d values, so the "
                  "addresses would be no permutation",
                  (1 << length) - 1);
}

bool symil_design_of(const struct mode *mode, struct symil_design *design, struct error *err)
{
    *design = (struct symil_design){
        .bits = mode->fft == FFT_HALF_K ? HALF_K_BITS : ceil_log2(fft_sizes[mode->fft].n_fft),
        .odd_even = mode->symil_scheme == SYMIL_STANDARD ? mode->fft == FFT_32K
                                                         : mode->symil_scheme == SYMIL_ODD_EVEN,
    };
    return (mode->symil_codes.name[0] ? named_codes : listed_codes)(mode, design, err) &&
           choose_taps(mode, design, err);
}

bool symil_check_cells(const struct symil_design *design, int cells, struct error *err)
{
    return cells <= 1 << design->bits ||
           refuse(err, "--cells %d is more than the FFT size, %d", cells, 1 << design->bits);
}

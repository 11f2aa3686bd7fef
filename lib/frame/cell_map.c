#include "frame/cell_map.h"

#include <stdlib.h>

enum { SHORTEST_SUBSLICE = 5 }; /* a row of the time interleaver; this bounds the number of runs */

static int run_count(const struct cell_map *map)
{
    return (int)(map->runs.size / sizeof(struct run));
}

static void add_run(struct cell_map *map, struct run run)
{
    if (run.count)
        buffer_append(&map->runs, &run, sizeof run);
}

static int by_place(const void *a, const void *b)
{
    return ((const struct run *)a)->place - ((const struct run *)b)->place;
}

static void sort_runs(struct cell_map *map)
{
    if (run_count(map))
        qsort(map->runs.data, run_count(map), sizeof(struct run), by_place);
}

int cell_map_address(const struct cell_map *map, int l)
{
    const struct geometry *g = &map->g;

    return MIN(l, g->n_p2) * (g->c_p2 - map->l1_share) + MAX(l - g->n_p2, 0) * g->c_data;
}

int cell_map_capacity(const struct cell_map *map)
{
    return map->g.usable_cells - map->g.n_p2 * map->l1_share;
}

static bool add_slice(struct cell_map *map, const struct mode *mode, int index,
                      const struct schedule *schedule, int *room, struct error *err)
{
    const struct plp *plp = &mode->plps[index];
    const struct slice *slice = &schedule->plps[index];
    int parts = plp->type == PLP_TYPE_2 ? mode->subslices : 1;
    int cells = plp_slice_cells(plp, slice->blocks), length = cells / parts;
    int64_t end = slice->start + (int64_t)(parts - 1) * schedule->sub_slice_interval + length;

    if (slice->blocks == 0 || !plp_is_in_frame(plp, schedule->frame_idx))
        return true;
    if (plp->ti_frames > 1 && slice->blocks > plp->blocks_max)
        return fail(err, "PLP %d has %d blocks, above its most of %d", plp->id, slice->blocks,
                    plp->blocks_max);
    if (length * parts * plp->ti_frames != slice->blocks * plp_cells(plp) ||
        length < SHORTEST_SUBSLICE)
        return fail(err, "the %d blocks of PLP %d do not divide into %d frames of %d sub-slices",
                    slice->blocks, plp->id, plp->ti_frames, parts);
    *room -= cells;
    if (*room < 0 || end > cell_map_capacity(map))
        return fail(err, "the %d blocks of PLP %d from cell %d on do not fit the frame's %d cells",
                    slice->blocks, plp->id, slice->start, cell_map_capacity(map));
    for (int i = 0; i < parts; i++)
        add_run(map, (struct run){index, slice->start + i * schedule->sub_slice_interval,
                                  i * length, length});
    return true;
}

/* Fills the gaps between the runs. */
static bool add_dummies(struct cell_map *map, const struct mode *mode, struct error *err)
{
    int count = run_count(map), address = 0, dummies = 0;

    sort_runs(map);
    for (int i = 0; i < count; i++) {
        struct run run = ((const struct run *)map->runs.data)[i];
        if (run.place < address)
            return fail(err, "PLP %d overlaps other cells at %d", mode->plps[run.plp].id,
                        run.place);
        add_run(map, (struct run){RUN_DUMMY, address, dummies, run.place - address});
        dummies += run.place - address;
        address = run.place + run.count;
    }
    add_run(map, (struct run){RUN_DUMMY, address, dummies, cell_map_capacity(map) - address});
    sort_runs(map);
    return true;
}

bool cell_map_build(struct cell_map *map, const struct mode *mode, int l1_post_cells,
                    const struct schedule *schedule, struct error *err)
{
    map->g = geometry_of(mode);
    map->l1_share = (L1_PRE_CELLS + l1_post_cells) / map->g.n_p2;
    map->runs.size = 0;

    int room = cell_map_capacity(map);
    bool ok = true;
    for (int i = 0; ok && i < mode->plp_count; i++)
        ok = add_slice(map, mode, i, schedule, &room, err);
    if (ok && add_dummies(map, mode, err))
        return true;
    map->runs.size = 0;
    add_dummies(map, mode, err);
    return false;
}

void cell_map_visit(const struct cell_map *map, int l,
                    void (*visit)(void *context, const struct run *run), void *context)
{
    const struct run *runs = (const struct run *)map->runs.data;
    int skipped = l < map->g.n_p2 ? map->l1_share : 0, first = cell_map_address(map, l);
    int end = first + geometry_symbol_cells(&map->g, l) - skipped;
    int low = 0;

    for (int high = run_count(map); low < high;) {
        int middle = (low + high) / 2;
        if (runs[middle].place + runs[middle].count <= first)
            low = middle + 1;
        else
            high = middle;
    }
    for (const struct run *run = runs + low; run < runs + run_count(map) && run->place < end;
         run++) {
        int from = MAX(run->place, first), to = MIN(run->place + run->count, end);
        visit(context, &(struct run){run->plp, skipped + from - first,
                                     run->offset + from - run->place, to - from});
    }
}

void cell_map_free(struct cell_map *map)
{
    buffer_free(&map->runs);
}

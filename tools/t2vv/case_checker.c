#include "t2vv/case_checker.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/bits.h"
#include "mode/schedule.h"
#include "t2vv/choices.h"
#include "t2vv/folder.h"
#include "t2vv/point_data.h"

struct checker {
    const struct mode *mode;
    double tolerance;
    struct sink *out;
    int reported;
    struct error first_difference;

    const char *(*paths)[MAX_PLPS]; /* by test point and the PLP's index, or 0 for no PLP */
    int64_t frames;                 /* T2 frames that cover every file */
    struct plp_data *payloads;
    struct error *bbframe_faults; /* of each PLP, where the maker's own choices are not valid */
    struct buffer symbols;        /* of point 17, where the reserved tones are the maker's own */
};

/* ---- The files ---- */

static const char *reason_to_skip(const struct point_file *file, const struct mode *mode)
{
    if (file->point == TP_NONE)
        return "this transmitter has no such test point";
    if (file->transmitter && file->transmitter != (mode->miso == MISO_TX2 ? 2 : 1))
        return "it is of the other MISO group than the mode";
    return NULL;
}

static bool add_file(struct checker *c, const struct point_file *file, struct error *err)
{
    bool of_plp = test_point_is_of_plp(file->point);
    int count = c->mode->plp_count, index = of_plp ? MAX(file->plp, 1) - 1 : 0;

    if (of_plp && (file->plp > count || (file->plp == 0 && count > 1)))
        return refuse(err, "%s: the name does not fit a mode of %d PLP%s", file->path, count,
                      plural(count));
    if (c->paths[file->point][index])
        return refuse(err, "%s and %s are the same test point; name a folder with one of them",
                      c->paths[file->point][index], file->path);
    c->paths[file->point][index] = file->path;

    int64_t frames = point_file_frames(file->path);
    if (frames && of_plp)
        frames = plp_frame_of_slice(&c->mode->plps[index], frames - 1, 0) + 1;
    c->frames = MAX(c->frames, frames);
    return true;
}

static bool read_point(const char *path, enum test_point point, struct point_data *data,
                       struct error *err)
{
    struct source *in = source_open_file(path, err);
    bool ok = in && point_data_read(data, test_points[point].type, in, err);

    source_close(in);
    return ok;
}

/* As a raw stream of whole blocks; empty where the file is absent or broken. */
static struct buffer read_raw(const struct checker *c, enum test_point point, int index)
{
    const struct vv_layout layout = {point, c->mode, .plp = &c->mode->plps[index]};
    struct point_data data = {0};
    struct buffer raw = {0};

    if (c->paths[point][index] &&
        read_point(c->paths[point][index], point, &data, &(struct error){0}))
        point_data_pack(&data, &raw);
    raw.size -= raw.size % vv_raw_size(test_points[point].type, vv_block_size(&layout, 0, 0));
    point_data_free(&data);
    return raw;
}

/* ---- What the maker chose to send ---- */

static bool is_start_of(const struct buffer *part, const struct buffer *whole)
{
    return part->size <= whole->size &&
           (part->size == 0 || memcmp(part->data, whole->data, part->size) == 0);
}

/* Derived: BBFRAMEs of another input differ in half of their bits, and these in under a quarter. */
static bool is_near(const struct buffer *a, const struct buffer *b)
{
    size_t size = MIN(a->size, b->size);

    return size == 0 || bits_distance(a->data, b->data, size) < 8 * size / 4;
}

/* Whether the BCH words of point 05 begin with these BBFRAMEs. */
static bool agrees_with_bch(const struct checker *c, int index, const struct buffer *bbframes)
{
    const struct code_size *code = plp_code(&c->mode->plps[index]);
    size_t in = code->k_bch / 8, out = code->k_ldpc / 8;
    struct buffer words = read_raw(c, TP_BCH, index);
    bool agrees = words.size > 0;

    for (size_t block = 0; block < MIN(bbframes->size / in, words.size / out); block++)
        agrees &= memcmp(bbframes->data + block * in, words.data + block * out, in) == 0;
    buffer_free(&words);
    return agrees;
}

/*
 * Points 03 and 04 hold the same BBFRAMEs. 04 is believed where it is valid and either 03 is not or
 * 05 agrees with it, so that a wrong bit is blamed on the file that has it.
 */
static void take_bbframes(struct checker *c, int index, const struct buffer *packets)
{
    const struct plp *plp = &c->mode->plps[index];
    struct buffer *ours = &c->payloads[index].bbframes;
    struct buffer early = read_raw(c, TP_UNSCRAMBLED, index),
                  late = read_raw(c, TP_SCRAMBLED, index);
    struct error early_fault = {0}, late_fault = {0};

    scramble_all(plp, &early);
    bool early_valid = check_bbframes(plp, &early, ours, packets, &early_fault);
    bool late_valid = check_bbframes(plp, &late, ours, packets, &late_fault);
    bool takes_late =
        is_start_of(&early, &late) ||
        (late.size && late_valid && (!early_valid || agrees_with_bch(c, index, &late)));
    struct buffer *taken = takes_late ? &late : &early;

    if (has_free_bbframes(plp) ? !is_start_of(taken, ours) : !is_near(taken, ours)) {
        ours->size = 0;
        buffer_append(ours, taken->data, taken->size);
        plp_data_fit(&c->payloads[index], c->mode, plp, c->frames);
        c->bbframe_faults[index] = takes_late ? late_fault : early_fault;
    }
    buffer_free(&early);
    buffer_free(&late);
}

static struct buffer read_packets(const struct checker *c, enum test_point point, int index)
{
    struct buffer packets = read_raw(c, point, index);

    restore_vv_input(c->mode, &packets);
    return packets;
}

static void take_payload(struct checker *c, int index)
{
    const struct plp *plp = &c->mode->plps[index];
    struct plp_data *payload = &c->payloads[index];
    struct buffer packets = read_packets(c, TP_INPUT, index);
    struct buffer unsplit = read_packets(c, TP_UNSPLIT_STREAM, index);

    restore_split(&unsplit, &packets);
    for (size_t at = 0; at < packets.size; at += TS_PACKET)
        packets.data[at] = TS_SYNC;
    struct source *in = packets.size ? source_open_memory(packets.data, packets.size) : NULL;
    plp_data_encode(payload, c->mode, plp, c->frames, in, &(struct error){0});
    if (!in || has_free_bbframes(plp))
        take_bbframes(c, index, in ? &packets : NULL);
    source_close(in);
    buffer_free(&payload->packets);
    payload->packets = packets;
    buffer_free(&unsplit);
}

/* ---- The report ---- */

static void report(struct checker *c, const struct vv_layout *layout, const struct error *fault,
                   const char *extent)
{
    const struct test_point_info *info = &test_points[layout->point];
    char *name = test_point_is_of_plp(layout->point) && c->mode->plp_count > 1
                     ? text_printf("%sPLP%d", info->number, (int)(layout->plp - c->mode->plps) + 1)
                     : text_printf("%s", info->number);
    bool ok = fault->status == STATUS_OK;

    sink_printf(c->out, "%sok %d - test point %s (%s): %s\n", ok ? "" : "not ", ++c->reported, name,
                info->what, ok ? extent : fault->text);
    sink_flush(c->out);
    if (!ok && c->first_difference.status == STATUS_OK)
        error_set(&c->first_difference, STATUS_INPUT,
                  "the first difference is in test point %s: %.900s", name, fault->text);
    free(name);
}

static bool check_point(void *context, const struct vv_layout *given, struct buffer *raw,
                        struct error *err)
{
    struct checker *c = context;
    struct vv_layout layout = *given;
    int index = (int)(layout.plp - c->mode->plps);
    const char *path = c->paths[layout.point][index];
    struct point_data data = {0};
    struct error fault = {0};
    int64_t frames = 0;

    layout.packets = (int64_t)raw->size / TS_PACKET;
    if (!path)
        return true;
    if (read_point(path, layout.point, &data, &fault)) {
        if (layout.point == TP_PAPR &&
            differ_in_reserved_tones(c->mode, &data.elements, raw, c->tolerance))
            buffer_append(&c->symbols, data.elements.data, data.elements.size);
        if (layout.point >= TP_PAPR)
            substitute_symbols(&layout, &c->symbols, raw);
        point_data_compare(&data, &layout, raw, c->tolerance, &frames, &fault);
    }
    if ((layout.point == TP_UNSCRAMBLED || layout.point == TP_SCRAMBLED) &&
        fault.status == STATUS_OK) {
        fault = c->bbframe_faults[index];
        c->bbframe_faults[index] = (struct error){0};
    }

    bool packets = vv_holds_packets(layout.point);
    int64_t count = packets ? layout.packets : frames;
    char *extent = text_printf(
        "%" PRId64 " %s%s%s", count, packets ? "packet" : "frame", plural(count),
        layout.point == TP_PAPR && c->symbols.size ? ", with other values on the reserved tones"
                                                   : "");
    report(c, &layout, &fault, extent);
    free(extent);
    point_data_free(&data);
    return sink_ok(c->out, err);
}

static bool check_points(struct checker *c, const struct folder *folder, struct error *err)
{
    sink_printf(c->out, "1..%d\n", folder->count);
    for (int i = 0; i < c->mode->plp_count; i++) {
        struct buffer unsplit = read_packets(c, TP_UNSPLIT_STREAM, i);
        check_point(c, &(struct vv_layout){TP_UNSPLIT_STREAM, c->mode, .plp = &c->mode->plps[i]},
                    &unsplit, err);
        buffer_free(&unsplit);
        take_payload(c, i);
    }
    if (!reference_visit(c->mode, c->frames, c->payloads, check_point, c, err))
        return false;
    for (const struct point_file *file = folder->files; file < folder->files + folder->count;
         file++)
        if (reason_to_skip(file, c->mode))
            sink_printf(c->out, "ok %d - test point %s # SKIP %s\n", ++c->reported, file->label,
                        reason_to_skip(file, c->mode));
    return true;
}

static bool add_files(struct checker *c, const struct folder *folder, const char *path,
                      struct error *err)
{
    int usable = 0;

    for (const struct point_file *file = folder->files; file < folder->files + folder->count;
         file++) {
        if (reason_to_skip(file, c->mode))
            continue;
        if (!add_file(c, file, err))
            return false;
        usable++;
    }
    return usable ||
           refuse(err, "%s has no V&V file to check, such as TestPoint04/CASE_TP04_MAKER.txt",
                  path);
}

bool case_check(const char *path, const struct mode *mode, double tolerance, struct sink *out,
                struct error *err)
{
    struct checker c = {mode,
                        tolerance,
                        out,
                        .paths = alloc(TP_COUNT, sizeof *c.paths),
                        .frames = 1,
                        .payloads = NEW(struct plp_data, mode->plp_count),
                        .bbframe_faults = NEW(struct error, mode->plp_count)};
    struct folder folder = {0};

    if (!folder_scan(&folder, path, err) || !add_files(&c, &folder, path, err) ||
        !check_signal_size(mode, c.frames, err))
        err->status = STATUS_USAGE; /* 1 means a difference */
    else if (check_points(&c, &folder, err))
        *err = c.first_difference;

    for (int i = 0; i < mode->plp_count; i++)
        plp_data_free(&c.payloads[i]);
    free(c.payloads);
    free(c.bbframe_faults);
    free(c.paths);
    buffer_free(&c.symbols);
    folder_free(&folder);
    return err->status == STATUS_OK;
}

#include "ofdm-demod/demod_filter.h"

#include "mode/geometry.h"

static enum demod_answer answer(const struct demod_filter *filter, struct error *err)
{
    return sink_ok(filter->out, err) ? DEMOD_GO_ON : DEMOD_STOP;
}

static void begin_line(struct demod_filter *filter)
{
    json_begin(filter->stats, NULL);
    json_text(filter->stats, "tool", "ofdm-demod");
}

static void write_lost_frame(struct demod_filter *filter)
{
    struct geometry g = geometry_of(filter->settings.mode);

    for (int l = 0; l < g.l_f; l++) {
        size_t size = (size_t)(filter->stop ? g.k_total : geometry_symbol_cells(&g, l)) * CELL_SIZE;
        memset(sink_append(filter->out, size), 0, size);
    }
    begin_line(filter);
    json_int(filter->stats, "record", filter->records++);
    json_bool(filter->stats, "lost", true);
    json_end(filter->stats);
    filter->lost_frames++;
}

static enum demod_answer frame_begin(void *context, const struct demod_frame *frame,
                                     struct error *err)
{
    struct demod_filter *filter = context;

    filter->cut_short = !frame->whole && !filter->pad;
    while (!filter->cut_short && filter->records < frame->number && sink_ok(filter->out, err))
        write_lost_frame(filter);
    return answer(filter, err);
}

static enum demod_answer write_cells(struct demod_filter *filter, const void *cells, int count,
                                     struct error *err)
{
    if (!filter->cut_short)
        sink_write(filter->out, cells, (size_t)count * CELL_SIZE);
    return answer(filter, err);
}

static enum demod_answer symbol(void *context, int l, const soft *cells, int count,
                                struct error *err)
{
    (void)l;
    return write_cells(context, cells, count, err);
}

static enum demod_answer carriers(void *context, int l, const cf32 *cells, int count,
                                  struct error *err)
{
    (void)l;
    return write_cells(context, cells, count, err);
}

static enum demod_answer frame_end(void *context, const struct demod_frame *frame,
                                   const struct measurements *measures, struct error *err)
{
    struct demod_filter *filter = context;

    if (filter->cut_short)
        return DEMOD_GO_ON;
    sink_flush(filter->out);
    begin_line(filter);
    json_int(filter->stats, "record", filter->records++);
    json_bool(filter->stats, "lost", false);
    json_int(filter->stats, "first_sample", frame->first_sample);
    measurements_write(measures, filter->stats);
    json_end(filter->stats);
    filter->erased_symbols += measures->erased_symbols;
    return answer(filter, err);
}

bool demod_filter_run(struct demod_filter *filter, struct source *samples, struct error *err)
{
    struct demod_client client = {
        .context = filter,
        .frame_begin = frame_begin,
        .symbol = symbol,
        .carriers = filter->stop ? carriers : NULL,
        .frame_end = frame_end,
    };
    struct demod_settings settings = filter->settings;
    struct demod_report report = {0};

    settings.report = &report;
    if (demod_run(samples, &settings, &client, err) && filter->records == 0) {
        report.reason = "too-short";
        error_set(err, STATUS_INPUT,
                  "the capture ends before its first frame does; --pad writes what there is of it");
    }
    begin_line(filter);
    json_bool(filter->stats, "summary", true);
    json_int(filter->stats, "records", filter->records);
    json_int(filter->stats, "lost_frames", filter->lost_frames);
    json_int(filter->stats, "erased_symbols", filter->erased_symbols);
    json_decimal(filter->stats, "seconds_without_signal", report.seconds_without_signal, 3);
    if (report.reason)
        json_text(filter->stats, "reason", report.reason);
    json_end(filter->stats);
    return err->status == STATUS_OK;
}

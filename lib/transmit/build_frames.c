#include "frame/framer.h"
#include "transmit/transmitter.h"

static void copy_slice(const void *context, int index, int first, int count, any_cell *out)
{
    const any_cell *const *slices = context;

    memcpy(out, slices[index] + first, count * sizeof *out);
}

bool build_frames(struct feed *feed, enum test_point stop, struct sink *out, struct error *err)
{
    const any_cell *slices[MAX_PLPS] = {0};
    struct framer *framer = NULL;

    for (struct frame_order *order; sink_ok(out, err) && (order = feed->next(feed, err));) {
        const struct mode *mode = order->mode;
        struct geometry g = geometry_of(mode);

        framer = framer ? framer : framer_open(mode, copy_slice, slices);
        framer_tap(framer, (struct tap){stop, out});
        if (!framer_begin(framer, &order->l1, &order->bits, &order->extra, err))
            break;
        for (int i = 0; i < mode->plp_count; i++)
            slices[i] = order->data[i] ? order->data[i] : slices[i];
        for (int l = 0; !stop && l < g.l_f; l++)
            framer_symbol(framer, l, sink_append(out, geometry_symbol_cells(&g, l) * sizeof(cf32)));
        sink_flush(out);
        for (int i = 0; i < mode->plp_count; i++)
            if (slices[i])
                slices[i] += plp_slice_cells(&mode->plps[i], order->l1.current.plps[i].blocks);
    }
    framer_close(framer);
    return err->status == STATUS_OK;
}

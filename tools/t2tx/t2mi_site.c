#include "t2tx/t2mi_site.h"

#include "base/bits.h"
#include "base/log.h"

enum { CELL_ID_BYTES = 3, WAIT_FOR_ENABLE = 0x80, FREQUENCY_BYTES = 5, RF_IDX_BITS = 3 };

void site_init(struct t2mi_site *site, const struct mode *mode, int tx_id)
{
    struct t2mi_settings settings = {*mode, AUTO, AUTO};

    settings.mode.plps = NULL;
    settings.mode.plp_count = 0;
    *site = (struct t2mi_site){tx_id, settings, settings, .next_cell_id = AUTO};
}

static void report_not_applied(struct t2mi_site *site, int tag)
{
    static const char *const names[] = {"a time offset", "a frequency offset", "a power",
                                        "private data"};

    if (site->reported[tag])
        return;
    site->reported[tag] = true;
    if (tag < COUNT_OF(names))
        log_note("the feed gives this transmitter %s, which is for the radio to apply", names[tag]);
    else
        log_note("ignoring the feed's addressing function 0x%02X, which is unknown or too short",
                 tag);
}

static void take_function(void *context, const struct t2mi_function *f)
{
    struct t2mi_site *site = context;

    if (!site_is_addressed(site, f->tx_identifier)) {
        if (!site->tx_id && !site->reported_others)
            log_note("the feed has settings for single transmitters, such as number %d; --tx-id "
                     "takes those of one",
                     f->tx_identifier);
        site->reported_others = true;
    } else if (f->tag == FUNCTION_CELL_ID && f->size >= CELL_ID_BYTES) {
        site->next_cell_id = f->body[0] << 8 | f->body[1];
        site->ordered.cell_id =
            f->body[2] & WAIT_FOR_ENABLE ? site->ordered.cell_id : site->next_cell_id;
    } else if (f->tag == FUNCTION_ENABLE) {
        site->ordered.cell_id =
            memchr(f->body, FUNCTION_CELL_ID, f->size) ? site->next_cell_id : site->ordered.cell_id;
    } else if (f->tag == FUNCTION_FREQUENCY && f->size >= FREQUENCY_BYTES) {
        site->ordered.frequency = bits_read(f->body, &(size_t){RF_IDX_BITS}, 32);
    } else if (!t2mi_function_to_mode(f, &site->ordered.mode)) {
        report_not_applied(site, f->tag);
    }
}

void site_take_addressing(struct t2mi_site *site, const struct t2mi_frame *frame)
{
    for (const struct t2mi_node *node = frame->packets; node; node = node->next)
        if (node->packet.type == T2MI_ADDRESSING &&
            !t2mi_visit_functions(&node->packet, take_function, site) &&
            !site->reported_malformed) {
            log_note("an addressing packet of the feed is malformed");
            site->reported_malformed = true;
        }
}

/* Copies one key, and notes whether that changes it. */
#define COPY_KEY(key) (changed |= to->key != from->key, to->key = from->key)

static bool copy_keys(struct mode *to, const struct mode *from)
{
    bool changed = false;

    COPY_KEY(papr_clip), COPY_KEY(papr_p2_clip), COPY_KEY(papr_margin), COPY_KEY(papr_iterations);
    COPY_KEY(ace_gain), COPY_KEY(ace_clip), COPY_KEY(ace_limit), COPY_KEY(l1_ace_max);
    COPY_KEY(aux_transmitter), COPY_KEY(fef_tx_sig[0]), COPY_KEY(fef_tx_sig[1]);
    return changed;
}

bool site_commit(struct t2mi_site *site)
{
    bool changed = copy_keys(&site->in_force.mode, &site->ordered.mode) ||
                   site->in_force.mode.miso != site->ordered.mode.miso;

    site->in_force = site->ordered;
    return changed;
}

void site_edit_l1(const struct t2mi_site *site, struct t2mi_frame *frame)
{
    const struct t2mi_settings *settings = &site->in_force;

    if (settings->cell_id != AUTO)
        t2mi_put_cell_id(settings->cell_id, &frame->l1, &frame->bits);
    if (frame->freq_source == FREQ_FROM_ADDRESSING && settings->frequency != AUTO)
        t2mi_put_frequency((uint32_t)settings->frequency, &frame->l1, &frame->bits);
    if (frame->freq_source == FREQ_FROM_SITE)
        t2mi_put_frequency((uint32_t)settings->mode.frequency, &frame->l1, &frame->bits);
}

void site_complete_mode(const struct t2mi_site *site, struct mode *mode)
{
    const struct mode *settings = &site->in_force.mode;

    copy_keys(mode, settings);
    mode->miso = mode->miso && settings->miso ? settings->miso : mode->miso;
}

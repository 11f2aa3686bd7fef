#include "t2report/tables.h"

#include <inttypes.h>
#include <stdlib.h>

#include "analyser/readings.h"
#include "baseband/bbframe.h"
#include "stage/describe.h"
#include "t2report/html.h"

/* ---- The mode and the services ---- */

static void write_plp_row(const struct analysis *a, int index, struct sink *out)
{
    const struct plp *plp = &a->mode->plps[index];
    char *coding = describe_plp(plp);

    sink_printf(out, "<tr><td>%d</td>", plp->id);
    html_element(out, "td", coding);
    sink_printf(out, "<td class='n'>%.3f Mbit/s</td>", plp_capacity(a->mode, plp) / 1e6);
    html_element(out, "td", payload_name(mode_inference_payload(a->inference, index)));
    sink_printf(out, "</tr>\n");
    free(coding);
}

void tables_write_mode(const struct analysis *a, struct sink *out)
{
    const struct mode *mode = a->mode;
    char *shape = describe_shape(mode);
    struct sink file = {0};

    sink_printf(out, "<h2>Mode</h2>\n<p>");
    html_text(out, shape);
    sink_printf(out,
                " &middot; a frame every %.4g ms &middot; cell 0x%04X, network 0x%04X, system "
                "0x%04X</p>\n<table><tr><th>PLP</th><th>Coding</th><th class='n'>Capacity</th>"
                "<th>Payload</th></tr>\n",
                1e3 * a->frame_period, mode->cell_id, mode->network_id, mode->system_id);
    for (int i = 0; i < mode->plp_count; i++)
        write_plp_row(a, i, out);
    sink_printf(out, "</table>\n<details><summary>As a mode file</summary>");
    mode_print(mode, &file);
    buffer_append(&file.held, "", 1);
    html_element(out, "pre", (const char *)file.held.data);
    sink_printf(out, "</details>\n");
    buffer_free(&file.held);
    free(shape);
}

void tables_write_services(const struct analysis *a, struct sink *out)
{
    int count;
    const struct service *list = services_list(a->services, &count);

    sink_printf(out, "<h2>Services</h2>\n");
    if (!count) {
        sink_printf(out, "<p class='faint'>No service description table (SDT) was received.</p>\n");
        return;
    }
    sink_printf(
        out,
        "<table><tr><th>PLP</th><th>Id</th><th>Name</th><th>Provider</th><th>Kind</th></tr>\n");
    for (const struct service *s = list; s < list + count; s++) {
        sink_printf(out, "<tr><td>%d</td><td>%d</td>", s->plp, s->id);
        html_element(out, "td", *s->name ? s->name : "no name");
        html_element(out, "td", s->provider);
        if (service_type_name(s->type))
            sink_printf(out, "<td>%s", service_type_name(s->type));
        else
            sink_printf(out, s->type ? "<td>type 0x%02X" : "<td>", s->type);
        sink_printf(out, "%s</td></tr>\n", s->scrambled ? ", scrambled" : "");
    }
    sink_printf(out, "</table>\n");
    if (services_overflow(a->services))
        sink_printf(out, "<p>There are more services than the limit of %d.</p>\n", MAX_SERVICES);
}

/* ---- The measurements ---- */

static void write_value(const struct reading *reading, struct sink *out)
{
    char text[READING_TEXT];
    struct reading shown = *reading;

    shown.unit = strcmp(shown.unit, "us") == 0 ? "µs" : shown.unit;
    html_element(out, "td class='n'", isnan(shown.value) ? "–" : reading_format(&shown, text));
}

static void write_readings(const char *title, const struct readings *readings, struct sink *out)
{
    int rows = 0;

    for (const struct reading *r = readings->at; r < readings->at + readings->count; r++) {
        if (isnan(r->value))
            continue;
        if (rows++ == 0)
            sink_printf(out, "<div><h3>%s</h3><table>\n", title);
        sink_printf(out, "<tr><th>%s</th>", r->label);
        write_value(r, out);
        sink_printf(out, "</tr>\n");
    }
    if (rows)
        sink_printf(out, "</table></div>\n");
}

static void write_plps(const struct analysis *a, struct sink *out)
{
    int count = a->mode->plp_count;
    struct readings *plps = NEW(struct readings, count);

    sink_printf(out, "<div class='scroll'><h3>PLPs</h3><table><tr><th></th>");
    for (int i = 0; i < count; i++) {
        enum mer_method method = mer_meter_method(&a->plp_mers[i]);
        plps[i] = plp_readings(a, i);
        sink_printf(out, "<th class='n'>PLP %d%s%s</th>", a->mode->plps[i].id,
                    method ? "<br>ACE: MER by " : "", method ? mer_method_names[method] : "");
    }
    for (int row = 0; row < plps->count; row++) {
        sink_printf(out, "</tr>\n<tr><th>%s</th>", plps->at[row].label);
        for (int i = 0; i < count; i++)
            write_value(&plps[i].at[row], out);
    }
    sink_printf(out, "</tr></table></div>\n");
    free(plps);
}

static void write_paths(const struct multipath *m, struct sink *out)
{
    sink_printf(out,
                "<div><h3>Paths</h3><table><tr><th class='n'>Delay</th><th class='n'>Level</th>"
                "<th class='n'>Frequency</th>%s</tr>\n",
                m->groups > 1 ? "<th class='n'>Group</th>" : "");
    for (const struct channel_path *p = m->paths; p < m->paths + m->path_count; p++) {
        sink_printf(
            out,
            "<tr><td class='n'>%+.2f µs</td><td class='n'>%.1f dB</td><td class='n'>%+.1f Hz</td>",
            p->delay, p->level, round(10 * p->frequency) / 10 + 0.0);
        if (m->groups > 1)
            sink_printf(out, "<td class='n'>%d</td>", p->group + 1);
        sink_printf(out, "</tr>\n");
    }
    sink_printf(out, "</table></div>\n");
}

static void write_spurs(const struct analysis *a, struct sink *out)
{
    sink_printf(
        out, "<div><h3>Spurs</h3><table><tr><th class='n'>%s</th><th class='n'>Level</th></tr>\n",
        a->capture.centre ? "Frequency" : "From the capture's centre");
    for (const struct spur *spur = a->spurs.at; spur < a->spurs.at + a->spurs.count; spur++)
        sink_printf(out, "<tr><td class='n'>%.4f MHz</td><td class='n'>%.1f dB</td></tr>\n",
                    (a->capture.centre + spur->offset) / 1e6, spur->level);
    sink_printf(out, "</table></div>\n");
}

void tables_write_measurements(const struct analysis *a, struct sink *out)
{
    struct readings receiver = receiver_readings(a);

    sink_printf(out, "<h2>Measurements</h2>\n<div class='narrow'>");
    for (int group = 0; group < READING_GROUPS; group++) {
        struct readings readings = signal_readings(a, group);
        write_readings(reading_group_names[group], &readings, out);
        if (group == READ_MODULATION)
            write_readings("From the pilots", &receiver, out);
    }
    if (a->multipath.path_count)
        write_paths(&a->multipath, out);
    if (a->spurs.count)
        write_spurs(a, out);
    sink_printf(out, "</div>\n");
    if (a->mode)
        write_plps(a, out);
}

/* ---- L1 ---- */

/* A table for each part, and for each turn of a loop. */
struct l1_writer {
    struct sink *out;
    const char *part;
    int index;
};

static void write_field(void *context, const struct l1_value *field)
{
    struct l1_writer *w = context;
    bool new_part = !w->part || strcmp(w->part, field->part) != 0;

    if (new_part || (field->index > 0 && field->index != w->index))
        sink_printf(w->out, "%s<div><h3>%s%s%s</h3><table class='l1'>\n",
                    w->part ? "</table></div>\n" : "", w->part ? "L1-post, " : "", field->part,
                    new_part ? "" : ", continued");
    w->part = field->part;
    w->index = field->index;
    sink_printf(w->out, "<tr><th>%s", field->name);
    if (field->index >= 0)
        sink_printf(w->out, "[%d]", field->index);
    sink_printf(w->out, "</th><td class='n'>%" PRIu64 "</td></tr>\n", field->value);
}

void tables_write_l1(const struct l1_bits *bits, struct sink *out)
{
    sink_printf(out, "<h2>L1 of the first frame</h2>\n<div class='narrow'>");
    l1_list_fields(bits, true, write_field, &(struct l1_writer){.out = out});
    sink_printf(out, "</table></div></div>\n");
}

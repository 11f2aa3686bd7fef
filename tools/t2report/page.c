#include "t2report/page.h"

#include <inttypes.h>
#include <stdlib.h>

#include "analyser/charts.h"
#include "analyser/readings.h"
#include "t2report/html.h"
#include "t2report/svg.h"
#include "t2report/tables.h"
#include "t2report/verdict.h"

enum { MOST_CONSTELLATIONS = 16 }; /* of PLPs: each takes up to 200 kB */

static const char style[] =
    "body{font:15px/1.45 system-ui,sans-serif;color:#1c2127;max-width:1180px;margin:0 "
    "auto;padding:24px}"
    "h1{font-size:24px;margin:0;overflow-wrap:anywhere}"
    "h2{font-size:18px;margin:28px 0 10px;border-bottom:1px solid #ccd2d8}"
    "h3,figcaption{font-size:15px;font-weight:600;margin:0 0 4px}"
    ".faint,footer,th{color:#58626c}footer{margin-top:28px;font-size:13px}header p{margin:2px 0 "
    "14px}"
    ".verdict{padding:12px 16px;border-left:6px solid;border-radius:4px}"
    ".verdict p{font-size:19px;font-weight:600;margin:0}.verdict ul{margin:6px 0 0}"
    ".good{background:#e3f4ec;border-color:#009e73}.marginal{background:#fdf2d9;border-color:#"
    "e69f00}"
    ".bad{background:#fbe5dc;border-color:#d55e00}"
    ".tiles{display:flex;flex-wrap:wrap;gap:12px;margin-top:14px}"
    ".tiles div{flex:1;background:#f2f4f6;border-radius:4px;padding:8px 14px;white-space:nowrap}"
    ".tiles b{display:block;font-size:22px}"
    ".wide,.narrow{display:grid;gap:18px 28px;align-items:start;margin-bottom:18px}"
    ".wide{grid-template-columns:repeat(auto-fill,minmax(min(440px,100%),1fr))}"
    ".narrow{grid-template-columns:repeat(auto-fill,minmax(290px,1fr))}"
    ".scroll{overflow-x:auto}figure{margin:0;break-inside:avoid}"
    "table{border-collapse:collapse;font-variant-numeric:tabular-nums}.narrow table{width:100%}"
    "th,td{text-align:left;font-weight:400;padding:2px 20px 2px 0;border-bottom:1px solid #eceff1}"
    "td.n,th.n{text-align:right;white-space:nowrap}tr>:last-child{padding-right:0}"
    "td{unicode-bidi:isolate}.l1,pre{font:13px/1.4 ui-monospace,monospace}"
    "summary{cursor:pointer;margin-top:10px}"
    "svg{font-size:12px}svg text{fill:#333}svg path{fill:none;stroke:currentColor}"
    "svg .grid{stroke:#0000001a}svg .frame{stroke:#777}svg "
    ".line{stroke-width:1.3;stroke-linejoin:round}"
    "svg .dashes{stroke-width:1.3;stroke-dasharray:5 3}svg .marks{stroke-width:1.5}"
    "svg .dots{stroke-width:1.6;stroke-linecap:round;opacity:.6}"
    "svg .large{stroke-width:4}"
    "svg .area{fill:currentColor;stroke:none;opacity:.45}svg .band{fill:#dff1e8;stroke:none}"
    "svg .shade{fill:#003c64;stroke:none;shape-rendering:crispEdges}";

static void write_header(const struct analysis *a, const char *name, struct sink *out)
{
    sink_printf(out,
                "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>\n"
                "<meta name='viewport' content='width=device-width,initial-scale=1'>\n"
                "<meta http-equiv='Content-Security-Policy' "
                "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<style>%s</style>\n",
                style);
    html_element(out, "title", name);
    sink_printf(out, "</head><body>\n<header>");
    html_element(out, "h1", name);
    sink_printf(out, "<p class='faint'>DVB-T2 report &middot; ");
    html_text(out, a->capture.format);
    sink_printf(out, " at %.6g MS/s", a->spectrum.rate / 1e6);
    if (a->capture.centre)
        sink_printf(out, ", tuned to %.9g MHz", a->capture.centre / 1e6);
    if (!isnan(a->capture_seconds))
        sink_printf(out, " &middot; %.3g s", a->capture_seconds);
    sink_printf(out, " &middot; %" PRId64 " frame%s measured</p></header>\n", a->measured_frames,
                plural(a->measured_frames));
}

static void write_tile(const char *label, double value, int decimals, const char *unit,
                       struct sink *out)
{
    if (!isnan(value))
        sink_printf(out, "<div><span class='faint'>%s</span><b>%.*f %s</b></div>", label, decimals,
                    value, unit);
}

static void write_verdict(const struct analysis *a, const struct error *failure, struct sink *out)
{
    static const char *const grades[] = {"good", "marginal", "bad"};
    struct verdict verdict = verdict_of(a, failure);
    struct readings rf = signal_readings(a, READ_RF), quality = signal_readings(a, READ_MODULATION);
    struct sink remarks = {0};

    sink_printf(out, "<div class='verdict %s'>", grades[verdict.grade]);
    html_element(out, "p", verdict.sentence);
    verdict_remarks(a, failure, &remarks);
    if (remarks.held.size) {
        char *rest = (char *)remarks.held.data;
        rest[remarks.held.size - 1] = '\0';
        sink_printf(out, "<ul>");
        while (rest)
            html_element(out, "li", strsep(&rest, "\n"));
        sink_printf(out, "</ul>");
    }
    sink_printf(out, "</div>\n<div class='tiles'>");
    write_tile("Frequency", readings_value(&rf, "frequency_hz") / 1e6, 4, "MHz", out);
    write_tile("Level",
               readings_value(&rf, a->measured_frames ? "level_dbfs" : "capture_level_dbfs"), 1,
               "dBFS", out);
    write_tile("C/N", a->mean.cn, 1, "dB", out);
    write_tile("MER", readings_value(&quality, "mer_db"), 1, "dB", out);
    write_tile("Margin", readings_value(&quality, "margin_db"), 1, "dB", out);
    write_tile("Blocks lost", 100.0 * (double)verdict.lost_blocks / (double)verdict.blocks, 1, "%",
               out);
    sink_printf(out, "</div>\n");
    buffer_free(&remarks.held);
    free(verdict.sentence);
}

static void write_figure(struct chart *chart, bool filled, struct sink *out)
{
    if (filled) {
        sink_printf(out, "<figure>");
        html_element(out, "figcaption", chart->title);
        svg_write(chart, out);
        sink_printf(out, "</figure>\n");
    }
    chart_free(chart);
}

static void write_constellations(const struct analysis *a, struct sink *out)
{
    enum { CELLS_PER_POINT = 64, LEAST_CELLS = 2048 };
    struct chart chart = {0};

    sink_printf(out, "<div class='narrow'>");
    for (int i = 0; i < MIN(a->mode->plp_count, MOST_CONSTELLATIONS); i++) {
        int cells =
            MAX(CELLS_PER_POINT << constellation_bits(a->mode->plps[i].constellation), LEAST_CELLS);
        write_figure(&chart, chart_plp_constellation(&chart, a, i, cells), out);
    }
    for (int part = L1_PART_POST; part >= L1_PART_PRE; part--)
        write_figure(&chart, chart_l1_constellation(&chart, a, part, LEAST_CELLS), out);
    sink_printf(out, "</div>\n");
    if (a->mode->plp_count > MOST_CONSTELLATIONS)
        sink_printf(
            out,
            "<p class='faint'>t2plot constellation -p ID draws those of the other PLPs.</p>\n");
}

static void write_figures(const struct analysis *a, struct sink *out)
{
    static chart_maker *const makers[] = {
        chart_spectrum,         chart_history,    chart_mer_by_carrier,     chart_mer_by_symbol,
        chart_impulse_response, chart_scattering, chart_frequency_response, chart_ccdf,
    };
    struct chart chart = {0};

    if (!(a->amplitudes.energy > 0))
        return;
    sink_printf(out, "<h2>Pictures</h2>\n");
    if (a->mode)
        write_constellations(a, out);
    sink_printf(out, "<div class='wide'>");
    for (int i = 0; i < COUNT_OF(makers); i++)
        write_figure(&chart, makers[i](&chart, a), out);
    sink_printf(out, "</div>\n");
}

void page_write(const struct analysis *a, const char *name, const struct error *failure,
                struct sink *out)
{
    write_header(a, name, out);
    write_verdict(a, failure, out);
    if (a->mode) {
        sink_printf(out, "<div class='wide'><section>");
        tables_write_mode(a, out);
        sink_printf(out, "</section><section>");
        tables_write_services(a, out);
        sink_printf(out, "</section></div>\n");
    }
    write_figures(a, out);
    tables_write_measurements(a, out);
    if (a->l1_bits)
        tables_write_l1(a->l1_bits, out);
    sink_printf(
        out, "<footer>Made by t2report of t2pipe " T2_VERSION
             ". The measurements follow ETSI TR 101 290, clause 11.3.</footer>\n</body></html>\n");
}

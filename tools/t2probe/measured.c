#include "t2probe/measured.h"

#include "analyser/readings.h"

/* The CCDF is given in steps of 1 dB, up to where Gaussian noise has one sample in 10^11. */
enum { CCDF_DB = 14, RATIO_DECIMALS = 12 };

/* ---- Text ---- */

static void print_readings(const struct readings *readings, struct sink *out)
{
    char text[READING_TEXT];

    for (const struct reading *r = readings->at; r < readings->at + readings->count; r++)
        if (!isnan(r->value))
            sink_printf(out, "#     %-28s %s\n", r->label, reading_format(r, text));
}

static void print_paths(const struct multipath *m, struct sink *out)
{
    for (const struct channel_path *p = m->paths; p < m->paths + m->path_count; p++) {
        sink_printf(out, "#     %-28s %+.2f us, %.1f dB, %+.1f Hz", "path", p->delay, p->level,
                    p->frequency);
        if (m->groups > 1)
            sink_printf(out, ", MISO group %d", p->group + 1);
        sink_printf(out, "\n");
    }
}

static void print_spurs(const struct analysis *a, struct sink *out)
{
    for (const struct spur *spur = a->spurs.at; spur < a->spurs.at + a->spurs.count; spur++)
        sink_printf(out,
                    a->capture.centre ? "#     %-28s %.0f Hz, %.1f dB\n"
                                      : "#     %-28s %+.0f Hz, %.1f dB\n",
                    "spur", a->capture.centre + spur->offset, spur->level);
}

static void print_services(const struct analysis *a, struct sink *out)
{
    int count;
    const struct service *list = services_list(a->services, &count);

    for (const struct service *s = list; s < list + count; s++) {
        const char *type = service_type_name(s->type);
        sink_printf(out, "# Service %d in PLP %d: %s", s->id, s->plp,
                    *s->name ? s->name : "no name");
        sink_printf(out, "%s%s%s%s%s\n", *s->provider ? "; from " : "", s->provider,
                    type ? "; " : "", type ? type : "", s->scrambled ? "; scrambled" : "");
    }
    if (services_overflow(a->services))
        sink_printf(out, "# There are more services than the limit of %d.\n", MAX_SERVICES);
}

void measured_print(const struct analysis *a, struct sink *out)
{
    print_services(a, out);
    sink_printf(out, "#\n# Measured as in ETSI TR 101 290:\n");
    for (int group = 0; group < READING_GROUPS; group++) {
        struct readings readings = signal_readings(a, group);
        sink_printf(out, "#   %s\n", reading_group_names[group]);
        print_readings(&readings, out);
        if (group == READ_RF)
            print_spurs(a, out);
        if (group == READ_CHANNEL)
            print_paths(&a->multipath, out);
    }
    for (int i = 0; i < a->mode->plp_count; i++) {
        struct readings readings = plp_readings(a, i);
        enum mer_method method = mer_meter_method(&a->plp_mers[i]);
        sink_printf(out, "#   PLP %d%s%s\n", a->mode->plps[i].id,
                    method ? ", with ACE: MER by " : "", method ? mer_method_names[method] : "");
        print_readings(&readings, out);
    }
}

/* ---- JSON ---- */

static void write_readings(const struct readings *readings, struct json *json)
{
    for (const struct reading *r = readings->at; r < readings->at + readings->count; r++)
        json_decimal(json, r->key, r->value,
                     r->decimals == AS_RATIO ? RATIO_DECIMALS : r->decimals);
}

static void write_plps(const struct analysis *a, struct json *json)
{
    json_begin_array(json, "plps");
    for (int i = 0; i < a->mode->plp_count; i++) {
        struct readings readings = plp_readings(a, i);
        json_begin(json, NULL);
        json_int(json, "id", a->mode->plps[i].id);
        write_readings(&readings, json);
        json_text(json, "mer_method", mer_method_names[mer_meter_method(&a->plp_mers[i])]);
        json_end(json);
    }
    json_end_array(json);
}

static void write_paths(const struct multipath *m, struct json *json)
{
    json_begin_array(json, "paths");
    for (const struct channel_path *p = m->paths; p < m->paths + m->path_count; p++) {
        json_begin(json, NULL);
        json_decimal(json, "delay_us", p->delay, 2);
        json_decimal(json, "level_db", p->level, 1);
        json_decimal(json, "frequency_offset_hz", p->frequency, 2);
        json_decimal(json, "miso_group", m->groups > 1 ? p->group + 1.0 : NAN, 0);
        json_end(json);
    }
    json_end_array(json);
}

static void write_spurs(const struct analysis *a, struct json *json)
{
    json_begin_array(json, "spurs");
    for (const struct spur *spur = a->spurs.at; spur < a->spurs.at + a->spurs.count; spur++) {
        json_begin(json, NULL);
        json_decimal(json, "offset_hz", spur->offset, 0);
        json_decimal(json, "frequency_hz", air_frequency(a, spur->offset), 0);
        json_decimal(json, "level_db", spur->level, 1);
        json_end(json);
    }
    json_end_array(json);
}

static void write_mers(const struct analysis *a, const char *key, const struct mer_sum *sums,
                       int count, int group, struct json *json)
{
    json_begin_array(json, key);
    for (int first = 0; first < count; first += group)
        json_decimal(json, NULL,
                     analysis_mer(a, mer_total(sums + first, MIN(group, count - first))), 1);
    json_end_array(json);
}

static void write_services(const struct analysis *a, struct json *json)
{
    int count;
    const struct service *list = services_list(a->services, &count);

    json_begin_array(json, "services");
    for (const struct service *s = list; s < list + count; s++) {
        json_begin(json, NULL);
        json_int(json, "plp", s->plp);
        json_int(json, "transport_stream_id", s->stream_id);
        json_int(json, "id", s->id);
        json_text(json, "name", s->name);
        json_text(json, "provider", s->provider);
        json_int(json, "type", s->type);
        json_bool(json, "scrambled", s->scrambled);
        json_end(json);
    }
    json_end_array(json);
}

void measured_write(const struct analysis *a, struct json *json)
{
    enum { MOST_VALUES = 2048 }; /* so that the object still fits in a command's argument */
    int group_size = CEIL_DIV(a->errors.g.k_total, MOST_VALUES);

    write_services(a, json);
    json_begin(json, "measured");
    json_int(json, "cell_id", a->mode->cell_id);
    for (int group = 0; group < READING_GROUPS; group++) {
        struct readings readings = signal_readings(a, group);
        write_readings(&readings, json);
    }
    write_plps(a, json);
    write_paths(&a->multipath, json);
    write_spurs(a, json);
    json_begin_array(json, "ccdf");
    for (int db = 0; db <= CCDF_DB; db++)
        json_decimal(json, NULL, amplitudes_ccdf(&a->amplitudes, db), RATIO_DECIMALS);
    json_end_array(json);
    write_mers(a, "mer_by_symbol_db", a->errors.by_symbol, a->errors.g.l_f, 1, json);
    json_int(json, "carriers_per_value", group_size);
    write_mers(a, "mer_by_carrier_db", a->errors.by_carrier, a->errors.g.k_total, group_size, json);
    json_end(json);
}

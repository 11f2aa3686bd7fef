#include "demod/measurement/measurements.h"

void measurements_write(const struct measurements *measures, struct json *json)
{
    json_decimal(json, "cn_db", measures->cn, 2);
    json_decimal(json, "cell_snr_db", measures->cell_snr, 2);
    json_decimal(json, "mer_db", measures->mer, 2);
    json_decimal(json, "frequency_offset_hz", measures->frequency_offset, 1);
    json_decimal(json, "clock_error_ppm", measures->clock_error, 2);
    json_bool(json, "inverted", measures->inverted);
    json_decimal(json, "iq_gain_db", measures->iq_gain, 2);
    json_decimal(json, "iq_phase_degrees", measures->iq_phase, 2);
    json_decimal(json, "doppler_hz", measures->doppler, 1);
    json_int(json, "erased_symbols", measures->erased_symbols);
    json_begin_array(json, "echoes");
    for (int i = 0; i < measures->echo_count; i++) {
        json_begin(json, NULL);
        json_decimal(json, "delay_us", measures->echoes[i].delay, 2);
        json_decimal(json, "level_db", measures->echoes[i].level, 1);
        json_end(json);
    }
    json_end_array(json);
}

/* The whole of t2rx: the receiver, the output of its streams, messages and statistics. */
#pragma once

#include "iq/reader.h"
#include "t2rx/plp_output.h"

/*
 * Sets *losses where any data was lost. Fails, saying why, where nothing could be decoded. `counts`
 * may be NULL.
 */
bool t2rx_run(struct source *samples, const struct iq_counts *counts,
              const struct receiver_settings *receiving, const struct plp_output_settings *writing,
              struct json *stats, bool *losses, struct error *err);

/* The whole of t2rx: the receiver, the output of its streams, messages and statistics. */
#pragma once

#include "t2rx/plp_output.h"

/* Sets *losses where any data was lost. Fails, saying why, where nothing could be decoded. */
bool t2rx_run(struct source *samples, const struct receiver_settings *receiving,
              const struct plp_output_settings *writing, struct json *stats, bool *losses,
              struct error *err);

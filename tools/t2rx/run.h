/* The whole of t2rx: the receiver, the delivery of its streams, and what is said about them. */
#pragma once

#include "t2rx/plp_output.h"

/* Sets *losses where any data was lost. Fails, saying why, where nothing could be decoded. */
bool t2rx_run(struct source *samples, const struct receiver_settings *receiving,
              const struct plp_output_settings *delivering, struct json *stats, bool *losses,
              struct error *err);

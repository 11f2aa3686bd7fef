/* A feed's frames as T2-MI packets, in the order of TS 102 773 clause 5.4. */
#pragma once

#include "t2mi/timestamp.h"
#include "transmit/feed.h"

/* `first` is the timestamp of the first super-frame. */
bool gateway_run(struct feed *feed, int pid, struct t2mi_timestamp first, struct sink *out,
                 struct error *err);

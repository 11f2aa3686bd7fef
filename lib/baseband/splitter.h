/*
 * Splits the transport streams of a group into the partial streams of its data PLPs and of its
 * common PLP (annex D). baseband/merger.h is the inverse.
 */
#pragma once

#include "mode/mode.h"
#include "stream/source.h"

/*
 * `sources` has a transport stream for each data PLP of the mode, and NULL for each common PLP.
 * Those of a group with a common PLP are taken over, and replaced by the partial streams. With
 * `pad`, a short last packet is completed.
 */
void splitter_open(const struct mode *mode, struct source **sources, bool pad);

/* Extracts one PLP, or the mode, from a T2-MI feed. */
#pragma once

#include "stage/stage.h"
#include "t2mi/reader.h"

/* Writes the transport stream of a PLP (AUTO: the first data PLP), or its scrambled BBFRAMEs. */
bool extract_plp(struct t2mi_reader *reader, int plp_id, bool baseband, struct sink *out,
                 struct tally *tally, struct error *err);

/* Prints a mode file. `bandwidth` stands where the feed has no timestamps. */
bool extract_mode(struct t2mi_reader *reader, int bandwidth, struct sink *out, struct error *err);

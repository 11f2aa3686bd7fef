/* Finds what the cells of L1 were sent as. */
#pragma once

#include "analyser/observed_frame.h"

enum { L1_PART_PRE, L1_PART_POST, L1_PARTS };

/*
 * Encodes the frame's L1 again, and sets `sent` in the cells of each part whose CRC held. The bias
 * that L1-ACE (EN 302 755 clause 7.3.3.3) adds counts as sent.
 */
void l1_fill_references(struct l1_coder *coder, struct observed_frame *frame);

/* Cell j of the two parts together. */
struct observed_cell *l1_observed_cell(struct observed_frame *frame, int j);

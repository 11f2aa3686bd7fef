/* A base and a T2-Lite signal, each in the FEF parts of the other (clause I.9). */
#pragma once

#include "cli/plp_inputs.h"

/*
 * The base signal's feed, with the Lite frames as its FEF parts. The operands are the inputs of the
 * command line's mode, which this resolves anew, and then those of the mode `lite_name`.
 */
struct feed *lite_mix_open(struct cli *cli, const char *lite_name, enum feed_input kind);

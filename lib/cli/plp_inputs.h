/* The operands of a tool that takes one input for each PLP. */
#pragma once

#include "cli/cli.h"
#include "transmit/feed.h"

struct plp_inputs {
    struct source *sources[MAX_PLPS];
    struct feed *feed;
};

/* Refuses a wrong number of operands. With one PLP and none, the input is standard input. */
bool cli_check_plp_operands(struct cli *cli);
bool cli_check_operand_count(struct cli *cli, int plps);

/* Warns of a mode that does not conform. Call plp_inputs_close() even where this fails. */
bool cli_open_plp_inputs(struct cli *cli, enum feed_input kind, struct plp_inputs *inputs);

/*
 * The same for any mode, with the operands from `first_operand` on, whose count has been checked.
 */
bool cli_open_inputs_of(struct cli *cli, const struct mode *mode, int first_operand,
                        enum feed_input kind, struct plp_inputs *inputs);

void plp_inputs_close(struct plp_inputs *inputs);

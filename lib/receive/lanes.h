/*
 * The receiver from the deframer on. Each wanted PLP has a lane, which gathers its cells into TI
 * blocks and hands their FEC blocks to the decoders.
 */
#pragma once

#include "receive/receiver.h"

struct lanes;

struct lanes *lanes_open(const struct receiver_settings *settings,
                         const struct receiver_client *client);

/* For the demodulator; or NULL. */
struct team *lanes_team(struct lanes *lanes);

/* Runs `read` as an L1 job, on whichever decoder the scheduler gives. */
void lanes_run_l1(struct lanes *lanes, int64_t frame, void (*read)(void *context), void *context);

/* After signalling_read(). `missed` is the whole frames that did not come before this one. */
bool lanes_begin_frame(struct lanes *lanes, const struct signalling *s,
                       const struct demod_frame *frame, int64_t missed, struct error *err);

void lanes_take_symbol(struct lanes *lanes, const struct signalling *s, int l,
                       const any_cell *cells);

void lanes_end_frame(struct lanes *lanes, const struct received_frame *frame);

/* Finishes all that is under way and lets go of the mode, before its signalling is closed. */
void lanes_clear(struct lanes *lanes);

/* Whether the client has asked for the end. */
bool lanes_stopped(const struct lanes *lanes);

/* Finishes all that is under way. `err` gets the client's failure, unless it holds one. */
void lanes_close(struct lanes *lanes, struct error *err);

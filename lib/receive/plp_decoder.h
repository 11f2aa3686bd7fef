/*
 * The receiver from the deframer on. It takes each wanted PLP's cells from the frames, undoes the
 * time interleaver, and submits the FEC blocks to the shared decoders.
 */
#pragma once

#include "receive/receiver.h"

struct plp_decoders;

struct plp_decoders *plp_decoders_open(const struct receiver_settings *settings,
                                       const struct receiver_client *client);

/* For the demodulator; or NULL. */
struct parallel_for *plp_decoders_parallel_for(struct plp_decoders *decoders);

/* Keeps the signal's time. It comes before the symbol's cells, and before L1 for those of P2. */
void plp_decoders_symbol_arrives(struct plp_decoders *decoders,
                                 const struct symbol_arrival *symbol);

/* Runs `read` as an L1 job, on whichever decoder the scheduler gives. It returns its coded bits. */
void plp_decoders_run_l1(struct plp_decoders *decoders, int64_t frame, int (*read)(void *context),
                         void *context);

/*
 * After signalling_read(), whose schedule it may improve from in-band type A. `missed` is the whole
 * frames that did not come before this one.
 */
bool plp_decoders_begin_frame(struct plp_decoders *decoders, struct signalling *s, int64_t frame,
                              int64_t missed, struct error *err);

/* The client's choice, by the index in that frame's mode. */
const bool *plp_decoders_wanted(const struct plp_decoders *decoders);

void plp_decoders_take_symbol(struct plp_decoders *decoders, const struct signalling *s, int l,
                              const any_cell *cells);

void plp_decoders_end_frame(struct plp_decoders *decoders, const struct received_frame *frame);

/* Finishes all that is under way and lets go of the mode, before its signalling is closed. */
void plp_decoders_end_mode(struct plp_decoders *decoders, int64_t missed);

/* Whether the client has asked for the end. */
bool plp_decoders_stopped(const struct plp_decoders *decoders);

/* Finishes all that is under way. `err` gets the client's failure, unless it holds one. */
void plp_decoders_close(struct plp_decoders *decoders, struct error *err);

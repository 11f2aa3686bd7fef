/* The DVB-T2 timestamp (TS 102 773 clause 5.2.7): when a super-frame begins. */
#pragma once

#include "frame/l1.h"
#include "t2mi/packet.h"

struct t2mi_timestamp {
    int bandwidth;   /* Hz; one of the standard's */
    bool is_null;    /* it gives the bandwidth alone */
    int64_t seconds; /* since 2000; 0 in a relative timestamp */
    int subseconds;  /* of T_sub */
    int utco;        /* leap seconds since 2000 */
};

/* False for another type, a damaged or short packet, or a reserved bandwidth. */
bool t2mi_timestamp(const struct t2mi_packet *packet, struct t2mi_timestamp *stamp);

void t2mi_timestamp_write(const struct t2mi_timestamp *stamp, struct buffer *payload);

/* Moves it on by elementary periods T. */
void t2mi_timestamp_advance(struct t2mi_timestamp *stamp, int64_t samples);

/* Seconds from `from` to `to`, the short way round where they are relative. */
double t2mi_timestamp_difference(const struct t2mi_timestamp *to,
                                 const struct t2mi_timestamp *from);

/* Whether `to` lies this many elementary periods after `from`, to within one. */
bool t2mi_timestamp_follows(const struct t2mi_timestamp *to, struct t2mi_timestamp from,
                            int64_t samples);

/* Elementary periods, by L1 alone: of a T2 frame, or 0 if it is none; of a super-frame. */
int64_t l1_frame_samples(const struct l1 *l1);
int64_t l1_superframe_samples(const struct l1 *l1);

/* The input stream synchroniser's field (annex C): 2 or 3 bytes. Times are in samples. */
#pragma once

#include "base/util.h"

enum {
    ISCR_SHORT_BITS = 15,
    ISCR_LONG_BITS = 22,
};

/* A packet's time of arrival at the transmitter, modulo 2^bits. With 0 bits there is none. */
struct iscr {
    int32_t time;
    int bits;
};

/* Each fills 3 bytes, of which the short form is the first two. */
void issy_write_iscr(uint8_t *field, int64_t time, bool is_long);
void issy_write_tto(uint8_t *field, int64_t time, bool is_long);
void issy_write_bufs(uint8_t *field, int bits);

/* BUFS_UNIT and BUFS, as 12 bits, for a multiple of 8 kbit up to 2 Mbit. */
uint32_t issy_bufs_code(int bits);

struct iscr issy_read_iscr(const uint8_t *field, bool is_long);

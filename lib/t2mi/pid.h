/* Finds the PID of T2-MI in a transport stream's programme tables. */
#pragma once

#include "baseband/ts.h"

enum { TS_PIDS = 1 << 13, LONGEST_PMT = 1024 };

/* All zeros is a new one. */
struct pid_search {
    struct pmt_section {
        int pid, size; /* size 0: free */
        uint8_t bytes[LONGEST_PMT + TS_PACKET];
    } sections[16]; /* that are under way */
    int next_section;
    int32_t counts[TS_PIDS];
};

/* The first T2-MI PID of a PMT that this packet completes, or -1. */
int pid_search_take(struct pid_search *search, const uint8_t *packet);

/* The PID that had the most packets, null packets aside, or -1. */
int pid_search_busiest(const struct pid_search *search);

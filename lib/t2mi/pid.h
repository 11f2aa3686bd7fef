/* Finds the PID of T2-MI through a transport stream's PMTs (TS 102 773 clause 6.1.1). */
#pragma once

#include "ts/psi.h"

/* The T2MI_descriptor of EN 300 468. */
enum { EXTENSION_DESCRIPTOR = 0x7F, T2MI_DESCRIPTOR_EXTENSION = 0x11 };

struct pid_search;

struct pid_search *pid_search_open(void);

/*
 * The PID, as soon as this packet shows it, or -1. It is a stream of a PMT, of any stream_type,
 * that has a T2MI_descriptor or else has carried a T2-MI timestamp.
 */
int pid_search_take(struct pid_search *search, const uint8_t *packet);

/* The PID that had the most packets, null packets aside, or -1. */
int pid_search_busiest(const struct pid_search *search);

void pid_search_close(struct pid_search *search);

/* The recordings that t2rx combines: its operands, each --antenna, and the channels of each. */
#pragma once

#include "cli/receiving.h"

struct antenna_paths {
    const char *at[MAX_ANTENNAS];
    int count;
};

/* Parses --antenna into a struct antenna_paths. */
bool antenna_paths_add(void *paths, const char *path, struct error *err);

/* As cli_open_capture(), whose `in` and `info` are those of the first antenna. */
bool antennas_open(struct cli *cli, const struct antenna_paths *paths,
                   struct receiver_settings *settings, struct iq_info *info);

/* Closes the others, also after a failure. */
void antennas_close(struct receiver_settings *settings);

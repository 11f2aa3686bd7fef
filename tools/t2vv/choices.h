/*
 * What the standard leaves to the maker: the input, the ISSY values and each frame's share of the
 * input, and the values of the reserved tones. These are taken from the maker's files, where they
 * are valid, and all else follows from them.
 */
#pragma once

#include "t2vv/reference.h"

/* Where the packets are the V&V input but for a few bits, puts those right. */
void restore_vv_input(const struct mode *mode, struct buffer *packets);

/* A data PLP's packets are those of the unsplit stream, or null (annex D). Makes them so. */
void restore_split(const struct buffer *unsplit, struct buffer *packets);

/* Whether the packets alone leave the BBFRAMEs open. */
bool has_free_bbframes(const struct plp *plp);

/*
 * Fails unless the maker's scrambled BBFRAMEs have the headers and the padding of `ours`, and carry
 * `packets`, which may be NULL.
 */
bool check_bbframes(const struct plp *plp, const struct buffer *theirs, const struct buffer *ours,
                    const struct buffer *packets, struct error *err);

/* Whether the maker's symbols of point 17 differ from ours, and in the reserved tones alone. */
bool differ_in_reserved_tones(const struct mode *mode, const struct buffer *theirs,
                              const struct buffer *ours, double tolerance);

/* Puts those symbols into the raw stream of point 17, 18a or 19. */
void substitute_symbols(const struct vv_layout *layout, const struct buffer *symbols,
                        struct buffer *raw);

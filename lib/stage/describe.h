/* A resolved mode and the figures that follow from it, for people and for scripts. */
#pragma once

#include "mode/mode.h"
#include "stream/json.h"

/* A mode file, with the figures as comments. */
void describe_mode(const struct mode *mode, struct sink *out);

/* The keys and the figures, as members of the object that is open. */
void describe_mode_json(const struct mode *mode, struct json *json);

/* A table with tabs: each stage, its inverse, and its input and output records. */
void describe_records(const struct mode *mode, const struct plp *plp, struct sink *out);

/* One line's worth, such as "32k extended, guard 1/128, pp7"; to be given to free(). */
char *describe_shape(const struct mode *mode);
char *describe_plp(const struct plp *plp);

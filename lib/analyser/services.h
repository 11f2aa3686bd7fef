/* The services of the PLPs' transport streams, from their service description tables (SDT). */
#pragma once

#include "mode/mode.h"

enum { MAX_SERVICES = 1024 }; /* more are not kept */

struct service {
    int plp;           /* its id */
    int stream_id, id; /* transport_stream_id and service_id */
    int type;          /* service_type; 0 without a service descriptor */
    bool scrambled;    /* free_CA_mode */
    char *name, *provider;
};

struct services;

struct services *services_open(const struct mode *mode);
void services_close(struct services *services);

/* A packet of the PLP with this index. */
void services_add_packet(struct services *services, int plp, const uint8_t *packet);

/*
 * Whether some PLP has shown a PAT, and so is likely to have an SDT, but not yet the whole of one.
 */
bool services_are_awaited(const struct services *services);

/* By PLP and id. It lasts until the next call. */
const struct service *services_list(struct services *services, int *count);

/* Whether there were more than MAX_SERVICES. */
bool services_overflow(const struct services *services);

/* "television", "radio", ..., or NULL for a type that is rare. */
const char *service_type_name(int type);

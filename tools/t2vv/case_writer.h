/* Writes the folder of one V&V test case. */
#pragma once

#include "t2vv/reference.h"

struct case_request {
    const char *folder; /* its last part is the name of the case */
    const char *maker;
    int64_t frames;
    bool force;          /* write into a folder that is not empty */
    char *const *inputs; /* a transport stream for each PLP, or NULL for the V&V input */
};

bool case_write(const struct case_request *request, const struct mode *mode, struct error *err);

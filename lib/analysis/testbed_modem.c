#include "analysis/testbed.h"

struct testbed *testbed_open_modem(const struct stage_config *config, struct error *err)
{
    (void)config;
    error_set(err, STATUS_USAGE, "--chain modem needs the receiver, which this build lacks");
    return NULL;
}

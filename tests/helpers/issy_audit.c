/*
 * usage: issy_audit MODE ID BBFRAMES [COMMON_BBFRAMES]
 * Runs the receiver buffer model on the ISSY of a PLP, and prints a line of JSON for each input.
 */
#include <stdio.h>

#include "../unit/issy_audit.h"
#include "stream/source.h"

static struct issy_audit audit_file(const struct mode *mode, const struct plp *plp,
                                    const char *path)
{
    enum { LARGEST = 64 << 20 };
    struct error err = {0};
    struct source *in = source_open_file(path, &err);
    struct buffer frames = {0};
    ssize_t size = in ? source_read_all(in, buffer_reserve(&frames, LARGEST), LARGEST, &err) : -1;

    if (size <= 0 || !plp)
        exit(1);
    frames.size = size;
    struct issy_audit audit = issy_audit(mode, plp, &frames);
    buffer_free(&frames);
    source_close(in);
    return audit;
}

int main(int argc, char **argv)
{
    struct mode *mode = mode_new();
    struct error err = {0};
    struct issy_audit audits[2];

    if (argc < 4 || argc > 5 || !mode_load(mode, argv[1], &err) ||
        !mode_resolve(mode, USES_ALL, &err))
        return 2;
    const struct plp *plp = mode_find_plp(mode, (int)strtol(argv[2], NULL, 10), &err);
    for (int i = 0; i < argc - 3; i++)
        audits[i] = audit_file(mode, i ? plp_common(mode, plp) : plp, argv[3 + i]);
    bool holds = buffer_model_run(mode, &audits[0].trace, argc == 5 ? &audits[1].trace : NULL);
    for (struct issy_audit *a = audits; a < audits + (argc - 3); a++) {
        printf("{\"holds\":%s,\"disordered\":%d,\"tto_error\":%.1f,\"iscr_error\":%.1f,\"iscr_"
               "gap\":%.0f,"
               "\"bufs\":%.0f,\"peak_bits\":%.0f,\"delay\":%.0f,\"djb_margin\":%.0f,\"tdi_margin\":"
               "%.0f}\n",
               holds ? "true" : "false", a->disordered, a->tto_error, a->iscr_error, a->iscr_gap,
               a->trace.bufs, a->trace.peak_bits, a->trace.delay, a->trace.djb_margin,
               fmin(a->trace.tdi_margin, 1e9));
        model_trace_free(&a->trace);
    }
    mode_free(mode);
    return 0;
}

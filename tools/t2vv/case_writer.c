#include "t2vv/case_writer.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "t2vv/folder.h"
#include "vv/writer.h"

struct case_writer {
    const struct case_request *request;
    char *folder;
    const char *name;
    int files;
};

/* The underscore separates the parts of a file's name, so the maker's has none. */
static bool check_name(const char *name, const char *of_what, const char *signs, struct error *err)
{
    bool ok = isalnum((unsigned char)*name);

    for (const char *at = name; *at; at++)
        ok &= isalnum((unsigned char)*at) || strchr(signs, *at);
    return ok || refuse(err, "'%s' is no name for a %s: use letters, digits and '%s'", name,
                        of_what, signs);
}

static bool make_folders(char *path, struct error *err)
{
    for (char *end = path; *end;) {
        end += 1 + strcspn(end + 1, "/");
        char kept = *end;
        *end = '\0';
        bool made = mkdir(path, 0777) == 0 || errno == EEXIST ||
                    fail(err, "cannot make the folder %s: %s", path, strerror(errno));
        *end = kept;
        if (!made)
            return false;
    }
    return true;
}

static bool is_empty(const char *path)
{
    DIR *dir = opendir(path);
    int entries = 0;

    while (dir && readdir(dir))
        entries++;
    if (dir)
        closedir(dir);
    return entries <= 2; /* . and .. */
}

/* Another mode may have had points or PLPs that this one lacks. Other makers' files stay. */
static bool remove_old_files(const struct case_writer *w, struct error *err)
{
    struct folder old = {0};
    char *ending = text_printf("_%s.txt", w->request->maker);
    bool ok = folder_scan(&old, w->folder, err);

    for (int i = 0; ok && i < old.count; i++) {
        const char *path = old.files[i].path, *name = strrchr(path, '/') + 1;
        if (strcmp(strrchr(name, '_'), ending) == 0 && strncmp(name, w->name, strlen(w->name)) == 0)
            ok = unlink(path) == 0 || fail(err, "%s: %s", path, strerror(errno));
    }
    folder_free(&old);
    free(ending);
    return ok;
}

static bool write_file(const struct case_writer *w, const char *path,
                       const struct vv_layout *layout, const struct buffer *raw, struct error *err)
{
    static const char *const type_names[] = {"byte", "bit", "complex"};
    const struct test_point_info *info = &test_points[layout->point];
    struct sink *out = sink_open_file(path, SINK_TEXT, err);

    if (!out)
        return false;
    sink_printf(out, "%% %s, written by t2pipe " T2_VERSION "\n%% Test point %s (%s data): %s\n",
                w->name, info->number, type_names[info->type], info->what);
    struct sink *text = vv_writer_open(layout, out);
    sink_write(text, raw->data, raw->size);
    sink_close(text, err);
    return sink_close(out, err) && err->status == STATUS_OK;
}

static bool write_point(void *context, const struct vv_layout *layout, struct buffer *raw,
                        struct error *err)
{
    struct case_writer *w = context;
    const char *number = test_points[layout->point].number;
    char plp[sizeof "PLP-2147483648"] = "";

    if ((layout->point == TP_ROTATED || layout->point == TP_Q_DELAYED) &&
        layout->plp->rotation.kind == ROTATION_OFF)
        return true;
    if (test_point_is_of_plp(layout->point) && layout->mode->plp_count > 1)
        snprintf(plp, sizeof plp, "PLP%d", (int)(layout->plp - layout->mode->plps) + 1);

    char *folder = text_printf("%s/TestPoint%.2s", w->folder, number);
    char *path =
        text_printf("%s/%s_TP%s%s_%s.txt", folder, w->name, number, plp, w->request->maker);
    log_detail("%s", path);
    bool ok = make_folders(folder, err) && write_file(w, path, layout, raw, err);
    w->files++;
    free(folder);
    free(path);
    return ok;
}

static bool read_payloads(const struct case_request *request, const struct mode *mode,
                          struct plp_data *payloads, struct error *err)
{
    for (int i = 0; i < mode->plp_count; i++) {
        const struct plp *plp = &mode->plps[i];
        struct source *in = request->inputs ? source_open_file(request->inputs[i], err) : NULL;
        bool ok = (in || !request->inputs) &&
                  plp_data_encode(&payloads[i], mode, plp, request->frames, in, err);
        source_close(in);
        if (!ok)
            return false;
        if (payloads[i].bbframes.size == 0)
            return refuse(err, "PLP %d has no block in the first %" PRId64 " frame%s; give more",
                          plp->id, request->frames, plural(request->frames));
        if (payloads[i].packets.size == 0)
            return fail(err, "the input of PLP %d is empty", plp->id);
    }
    return true;
}

bool case_write(const struct case_request *request, const struct mode *mode, struct error *err)
{
    struct case_writer w = {request, .folder = text_printf("%s", request->folder)};
    struct plp_data *payloads = NEW(struct plp_data, mode->plp_count);

    for (size_t end = strlen(w.folder); end > 1 && w.folder[end - 1] == '/';)
        w.folder[--end] = '\0';
    w.name = strrchr(w.folder, '/') ? strrchr(w.folder, '/') + 1 : w.folder;

    bool ok = check_name(w.name, "case", "-._", err) &&
              check_name(request->maker, "maker", "-.", err) &&
              check_signal_size(mode, request->frames, err) &&
              (request->force || is_empty(w.folder) ||
               fail(err, "%s is not empty; --force replaces the files in it", w.folder)) &&
              read_payloads(request, mode, payloads, err) && make_folders(w.folder, err) &&
              remove_old_files(&w, err) &&
              reference_visit(mode, request->frames, payloads, write_point, &w, err);
    if (ok)
        log_note("%d files are in %s", w.files, w.folder);
    for (int i = 0; i < mode->plp_count; i++)
        plp_data_free(&payloads[i]);
    free(payloads);
    free(w.folder);
    return ok;
}

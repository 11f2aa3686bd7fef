#include "t2vv/folder.h"

#include <errno.h>
#include <fts.h>
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>

enum { DEEPEST_FILE = 3 };
enum { LABEL = 1, NUMBER, PLP = 4, TRANSMITTER = 6, GROUPS }; /* of the pattern */

static const char name_pattern[] =
    "^[^.].*_TP(([0-9]{1,2}[a-z]?)(PLP([0-9]{1,3}))?(Tx([12]))?)_[^_]*\\.txt$";

static int number_in(const char *name, regmatch_t match)
{
    return match.rm_so < 0 ? 0 : (int)strtol(name + match.rm_so, NULL, 10);
}

static void copy_match(const char *name, regmatch_t match, char *text, size_t size)
{
    snprintf(text, size, "%.*s", (int)(match.rm_eo - match.rm_so), name + match.rm_so);
}

static void add_file(struct folder *folder, const FTSENT *entry, const regmatch_t *groups)
{
    const char *name = entry->fts_name;
    char number[sizeof "07a"];

    copy_match(name, groups[NUMBER], number, sizeof number);
    struct point_file file = {text_printf("%s", entry->fts_path),
                              .point = test_point_numbered(number), number_in(name, groups[PLP]),
                              number_in(name, groups[TRANSMITTER])};
    copy_match(name, groups[LABEL], file.label, sizeof file.label);
    buffer_append(&folder->held, &file, sizeof file);
    folder->files = (struct point_file *)folder->held.data;
    folder->count++;
}

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strcmp((*a)->fts_name, (*b)->fts_name);
}

bool folder_scan(struct folder *folder, const char *path, struct error *err)
{
    FTS *tree = fts_open((char *[]){(char *)path, NULL}, FTS_LOGICAL, by_name);
    regmatch_t groups[GROUPS];
    regex_t pattern;

    if (!tree)
        return fail(err, "%s: %s", path, strerror(errno));
    regcomp(&pattern, name_pattern, REG_EXTENDED | REG_ICASE);
    for (FTSENT *entry; err->status == STATUS_OK && (entry = fts_read(tree));) {
        bool is_folder = entry->fts_info == FTS_D || entry->fts_info == FTS_DP;
        if (entry->fts_errno && entry->fts_info != FTS_SLNONE)
            error_set(err, STATUS_INPUT, "%s: %s", entry->fts_path, strerror(entry->fts_errno));
        else if (is_folder && entry->fts_level == DEEPEST_FILE)
            fts_set(tree, entry, FTS_SKIP);
        else if (!is_folder && regexec(&pattern, entry->fts_name, GROUPS, groups, 0) == 0)
            add_file(folder, entry, groups);
        if (folder->count > FOLDER_MAX_FILES)
            error_set(err, STATUS_INPUT, "%s has more than the limit of %d files", path,
                      FOLDER_MAX_FILES);
    }
    regfree(&pattern);
    fts_close(tree);
    return err->status == STATUS_OK;
}

void folder_free(struct folder *folder)
{
    for (int i = 0; i < folder->count; i++)
        free(folder->files[i].path);
    buffer_free(&folder->held);
}

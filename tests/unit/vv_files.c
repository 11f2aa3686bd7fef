/* The text of V&V files, and the search for a wrong bit in each test point. */
#include <ftw.h>
#include <unistd.h>

#include "base/log.h"
#include "base/rng.h"
#include "check.h"
#include "t2vv/case_checker.h"
#include "t2vv/case_writer.h"
#include "t2vv/folder.h"
#include "t2vv/point_data.h"
#include "vv/input.h"
#include "vv/writer.h"

static void the_input_begins_as_published(void)
{
    uint8_t packet[TS_PACKET];
    struct vv_input input = vv_input_of(0);

    vv_input_next(&input, packet);
    CHECK(memcmp(packet, "\x47\x10\x00\x10\xFF\xFF\xC1\xFF\xF0\x03", 10) == 0);
    input = vv_input_of(5);
    vv_input_next(&input, packet);
    CHECK(memcmp(packet, "\x47\x10\x05\x10\xFF\xFE\x8B\xFF\xA0\x17", 10) == 0);
}

static void numbers_are_printed_as_printf_does(void)
{
    static const float edges[] = {0,           1,      -1,   0.1F,  9.9999995F, 0.99999994F, 1e-6F,
                                  9.99999e-7F, 1e-30F, 1e7F, 3e38F, 1.0000005F, 999999.94F,  0.5F};
    const struct plp plp = {0};
    struct sink text = {0}, wanted = {0};
    struct sink *writer =
        vv_writer_open(&(struct vv_layout){TP_MAPPED, .plp = &plp, .block_size = 20000}, &text);
    struct rng rng = {1};

    sink_printf(&wanted, "# frame 1 \n# block 1 of 1\n");
    for (int i = 0; i < 20000; i++) {
        cf32 value = {edges[i % COUNT_OF(edges)], (float)(rng_normal(&rng) * pow(10, i % 16 - 9))};
        sink_write(writer, &value, sizeof value);
        sink_printf(&wanted, "%+e %+e\n", value.re, value.im);
    }
    CHECK(sink_close(writer, &(struct error){0}));
    CHECK(text.held.size == wanted.held.size &&
          memcmp(text.held.data, wanted.held.data, text.held.size) == 0);
    buffer_free(&text.held);
    buffer_free(&wanted.held);
}

static void check_refused(enum point_type type, const char *text, const char *message)
{
    struct source *in = source_open_memory(text, strlen(text));
    struct point_data data = {0};
    struct error err = {0};
    bool ok = point_data_read(&data, type, in, &err);

    source_close(in);
    point_data_free(&data);
    CHECK_THAT(!ok && strstr(err.text, message), "'%s' for '%s'", err.text, message);
}

static void broken_text_is_refused_with_its_line(void)
{
    check_refused(POINT_BITS, "% a\r\n0101\r\n012\r\n", "line 3: '012' is not bits");
    check_refused(POINT_BYTES, "47A\n", "line 1: '47A' is not bytes");
    check_refused(POINT_COMPLEX, "1 nan\n", "not two finite numbers");
    check_refused(POINT_COMPLEX, "1.0-2.0\n", "not two finite numbers");
    check_refused(POINT_BITS, "# frame x\n", "a frame needs a number");
    check_refused(POINT_BITS, "# frame 1\n# frame 3\n", "line 2: frame 3 stands where 2 is due");
    check_refused(POINT_BITS, "# frame 1\n# block 1 of 2\n0\n", "block 2 of 2 is missing");
}

/* Changes the last element of a file, and gives the place as a message would. */
static void spoil(const char *path, enum point_type type, char *place, size_t size)
{
    struct error err = {0};
    struct source *in = source_open_file(path, &err);
    char *text = source_read_text(in, SIZE_MAX / 2, &err), *end = text + strlen(text);
    char *label = strrchr(text, '#'), *at = type == POINT_COMPLEX ? end - 28 : end - 2;
    int lines = 0;

    for (const char *c = strchr(label, '\n') + 1; *c; c++)
        lines += *c == '\n';
    int characters = (int)(end - strchr(label, '\n') - 1) - lines;
    snprintf(place, size, "element %d: ",
             type == POINT_COMPLEX ? lines : characters / (type == POINT_BYTES ? 2 : 1));
    if (type == POINT_COMPLEX)
        memcpy(at, "+9.000000e+00", 13); /* NOLINT: it lies within the text */
    else
        *at = *at == '0' ? '1' : '0';

    struct sink *out = sink_open_file("spoilt/CASE.txt", SINK_TEXT, &err);
    CHECK(out);
    sink_write(out, text, strlen(text));
    CHECK(sink_close(out, &err));
    source_close(in);
    free(text);
}

static void a_wrong_element_is_located_in_every_test_point(void)
{
    struct mode *mode = check_mode("fft = 1k\nguard = 1/8\npilots = pp2\ndata-symbols = 7\n"
                                   "fec = short\nblocks = 2",
                                   USES_ALL);
    struct folder folder = {0};
    struct error err = {0};
    char place[32];

    CHECK(case_write(&(struct case_request){"CASE", "US", .frames = 1}, mode, &err));
    CHECK(folder_scan(&folder, "CASE", &err) && mkdir("spoilt", 0777) == 0);
    CHECK_EQUAL(folder.count, 33);
    for (const struct point_file *file = folder.files; file < folder.files + folder.count; file++) {
        char *path = text_printf("spoilt%s", strrchr(file->path, '/'));
        char *point = text_printf("in test point %s: ", file->label);
        struct sink report = {0};

        spoil(file->path, test_points[file->point].type, place, sizeof place);
        CHECK(rename("spoilt/CASE.txt", path) == 0);
        err = (struct error){0};
        CHECK_THAT(!case_check("spoilt", mode, 1e-5, &report, &err) && strstr(err.text, point) &&
                       strstr(err.text, place),
                   "'%s', and not %s%s", err.text, point, place);
        unlink(path);
        free(path);
        free(point);
        buffer_free(&report.held);
    }
    folder_free(&folder);
    mode_free(mode);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

int main(void)
{
    char *scratch = text_printf("%s/vv_files.XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");

    if (!mkdtemp(scratch) || chdir(scratch) != 0)
        return 1;
    log_setup("test", LOG_QUIET);
    RUN(the_input_begins_as_published);
    RUN(numbers_are_printed_as_printf_does);
    RUN(broken_text_is_refused_with_its_line);
    RUN(a_wrong_element_is_located_in_every_test_point);
    nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(scratch);
    return check_done();
}

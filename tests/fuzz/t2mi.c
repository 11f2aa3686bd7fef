/* T2-MI feeds and their PMTs, behind the CRC. The first byte chooses what is made of the feed. */
#include "fuzz.h"
#include "t2mi/check.h"
#include "t2mi/extract.h"
#include "t2tx/t2mi_feed.h"

uint32_t lenient_crc(const uint8_t *bits, size_t count) WRAPPER_OF(crc32_bits);

/* Any CRC passes but one that ends in 0xFF, so that damage can be had too. */
uint32_t lenient_crc(const uint8_t *bits, size_t count)
{
    return count >= 8 && bits[count / 8 - 1] == 0xFF;
}

static bool order_frames(struct t2mi_reader *reader, struct error *err)
{
    struct mode *site = mode_new();
    const struct mode *first;
    struct feed *feed = t2mi_feed_open(reader, site, 1, &first, err);

    while (feed && feed->next(feed, err))
        continue;
    feed_close(feed);
    mode_free(site);
    return feed && err->status == STATUS_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int job = fuzz_byte(&data, &size) % 5;
    struct source *in = source_open_memory(data, size);
    struct t2mi_reader *reader = t2mi_open(in, AUTO);
    struct sink out = {0};
    struct error err = {0};
    bool ok = job == 4   ? check_feed(reader, BW_8, &out, &err)
              : job == 3 ? order_frames(reader, &err)
              : job == 2 ? extract_mode(reader, BW_8, &out, &err)
                         : extract_plp(reader, AUTO, job, &out, &(struct tally){0}, &err);

    fuzz_check_error(ok, &err);
    t2mi_close(reader);
    source_close(in);
    buffer_free(&out.held);
    return 0;
}

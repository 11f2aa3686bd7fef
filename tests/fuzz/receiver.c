/*
 * The whole of t2rx on a good signal whose L1 lies: the input changes the bits of each L1-pre and
 * L1-post once they have passed their CRC. The first byte chooses what is delivered.
 */
#include "fuzz.h"
#include "t2gen/generate.h"
#include "t2rx/run.h"
#include "transmit/transmitter.h"

#define CODING "fec=short\nconstellation=64qam\nrate=1/2\nissy=long\nnpd=yes\n"
#define MODE                                                                                       \
    "fft=1k\ndata-symbols=7\nl1-repetition=yes\n"                                                  \
    "[plp 0]\n" CODING "type=common\nti-frames=2\nblocks=2\n[plp 1]\n" CODING "blocks=2,1\n"

enum { PACKETS = 16, POST_BYTES = 88 };

static const uint8_t *lies;
static size_t lies_left;

typedef bool pre_decoder(struct l1_coder *, const soft *, int, int, struct l1_bits *);
typedef bool post_decoder(struct l1_coder *, const struct l1_pre *, const soft *, int, int,
                          struct l1_bits *);
pre_decoder true_pre ORIGINAL_OF(l1_decode_pre), lying_pre WRAPPER_OF(l1_decode_pre);
post_decoder true_post ORIGINAL_OF(l1_decode_post), lying_post WRAPPER_OF(l1_decode_post);

static bool is_lost(void)
{
    return fuzz_byte(&lies, &lies_left) & 1;
}

bool lying_pre(struct l1_coder *coder, const soft *p2, int n_p2, int c_p2, struct l1_bits *bits)
{
    bool decoded = true_pre(coder, p2, n_p2, c_p2, bits);

    fuzz_spoil(bits->pre, L1_PRE_BITS / 8, &lies, &lies_left);
    return decoded && !is_lost();
}

bool lying_post(struct l1_coder *coder, const struct l1_pre *pre, const soft *p2, int n_p2,
                int c_p2, struct l1_bits *bits)
{
    bool decoded = true_post(coder, pre, p2, n_p2, c_p2, bits);

    fuzz_spoil(bits->post, POST_BYTES, &lies, &lies_left);
    return decoded && !is_lost();
}

static void make_signal(struct sink *signal)
{
    struct mode *mode = fuzz_mode(MODE);
    struct sink stream = {0};
    struct error err = {0};

    generate_packets(&(struct generator){.pid = 0x100}, PACKETS, &stream);
    struct source *inputs[] = {source_open_memory(stream.held.data, stream.held.size),
                               source_open_memory(stream.held.data, stream.held.size)};
    struct feed *feed = feed_open(mode, inputs, FEED_TS, false);
    REQUIRE(transmit(feed, 1, signal, &err));
    feed_close(feed);
    source_close(inputs[0]);
    source_close(inputs[1]);
    buffer_free(&stream.held);
    mode_free(mode);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct sink signal;
    int choice = fuzz_byte(&data, &size);
    struct sink out = {0};
    struct receiver_settings receiving = {.options.iterations = 2, .threads = 1};
    struct plp_output_settings writing = {choice & 1 ? 0 : AUTO, &out, .baseband = choice & 2};
    struct error err = {0};
    bool losses;

    if (!signal.held.size)
        make_signal(&signal);
    lies = data;
    lies_left = size;
    struct source *samples = source_open_memory(signal.held.data, signal.held.size);
    bool ok = t2rx_run(samples, NULL, &receiving, &writing, &(struct json){0}, &losses, &err);
    fuzz_check_error(ok, &err);
    REQUIRE(ok || size);
    source_close(samples);
    buffer_free(&out.held);
    return 0;
}

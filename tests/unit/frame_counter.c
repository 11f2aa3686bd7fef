#include "demod/acquisition/frame_counter.h"
#include "check.h"

#define SHAPE "fft = 2k\nguard = 1/32\npilots = pp4\ndata-symbols = 10\n"

enum { SYMBOL = 2112, FRAME = 2048 + 18 * SYMBOL };

static void lost_samples_do_not_hide_a_frame(void)
{
    struct mode *mode = check_mode(SHAPE, USES_OFDM);

    for (int frames = 1; frames < 40; frames++) {
        CHECK_EQUAL(frame_counter_frames(mode, frames * FRAME * 1.0001), frames);
        for (int lost = 0; lost < 0.95 * FRAME; lost += 997)
            CHECK_EQUAL(frame_counter_frames(mode, frames * FRAME - lost), frames);
    }
    mode_free(mode);
}

static void fef_parts_are_no_frames(void)
{
    struct mode *mode =
        check_mode(SHAPE "frames = 6\nfef-length = 100000\nfef-interval = 3\n", USES_OFDM);

    for (int first = 0; first < 3; first++) {
        double gap = 0;
        for (int frames = 1; frames < 20; frames++) {
            gap += FRAME + mode_fef_after(mode, first + frames - 1);
            CHECK_EQUAL(frame_counter_frames(mode, gap), frames);
        }
    }
    mode_free(mode);
}

static void a_length_is_told_only_in_whole_symbols(void)
{
    struct mode *mode = check_mode(SHAPE, USES_OFDM);

    CHECK_EQUAL(frame_counter_data_symbols(mode, FRAME + 3 * SYMBOL + 5), 13);
    CHECK_EQUAL(frame_counter_data_symbols(mode, FRAME + SYMBOL / 2.0), 0);
    CHECK_EQUAL(frame_counter_data_symbols(mode, INFINITY), 0);
    mode_free(mode);
}

int main(void)
{
    RUN(lost_samples_do_not_hide_a_frame);
    RUN(fef_parts_are_no_frames);
    RUN(a_length_is_told_only_in_whole_symbols);
    return check_done();
}

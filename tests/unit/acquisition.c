#include "demod/acquisition/fine_frequency.h"
#include "demod/acquisition/p1_detector.h"
#include "ofdm/p1.h"
#include "test_signal.h"

enum { LEAD = 5003 };

#define NATIVE (64e6 / 7)

static struct sink frame_after_lead(const char *text)
{
    struct mode *mode = check_mode(text, USES_OFDM);
    struct sink signal = {0};

    append_silence(LEAD, &signal);
    append_frame(mode, 3, &signal);
    mode_free(mode);
    return signal;
}

static void p1_gives_timing_frequency_and_signalling(void)
{
    struct p1_decoder *decoder = p1_decoder_open();

    for (int i = 0; i < 8; i++) {
        struct sink signal = frame_after_lead("fft=4k\nguard=1/8\npilots=pp1\nmiso=tx1");
        cf32 *x = (cf32 *)signal.held.data;
        double hz = -500e3 + i * 141.7e3;
        struct front_end front_end;
        struct p1 p1;

        shift_and_add_noise(&signal, hz / NATIVE, 1);
        for (size_t n = 0; i % 2 && n < signal.held.size / sizeof *x; n++)
            x[n] = cf32_conj(x[n]);
        open_signal(&front_end, &signal, NATIVE);
        CHECK(p1_search(decoder, &front_end, &(struct bandwidths){1, {BW_8}}, 0, 2 * LEAD, &p1));
        CHECK(p1.s1 == 1 && p1.s2 == 4 && p1.sync.inverted == i % 2); /* tables 18 and 19 */
        CHECK_NEAR(p1.sync.position.value, LEAD, 0.3);
        CHECK_NEAR(p1.sync.frequency * NATIVE, hz, 250);
        close_signal(&front_end, &signal);
    }
    p1_decoder_close(decoder);
}

/* From these starts the window holds more of part C or B than of A. */
static void parts_c_and_b_are_not_taken_for_part_a(void)
{
    struct p1_decoder *decoder = p1_decoder_open();

    for (int error = -600; error <= 600; error += 1200) {
        struct sink signal = frame_after_lead("fft=2k");
        struct front_end front_end;

        shift_and_add_noise(&signal, 0, 0.01);
        open_signal(&front_end, &signal, NATIVE);
        struct p1 p1 = {.sync = front_end_nominal(&front_end, BW_8, false, LEAD + error)};
        CHECK(p1_acquire(decoder, &front_end, &p1));
        CHECK_NEAR(p1.sync.position.value, LEAD, 0.3);
        CHECK_NEAR(p1.sync.frequency * NATIVE, 0, 100);
        close_signal(&front_end, &signal);
    }
    p1_decoder_close(decoder);
}

/* Tones 20 dB above the signal stand for its neighbour, which is then nearer the centre than it. */
static void a_narrow_channel_is_found_on_either_side(void)
{
    const double rate = 131e6 / 71;
    struct p1_decoder *decoder = p1_decoder_open();

    for (int side = -1; side <= 1; side += 2) {
        struct sink signal = frame_after_lead("fft=2k\nbandwidth=1.7");
        cf32 *x = (cf32 *)signal.held.data;
        struct front_end front_end;
        struct p1 p1;

        shift_and_add_noise(&signal, side * 500e3 / rate, 0.01);
        for (size_t n = 0; n < signal.held.size / sizeof *x; n++)
            x[n] = narrow(widen(x[n]) + 10 * phasor(2 * M_PI * side * -400e3 / rate * (double)n));
        open_signal(&front_end, &signal, rate);
        CHECK(p1_search(decoder, &front_end, &(struct bandwidths){1, {BW_1_7}}, 0, 2 * LEAD, &p1));
        CHECK_NEAR(p1.sync.frequency * rate, side * 500e3, 100);
        close_signal(&front_end, &signal);
    }
    p1_decoder_close(decoder);
}

/* The signal is exact, and the sync starts with known errors. */
static void p2_gives_frequency_and_clock_offsets(void)
{
    const char *text = "fft=32k\nguard=1/128\npilots=pp7\ndata-symbols=3";
    struct mode *mode = check_mode(text, USES_OFDM);
    struct sink signal = frame_after_lead(text);
    struct front_end front_end;

    shift_and_add_noise(&signal, 0, 0.5);
    open_signal(&front_end, &signal, NATIVE);
    for (int sign = -1; sign <= 1; sign += 2) {
        struct sync_state sync = front_end_nominal(&front_end, BW_8, false, LEAD);
        sync.frequency = sign * 700 / NATIVE;
        sync.position.slope += sign * 90e-6;
        CHECK(fine_frequency_correct(&front_end, mode, &sync));
        CHECK_NEAR(sync.frequency * NATIVE, 0, 15);
        CHECK_NEAR(1e6 * front_end_clock_error(&front_end, &sync), 0, 8);
    }
    struct sync_state in_noise = front_end_nominal(&front_end, BW_8, false, LEAD + 40000);
    CHECK(!fine_frequency_correct(&front_end, mode, &in_noise));
    close_signal(&front_end, &signal);
    mode_free(mode);
}

int main(void)
{
    RUN(p1_gives_timing_frequency_and_signalling);
    RUN(parts_c_and_b_are_not_taken_for_part_a);
    RUN(a_narrow_channel_is_found_on_either_side);
    RUN(p2_gives_frequency_and_clock_offsets);
    return check_done();
}

load common
load chain

# modulate FRAMES [KEY]...: sets T2_MODE, and writes `cells` and their IQ, `signal`.
modulate() {
    local frames=$1
    shift
    unset T2_MODE
    t2mode --fec short --constellation 16qam --rate 1/2 "$@" >mode.t2
    export T2_MODE=mode.t2
    t2gen --frames "$frames" | plp_chain | framer | symil >cells
    ofdm cells >signal
    SAMPLES=$(t2mode --json | jq .frame_samples)
    RECORD=$(($(size_of cells) / frames))
}

SMALL=(--fft 2k --guard 1/32 --pilots pp4 --data-symbols 10)

# The soft cells on standard input are `cells`, with an error of at most so many dB.
errs_below() {
    { t2cmp --in cf32,soft --json "${2:-cells}" - || true; } | tee report |
        jq -en "input | (.error_vector_db | numbers) < $1 and .elements * 8 == $(size_of "${2:-cells}")" ||
        { cat report && false; }
}

record() {
    dd if="$1" bs="$RECORD" skip="$2" count=1 status=none
}

@test "errs_below fails on NaN and on nothing" {
    modulate 1 "${SMALL[@]}"
    tr '\0-\377' '\377' <cells >nan
    for stream in nan /dev/null; do
        run ! errs_below -65 <$stream
    done
}

@test "a clean signal gives the cells that were sent, with saturated weights" {
    modulate 2 "${SMALL[@]}"
    ofdm-demod signal >soft
    errs_below -65 <soft
    [ "$(od -An -v -tx2 -w8 soft | cut -d' ' -f4,5 | sort -u)" = "7bff 7bff" ]
}

@test "--stop fft gives the carriers that ofdm --stop pilots does, wherever the signal lies" {
    modulate 2 "${SMALL[@]}"
    ofdm --stop pilots cells >carriers
    ofdm-demod --stop fft signal | t2cmp --in cf32 --tolerance 1e-3 carriers -
    t2chan -q --lead 777 --freq-offset 31k signal | ofdm-demod --stop fft |
        t2cmp --in cf32 --tolerance 0.02 carriers -
}

@test "on a Gaussian channel every pilot pattern loses under 0.1 dB, in the shortest frames too" {
    # The last number is the pilots' share of the power, from TS 102 831 table 46.
    while read -r fft guard pilots symbols share; do
        modulate 3 --fft "$fft" --guard "$guard" --pilots "$pilots" --data-symbols "$symbols"
        t2chan --cn 15 signal | ofdm-demod | errs_below "(-15 + $share + 0.1)"
    done <<END
1k 1/4 pp1 7 0.34
2k 1/8 pp2 40 0.33
4k 1/8 pp3 12 0.47
8k 1/32 pp4 9 0.48
1k 1/16 pp5 90 0.48
16k 1/32 pp6 7 0.49
32k 1/128 pp7 3 0.33
32k 1/8 pp8 3 0.35
END
}

@test "the weights are the inverse of each axis's variance, also in a notch and under a spur" {
    modulate 3 --fft 2k --guard 1/8 --pilots pp2 --data-symbols 30
    t2chan --cn 20 --echo 9,-1 --spur 1.2345M signal | ofdm-demod >soft
    paste <(t2conv --from cf32 --to text cells) <(t2conv --from soft --to text soft) |
        awk '{ sum += $5 * ($1 - $3)^2 + $6 * ($2 - $4)^2 } END { print sum / NR / 2 }' >ratio
    jq -en 'input | . > 0.93 and . < 1.07' ratio
}

@test "--stats measures the noise, the offsets, the radio and the echoes" {
    modulate 3 --fft 8k --guard 1/8 --pilots pp2 --data-symbols 20
    t2chan -q --cn 20 --lead 5000 --echo 40,-6 --echo -15,-12 --clock-error -37 --freq-offset 212345 \
        --iq-imbalance 0.5,3 --out-rate 10M signal | ofdm-demod --sample-rate 10M --stats stats >/dev/null
    cat stats
    sed -n 2p stats | jq -en 'def near($x; $d): . - $x | fabs < $d;
        input | (.cn_db | near(20; 0.2)) and (.frequency_offset_hz | near(212345; 10))
        and (.clock_error_ppm | near(-37; 0.3)) and (.inverted | not) and .doppler_hz == 0
        and (.iq_gain_db | near(0.5; 0.1)) and (.iq_phase_degrees | near(3; 0.5))
        and (.echoes | map([.delay_us, .level_db | round]) == [[-15, -12], [40, -6]])'
    summary stats '.summary and .records == 3 and .lost_frames == 0'
}

@test "DC that a strong adjacent channel hides does not pass for an I/Q imbalance" {
    modulate 1 --fft 32k --guard 1/32 --pilots pp4 --data-symbols 3
    t2chan -q --cn 30 --out-rate 24M --neighbour 20 --dc -20 --iq-imbalance 0.5,3 signal |
        ofdm-demod --sample-rate 24M --stats stats >/dev/null
    jq -en 'input | (.iq_phase_degrees - 3 | fabs < 0.3) and .cn_db > 29' stats
}

@test "32K is locked from the first frame at 100 ppm and 500 kHz, mirrored" {
    modulate 2 --fft 32k --carriers extended --guard 1/128 --pilots pp7 --data-symbols 5
    t2chan --clock-error 100 --freq-offset -500k --swap-iq --lead 12345 signal | ofdm-demod | errs_below -38
}

@test "--offset finds a channel beside one that is 20 dB stronger" {
    modulate 2 --fft 1k --guard 1/8 --pilots pp3 --data-symbols 20
    t2chan -q --out-rate 25M --freq-offset -4.1M --neighbour 20 signal |
        ofdm-demod --sample-rate 25M --offset -4M | errs_below -28
}

@test "the level does not matter" {
    modulate 1 "${SMALL[@]}"
    for gain in -190 190; do
        t2chan --gain $gain signal | t2chan --gain $gain | ofdm-demod | errs_below -60
    done
}

@test "the window takes in a late echo and an early one that the pilots cannot tell apart" {
    modulate 2 --fft 32k --guard 1/8 --pilots pp2 --data-symbols 3
    t2chan --echo 400,-6 signal | ofdm-demod | errs_below -40
    t2chan --echo -400,-6 --lead 5000 --tail 5000 signal | ofdm-demod | errs_below -40
}

@test "with PP8, an echo that the scattered pilots alias onto the main path is told from it" {
    modulate 2 --fft 8k --guard 1/4 --pilots pp8 --data-symbols 20
    t2chan --cn 30 --echo 149.33,-6 signal | ofdm-demod | errs_below -26.5
}

@test "a moving echo is followed, even where it is too fast for the scattered pilots of PP8" {
    for pilots in pp5 pp8; do
        modulate 2 --fft 8k --guard 1/16 --pilots $pilots --data-symbols 40
        t2chan --cn 30 --echo 20,-10,45 signal | ofdm-demod | errs_below -24.5
    done
}

@test "MISO is received from either transmitter and from both" {
    modulate 2 --fft 8k --guard 1/16 --pilots pp3 --miso tx1 --data-symbols 10
    ofdm --miso tx2 cells >air2
    ofdm-demod signal | errs_below -55
    ofdm-demod air2 | errs_below -55
    t2chan --cn 30 --second-path 45,-2,5 signal air2 | ofdm-demod | errs_below -28
}

@test "impulses are blanked, but not the peaks of a signal whose cells are all alike" {
    modulate 2 --fft 8k --guard 1/32 --pilots pp4 --data-symbols 10
    t2chan --impulses 2000,30 signal | ofdm-demod | errs_below -20
    head -c $((RECORD / 16)) /dev/zero | qammap --pad | head -c "$RECORD" >alike
    ofdm alike | ofdm-demod | errs_below -50 alike
}

@test "FEF parts are skipped, whether the mode tells of them or not" {
    modulate 5 "${SMALL[@]}" --fef-length 50000 --fef-interval 2
    t2chan --cn 20 --clock-error 50 signal >received
    ofdm-demod received | errs_below -19
    ofdm-demod --fef-length 0 --fef-interval 0 received | errs_below -19
}

@test "frames that are lost keep their place, erased" {
    modulate 5 "${SMALL[@]}"
    t2chan --drop $((2 * SAMPLES - 100)),$((SAMPLES / 2)) signal >received
    fails 1 'lost 1 of 5 frames' ofdm-demod --strict received
    record out 2 | cmp -n "$RECORD" - /dev/zero
    for frame in 0 3 4; do
        record cells $frame >sent
        record out $frame | errs_below -50 sent
    done
}

@test "a last frame that is cut short is left out, or with --pad filled" {
    modulate 2 "${SMALL[@]}"
    head -c $((8 * (2 * SAMPLES - 5000))) signal >short
    fails 0 'last frame is cut short' ofdm-demod short
    [ "$(size_of out)" -eq "$RECORD" ]
    ofdm-demod -q --pad short >padded
    [ "$(size_of padded)" -eq $((2 * RECORD)) ]
    tail -c 8000 padded | cmp -n 8000 - /dev/zero
    head -c $((8 * SAMPLES - 40000)) signal >short
    fails 1 'ends before its first frame' ofdm-demod short
}

@test "a frame is passed on while the input stays open" {
    modulate 1 "${SMALL[@]}"
    mkfifo live
    ofdm-demod <live >soft 3>&- &
    exec 4>live
    cat signal >&4
    for _ in $(seq 600); do
        [ "$(size_of soft)" -eq "$RECORD" ] && break
        sleep 0.1
    done
    size=$(size_of soft)
    exec 4>&-
    wait $!
    [ "$size" -eq "$RECORD" ]
}

@test "a wrong mode is named, and nothing is made of it" {
    modulate 5 --fft 8k --guard 1/16 --pilots pp4 --data-symbols 10
    fails 1 'P1 announces 8k SISO.*but the mode is 4k SISO' ofdm-demod --fft 4k signal
    for wrong in '--pilots pp5' '--guard 1/32' '--carriers extended'; do
        # shellcheck disable=SC2086
        fails 1 'does not match the mode' ofdm-demod $wrong signal
        [ ! -s out ]
    done
    fails 1 'frames have 10 data symbols, but the mode has 8' ofdm-demod --data-symbols 8 signal
    fails 1 'frames have 10 data symbols, but the mode has 12' ofdm-demod --data-symbols 12 signal
}

@test "a change of mode stops it, after the frames before" {
    modulate 3 --fft 4k --guard 1/32 --pilots pp4 --data-symbols 10
    mv signal other-fft
    modulate 3 --fft 2k --guard 1/32 --pilots pp7 --data-symbols 10
    mv signal other-pilots
    modulate 2 "${SMALL[@]}"
    for other in other-fft other-pilots; do
        cat signal $other >both
        fails 1 "mode changes at sample $((2 * SAMPLES))" ofdm-demod both
        errs_below -50 <out
    done
}

@test "what is no signal gets a message that says how far it got" {
    modulate 2 "${SMALL[@]}"
    fails 1 'no samples' ofdm-demod /dev/null
    head -c 400000 /dev/zero >silence
    fails 1 'silent' ofdm-demod silence
    t2chan --cn -25 signal >noise
    fails 1 'no P1 .*--format.*--sample-rate' ofdm-demod noise
    fails 1 'no P1 .*--sample-rate 9.142857M' ofdm-demod --sample-rate 10M signal
    fails 1 'no P1 .*random bytes; check --format' ofdm-demod --format cs16 signal
    fails 1 'cannot hold a channel of 8 MHz' ofdm-demod --sample-rate 2.4M signal
    fails 2 'offset .* outside' ofdm-demod --offset 6M signal
    { head -c $((8 * 2048)) signal && cat noise; } >only-p1
    fails 1 'found P1 \(8 MHz, 2k SISO\) but no frame' ofdm-demod only-p1
}

@test "the output is the same on every path of the processor" {
    modulate 2 --fft 8k --guard 1/16 --pilots pp4 --data-symbols 7
    t2chan --cn 15 --clock-error 20 --echo 5,-4,10 --impulses 300 signal >received
    cmp <(ofdm-demod received) <(T2_CPU=scalar ofdm-demod received)
}

@test "vv003 takes under 64 MB" {
    need_plain_build
    t2gen -m vv003 --frames 2 | t2tx -m vv003 -q --sample-rate 10M -o signal.cs16
    /usr/bin/time -f %M -o peak ofdm-demod -m vv003 --sample-rate 10M signal.cs16 >/dev/null
    [ "$(cat peak)" -lt 64000 ]
}

# t2rx --antenna and t2combine, on recordings that are each 1 dB too weak.

load common
load chain
look_for_leaks

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    t2mode "${SMALL_MODE[@]}" >mode.t2
    t2gen -m mode.t2 --frames 4 >in.ts
    t2tx -m mode.t2 in.ts >signal
    t2chan -m mode.t2 --cn 8 --seed 1 signal >a
    t2chan -q -m mode.t2 --cn 8 --seed 2 --lead 111111 --clock-error 70 --freq-offset 200k --swap-iq \
        --out-rate 10M -o b.wav signal
}

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    ln -s "$BATS_FILE_TMPDIR"/{mode.t2,in.ts,signal,a,b.wav} .
}

@test "two radios with their own start, clock, offset and format give 3 dB" {
    fails 1 'no block decodes' t2rx a
    t2rx --stats stats --antenna <(cat a) --antenna b.wav | cmp - in.ts
    summary stats '.cn_db > 10.8 and .cn_db < 11.3'
    t2rx -j 3 -m mode.t2 b.wav --antenna a | cmp - in.ts
}

@test "the channels of a SigMF recording are antennas" {
    t2chan -m mode.t2 --cn 8 --seed 3 signal >c
    paste <(t2conv -f cf32 -t text a) <(t2conv -f cf32 -t text c) | tr '\t' '\n' |
        t2conv -f text -t cf32 >two.sigmf-data
    echo '{"global":{"core:datatype":"cf32_le","core:num_channels":2}}' >two.sigmf-meta
    t2rx two.sigmf-meta | cmp - in.ts
    fails 1 'no block decodes' t2rx --channel 2 two.sigmf-meta
}

@test "a dead antenna, or one on another multiplex, is named and does no harm" {
    t2chan -m mode.t2 --cn -30 --length 50000 signal >dead
    t2gen -m mode.t2 --frames 2 --seed 9 | t2tx -m mode.t2 >other
    fails 0 'antenna 1, dead, gave 0 of 4 frames: no P1' \
        t2rx --strict --antenna dead --antenna a --antenna other --antenna b.wav
    grep 'other, gave 0 of 4 frames: its frames are not those' message
    cmp out in.ts
    fails 1 'no P1' t2rx --antenna dead --antenna /dev/null
    fails 1 absent t2rx --antenna a --antenna absent
}

@test "antennas that fade in turn lose no packet" {
    t2chan -m mode.t2 --cn 20 --fade 9.6,99 signal >early
    t2chan -m mode.t2 --cn 20 --fade 0,9.6 --seed 2 signal >late
    t2rx --antenna early --antenna late | cmp - in.ts
}

@test "t2combine matches frames across a late start" {
    export T2_MODE=mode.t2
    t2chan --cn 20 signal | ofdm-demod >good
    record=$(($(size_of good) / 4))
    t2combine <(ofdm-demod a) <(ofdm-demod b.wav) | symdeil | plp_inverse_chain -q | cmp - in.ts
    fails 0 'gave 2 of 4 frames' t2combine <(tail -c $((2 * record)) good) good
    cmp -n $((2 * record)) out good
    tail -c $((2 * record)) good >end
    t2combine end end | cmp - <(tail -c $((2 * record)) out)
    t2combine -q /dev/null <(head -c $((4 * record)) /dev/zero) good | cmp - good
    fails 1 'left over' t2combine good <(head -c 999 good)
    cmp out good
}

@test "without a mode it adds cell by cell" {
    printf '1 -1 2 6\n0.5 0.5 0 0\n' | t2conv -f text -t soft >x
    printf '3 1 6 2\n-1 2 4 4\n7 7 1 1\n' | t2conv -f text -t soft >y
    printf '2.5 -0.5 8 8\n-1 2 4 4\n7 7 1 1\n' | t2conv -f text -t soft | cmp - <(t2combine x y)
}

@test "an antenna that is read at the wrong sample rate repeats no frame" {
    t2chan -m mode.t2 --cn 20 --out-rate 20M signal >fast
    fails 0 'antenna 2, signal, gave 0 of 4 frames: .* sample rate is wrong' \
        t2rx --sample-rate 9142857 --antenna fast --antenna signal
    cmp out in.ts
}

# The twelve stages and their inverses as pipelines, and t2tx beside them.
# shellcheck disable=SC2030,SC2031,SC2094 # each test is a subshell; cmp only reads
load common
load chain

@test "a stream of any length comes back through the 24 stages" {
    small_mode >mode.t2
    for packets in 1 28 29 100; do
        t2gen -n "$packets" >in.ts
        transmit_chain -m mode.t2 <in.ts | receive_chain -m mode.t2 | cmp - in.ts
    done
}

@test "each forward | inverse --hard pair is the identity" {
    for seed in 1 2 3 4 5 6; do
        t2mode --random "$seed" >"$seed.t2"
        export T2_MODE=$seed.t2
        t2gen --frames 2 >stream
        for i in "${!TRANSMIT[@]}"; do
            "${TRANSMIT[i]}" stream >next
            "${RECEIVE[i]}" --hard next | cmp - stream
            mv next stream
        done
    done
}

@test "changing counts, slices and FEF parts come back through --hard too" {
    small_mode --blocks 4,0,7 --blocks-max 8 --ti-blocks 1 --ti-frames 2 --frame-interval 2 \
        --first-frame 1 --frames 4 --fef-length 10000 --fef-interval 2 --miso tx2 --pilots pp4 >mode.t2
    export T2_MODE=mode.t2
    t2gen -n 100 | plp_chain >cells
    framer cells | symil | ofdm | ofdm-demod --hard | symdeil --hard | deframer --hard | cmp - cells
}

@test "t2tx equals the pipeline that it prints, with any -j" {
    for seed in 1 2 3; do
        t2mode --random "$seed" --plps "$seed" >"it's a mode"
        inputs=()
        for id in $(plp_ids "it's a mode"); do
            t2gen -n $((150 - 60 * id)) --seed "$id" --nulls 20% -o "./-\$in $id"
            inputs+=("-\$in $id")
        done
        t2tx -j 1 -m "it's a mode" --cell-id 7 -- "${inputs[@]}" >one
        t2tx -j 3 -m "it's a mode" --cell-id 7 -- "${inputs[@]}" | cmp - one
        bash -o pipefail -c "$(t2tx -n -m "it's a mode" --cell-id 7 -- "${inputs[@]}")" | cmp - one
    done
}

@test "t2tx --baseband stands for the stages after bb-enc" {
    small_mode >mode.t2
    t2gen -n 50 >in.ts
    bb-enc -m mode.t2 in.ts | t2tx -m mode.t2 --baseband | cmp - <(t2tx -m mode.t2 in.ts)
}

@test "a cut of seven stages works with --pad" {
    small_mode >mode.t2
    export T2_MODE=mode.t2
    t2gen --bytes $((1350 * 7)) >in.bits
    ldpc-enc in.bits | bitil | demux | qammap | rotil | symil --pad | ofdm | t2chan --cn 15 |
        ofdm-demod | symdeil | rotdeil --pad | qamdemap | mux | bitdeil | ldpc-dec -q >out.bits
    t2cmp --prefix in.bits out.bits
}

@test "ofdm --stop pilots writes every carrier, and the edge pilots are where they belong" {
    small_mode >mode.t2
    t2gen -n 1 | plp_chain -m mode.t2 | framer -m mode.t2 | ofdm -m mode.t2 --stop pilots >carriers
    [ "$(size_of carriers)" -eq $((8 * 1705 * 18)) ]
    # Carrier 0 of the first data symbol: amplitude 7/4, w[0] = 1, and chip 8 of the PN sequence is 1.
    [ "$(od -A n -t f4 -j $((8 * 1705 * 8)) -N 8 carriers | xargs)" = "1.75 0" ]
}

@test "192- and 204-byte packets and leading junk give the same frames" {
    t2gen -n 40 >in.ts
    bb-enc --blocks 2 in.ts >wanted
    split -b 188 in.ts packet.
    for file in packet.*; do printf 'time' && cat "$file"; done | bb-enc --blocks 2 | cmp - wanted
    for file in packet.*; do cat "$file" && head -c 16 /dev/zero; done | bb-enc --blocks 2 | cmp - wanted
    { t2gen --bytes 1001 && cat in.ts; } | bb-enc --blocks 2 2>message | cmp - wanted
    grep -q 'skipped 1001 bytes' message
}

@test "lost sync is reported and regained" {
    t2gen -n 40 >in.ts
    { head -c $((188 * 20 + 50)) in.ts && tail -c $((188 * 19)) in.ts; } | bb-enc --blocks 2 2>message | bb-dec >out.ts
    grep -q 'lost sync at byte 3760, and regained it 50 bytes later' message
    t2cmp --max-missing 1 in.ts out.ts
}

@test "bad input to the transmitter is named, after all that was good" {
    small_mode >mode.t2
    export T2_MODE=mode.t2
    t2gen -n 40 >in.ts
    { cat in.ts && head -c 100 in.ts; } >cut.ts
    fails 1 '100 bytes are left over after 40 whole packets' bb-enc cut.ts
    bb-dec out | cmp - in.ts
    fails 1 'cut.ts: 100 bytes are left over' t2tx cut.ts
    t2tx in.ts | cmp - out
    [ "$(bb-enc --pad cut.ts | bb-dec | wc -c)" -eq $((41 * 188)) ]
    t2gen --bytes 50000 >noise
    fails 1 'noise is not a transport stream' t2tx noise
    [ ! -s out ]
    fails 2 'has 1 PLP, and 2 inputs' t2tx in.ts in.ts
}

@test "a short record and a NaN are named, after all that was good" {
    small_mode >mode.t2
    export T2_MODE=mode.t2
    t2gen -n 40 | plp_chain >cells
    framer cells >frames
    head -c -1000 cells >short
    fails 1 'one interleaving frame is 129600 bytes' framer short
    head -c $(($(size_of frames) / 2)) frames | cmp - out
    { head -c -8 frames && printf '\0\0\xc0\x7f\0\0\0\0'; } >nan
    fails 1 'NaN' ofdm nan
    [ "$(size_of out)" -eq $((8 * 40064)) ]
}

@test "bb-dec tells a wrong mode from lost blocks" {
    t2gen -n 100 | bb-enc --fec short --blocks 20 >frames
    fails 1 'baseband header|left over' bb-dec --rate 1/2 frames
    { head -c 1329 frames && head -c 1329 /dev/zero && tail -c +2659 frames; } >lossy
    fails 0 'lost 1 of 20 blocks' bb-dec --fec short lossy
    t2cmp --max-missing 8 <(t2gen -n 100) out --in ts
    fails 1 'strict' bb-dec --fec short --strict lossy
}

@test "a frame missing before the deframer costs its packets and makes no wrong one" {
    small_mode --frames 5 >mode.t2
    export T2_MODE=mode.t2
    t2gen -n 112 >in.ts
    plp_chain <in.ts | framer | t2chan --in cf32 --cn 20 >frames
    size=$(($(size_of frames) / 4))
    { head -c "$size" frames && tail -c $((2 * size)) frames; } | plp_inverse_chain -q >out.ts
    t2cmp --max-missing 29 in.ts out.ts
}

@test "the deframer stops at a signal of another mode" {
    small_mode >mode.t2
    t2gen -n 28 | plp_chain -m mode.t2 | framer -m mode.t2 >first
    t2gen -n 28 | plp_chain -m mode.t2 --rate 3/4 | framer -m mode.t2 --rate 3/4 >second
    fails 1 'not of the mode that was given: L1 has rate = 3/4, not 2/3' deframer --hard -m mode.t2 second
    fails 1 'changes its mode in frame 1' deframer --hard -m mode.t2 <(cat first second)
    [ "$(size_of out)" -eq 129600 ]
    fails 1 'no L1 decodes' deframer -m mode.t2 <(head -c "$(size_of first)" /dev/zero)
}

@test "each record is passed on while the input stays open" {
    small_mode >mode.t2
    export T2_MODE=mode.t2
    mkfifo live.ts
    { transmit_chain <live.ts | head -c $((8 * 40064)) >frame; } 3>&- &
    exec 4>live.ts
    t2gen -n 40 >&4
    for _ in $(seq 600); do
        [ -f frame ] && [ "$(size_of frame)" -eq $((8 * 40064)) ] && break
        sleep 0.1
    done
    size=$(size_of frame)
    exec 4>&-
    wait $! || true
    [ "$size" -eq $((8 * 40064)) ]
}

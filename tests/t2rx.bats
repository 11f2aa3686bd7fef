# t2rx and t2probe from L1 on. The demodulator has a suite of its own.
load common
load chain
look_for_leaks

# Writes mode.t2, in.ts and signal.cf32. The arguments change the small mode.
make_signal() {
    small_mode "$@" >mode.t2
    t2gen -m mode.t2 --frames 6 >in.ts
    t2tx -m mode.t2 in.ts >signal.cf32
}

@test "t2rx equals the pipeline that it prints, with and without a mode" {
    make_signal
    t2chan -m mode.t2 --cn 12 --fade 6,8,4.5 signal.cf32 >weak.cf32
    t2rx -m mode.t2 --passes 1 --baseband --keep-errors weak.cf32 >frames
    bash -o pipefail -c "$(t2rx -n -m mode.t2 --baseband --keep-errors weak.cf32)" | cmp - frames
    run ! cmp frames <(bb-enc -m mode.t2 in.ts) # so even the wrong bits are the same
    bash -o pipefail -c "$(t2rx -n --iterative signal.cf32)" | cmp - in.ts
    t2rx --baseband signal.cf32 | cmp - <(bb-enc -m mode.t2 in.ts)
}

@test "seeded random modes with several PLPs and null packets make the round trip" {
    for seed in $(seq 12); do
        t2mode --random "$seed" --plps $((2 + seed % 5)) >mode.t2
        inputs=()
        for id in $(plp_ids mode.t2); do
            t2gen -n $((40 + (seed + id) % 4 * 70)) --seed "$id" --nulls 30% >"in$id.ts"
            inputs+=("in$id.ts")
        done
        t2tx -m mode.t2 "${inputs[@]}" | t2rx --strict --all "out$seed"
        for id in $(plp_ids mode.t2); do cmp "in$id.ts" "out$seed/plp$id.ts"; done
    done
}

@test "output and statistics are the same for any -j and --decoders" {
    make_signal
    t2chan -m mode.t2 --cn 12 --fade 6,8,4.5 signal.cf32 >weak.cf32
    t2rx -j 1 --keep-errors --stats one.json weak.cf32 >one.ts
    summary one.json '.lost_blocks > 0 and .lost_blocks < .blocks'
    for threads in '-j 2' '-j 5' '--decoders 1' '--decoders 3'; do
        # shellcheck disable=SC2086
        t2rx $threads --keep-errors --stats more.json weak.cf32 | cmp - one.ts
        cmp one.json more.json
    done
}

@test "with --decoders 1, L1 waits for no more than the iteration in progress" {
    make_signal
    # The blocks in the fade take the decoder far longer than a frame's demodulation.
    t2chan -m mode.t2 --cn 12 --fade 4,9,4.5 signal.cf32 >weak.cf32
    t2rx --decoders 1 --algorithm spa --iterations 60 --trace trace weak.cf32 >out.ts
    grep -q '"event":"interrupt","job":"plp"' trace
    t2cmp --subset in.ts out.ts
    jq -se 'map(select(.job == "l1" and .event == "end")) | length >= 6' trace
    # After L1 is ready, the block in progress is interrupted or ends without another iteration.
    jq -se '[range(length - 2) as $i | select(.[$i].event == "ready") | .[$i:$i + 3]
             | if .[0].iteration then .[1].iteration == .[0].iteration and .[2].job == "l1"
               else .[1].job == "l1" end] | all' trace
    jq -se '[.[] | select(.event == "interrupt") | [.frame, .block]] ==
            [.[] | select(.event == "resume") | [.frame, .block]]' trace
}

@test "--stats has a line for each frame and a summary that adds them up" {
    make_signal
    t2chan -m mode.t2 --cn 12 --freq-offset 3k signal.cf32 | t2rx --stats stats 2>message | cmp - in.ts
    grep -Eq '6 frames, C/N 1[12]\.. dB.* 0 of 24 blocks lost' message
    jq -se '(.[:-1] | map(.frame) == [0, 1, 2, 3, 4, 5] and all(.l1 == "decoded" and .bit_errors > 0
             and .iterations > 0 and .mer_db > 10 and (.frequency_offset_hz - 3000 | fabs) < 20))
            and (.[:-1] | map(.bit_errors) | add) == .[-1].bit_errors' stats
    summary stats ".summary and .packets * 188 == $(size_of in.ts)"
}

@test "a last frame that is cut short is no loss, and does not spoil the measurements" {
    make_signal
    t2chan -m mode.t2 --cn 20 --length 103000 signal.cf32 | t2rx --strict --stats stats >out.ts
    t2cmp --prefix out.ts in.ts
    summary stats '.frames == 2 and .lost_blocks == 0 and (.cn_db - 20 | fabs) < 0.3'
}

@test "--keep-errors flags what would be dropped, and --strict makes a loss an error" {
    make_signal
    t2chan -m mode.t2 --cn 12 --fade 6,8,4.5 signal.cf32 >weak.cf32
    fails 1 'strict' t2rx --strict weak.cf32
    t2cmp --in ts --subset in.ts out
    t2rx --keep-errors weak.cf32 | od -A n -v -t x1 -w188 >kept
    grep -q '^ 47 [89a-f]' kept
    grep -v '^ 47 [89a-f]' kept | cmp - <(od -A n -v -t x1 -w188 out)
}

@test "t2rx follows changes of coding and of shape" {
    make_signal
    t2gen -n 60 --seed 2 >second.ts
    t2gen -n 70 --seed 3 >third.ts
    t2tx -m mode.t2 --rate 3/4 --input-mode normal second.ts >second.cf32
    t2tx -m mode.t2 --fft 4k --guard 1/8 --pilots pp3 third.ts >third.cf32
    cat signal.cf32 second.cf32 third.cf32 signal.cf32 >all.cf32
    t2rx all.cf32 2>message | cmp - <(cat in.ts second.ts third.ts in.ts)
    [ "$(grep -c 'the mode changes' message)" -eq 3 ]
    t2probe all.cf32 | grep -q 'The mode changes'
}

@test "a signal that is too weak is told by how much" {
    make_signal --l1-constellation qpsk
    t2chan -m mode.t2 --cn 6 signal.cf32 >weak.cf32
    fails 1 'found P1 and L1, but no block decodes: C/N is [56]\.. dB, 3\.. dB below' t2rx weak.cf32
    t2probe weak.cf32 | grep -q 'no block decoded'
    make_signal --l1-constellation 64qam
    t2chan -m mode.t2 --cn 4 signal.cf32 >weak.cf32
    fails 1 'L1-pre, but no L1-post' t2rx weak.cf32
}

@test "a variant that L1 cannot announce is warned of once, and needs the mode" {
    small_mode --rotation pam --iq-interleave split --demux rai-16c --symil-codes cycle4 >mode.t2
    t2gen -n 60 >in.ts
    t2tx -m mode.t2 in.ts 2>message | t2chan -m mode.t2 --cn 14 >signal.cf32
    [ "$(grep -c 'L1 cannot announce' message)" -eq 1 ]
    t2rx -m mode.t2 signal.cf32 | cmp - in.ts
    fails 1 'L1' t2rx signal.cf32
}

@test "t2probe prints the mode that was sent, and measures the channel" {
    make_signal --version 1.3.1 --inband b --ts-rate 1234567 --input-mode normal --issy short --npd yes --cell-id 9
    t2chan -m mode.t2 --cn 20 --freq-offset -40k --echo 3,-6 signal.cf32 >rough.cf32
    t2probe rough.cf32 | t2mode - | cmp - mode.t2
    t2probe --json rough.cf32 | jq -en 'input | (.cn_db - 20 | fabs) < 1 and (.frequency_offset_hz + 40000 | fabs) < 20
        and (.echoes[0].delay_us - 3 | fabs) < 0.2 and .mode.plps[0].issy == "short"'
}

@test "the memory of t2rx is small, and the same for ten times the capture" {
    need_plain_build
    t2gen -m vv003 --frames 2 | t2tx -m vv003 -q -o signal.cs16
    /usr/bin/time -f %M -o short t2rx -j 1 signal.cs16 >/dev/null
    for _ in $(seq 10); do cat signal.cs16; done | /usr/bin/time -f %M -o long t2rx -j 1 --format cs16 >/dev/null
    [ "$(cat long)" -lt 150000 ]
    [ "$(cat long)" -lt $(($(cat short) + 10000)) ]
}

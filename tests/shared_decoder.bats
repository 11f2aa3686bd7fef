# t2rx --block-time: one decoder on the signal's clock.
load common
load chain
look_for_leaks

@test "the figures of t2pipe-methods(7): interruption keeps vv003 within 32768 cells" {
    t2gen -m vv003 --frames 2 | tee in.ts | t2tx -q -m vv003 -o signal.cs16
    t2rx --decoders 1 --block-time 950 signal.cs16 2>with | cmp - in.ts
    t2rx --block-time 950 --no-interrupt signal.cs16 2>without | cmp - in.ts
    # 22432 cells of P2, and 27404 more in each 3612 us while L1 waits and takes its 475 us.
    grep -q "1 interruption; .* waited 0 us and $((22432 + (475 * 27404 + 1806) / 3612)) cells" with
    grep -q "0 interruptions; .* waited 914 us and $((22432 + (914 + 475) * 27404 / 3612)) cells" without
}

@test "the trace is in signal time and the same in every run, and the output is unchanged" {
    small_mode >mode.t2
    t2gen -m mode.t2 --frames 5 | t2tx -m mode.t2 | t2chan -m mode.t2 --cn 12 --fade 6,8,4.5 >weak.cf32
    t2rx --keep-errors --stats plain.json weak.cf32 >plain.ts
    for run in 1 2; do
        t2rx --keep-errors --block-time 3000 --trace "trace$run" --stats timed.json weak.cf32 | cmp - plain.ts
        cmp plain.json timed.json
    done
    cmp trace1 trace2
    jq -se 'map(.time) | length > 100 and . == sort' trace1
    # Frame 2 begins after 2 x 40064 samples; P1 and eight P2 symbols take 18944 more.
    jq -se 'map(select(.event == "ready" and .frame == 2).time * 64e6 / 7 | round) == [99072]' trace1
    jq -se '[.[] | select(.event == "interrupt") | [.frame, .block]] as $cut
            | ($cut | length) == 4 and $cut == [.[] | select(.event == "resume") | [.frame, .block]]' trace1
    t2plot trace trace1 --as gnuplot | grep -q 'signal time'
}

@test "a decoder that is too slow is named, and still decodes everything" {
    small_mode >mode.t2
    t2gen -m mode.t2 --frames 3 | tee in.ts | t2tx -m mode.t2 >signal.cf32
    t2rx --block-time 1e6 signal.cf32 2>message | cmp - in.ts
    grep -q 'cannot keep up' message
    fails 2 'models one decoder' t2rx --decoders 2 --block-time 100 signal.cf32
    fails 2 'needs --decoders' t2rx --no-interrupt signal.cf32
}

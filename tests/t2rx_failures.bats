# What t2rx says of what it lost, and of why it failed.
load common
load chain
look_for_leaks

# Writes mode.t2, in.ts and signal.cf32: six frames of 4.38 ms.
make_signal() {
    small_mode "$@" >mode.t2
    t2gen -m mode.t2 --frames 6 >in.ts
    t2tx -q -m mode.t2 in.ts >signal.cf32
}

# fails_for REASON PATTERN OPTION...
fails_for() {
    fails 1 "$2" t2rx --stats stats "${@:3}"
    summary stats ".summary and .reason == \"$1\" and (.message | length > 0)"
    [ "$1" = weak ] || run ! grep aerial message
}

@test "time without signal is counted, and named from one frame's length up" {
    make_signal
    t2chan -q -m mode.t2 --cn 25 --lead 5000 signal.cf32 | t2rx --stats stats 2>message | cmp - in.ts
    summary stats '.seconds_without_signal <= 0.001 and (has("reason") | not)'
    run ! grep 'without signal' message
    t2chan -q -m mode.t2 --cn 25 --lead 91429 --tail 182857 signal.cf32 |
        t2rx --strict --stats stats 2>message | cmp - in.ts
    summary stats '.seconds_without_signal == 0.03'
    grep -q '; 0.030 s without signal' message
}

@test "each failure has its reason, and only a weak signal needs a better aerial" {
    make_signal --l1-constellation qpsk
    t2chan -q -m mode.t2 --cn 6 signal.cf32 >weak.cf32
    fails_for weak aerial weak.cf32
    fails_for no-such-plp 'no PLP 7' -p 7 signal.cf32
    fails_for wrong-mode 'L1 has' -m mode.t2 --data-symbols 12 <(head -c 400000 signal.cf32)
    fails_for undecodable 'not coded as the mode' -m mode.t2 --demux none signal.cf32
    fails_for bad-output 'No space' -o /dev/full signal.cf32
    t2gen -m mode.t2 --frames 2 | t2tx -q -m mode.t2 --ti-blocks 1 --ti-frames 2 >long.cf32
    head -c $((8 * 40064)) long.cf32 >short.cf32
    fails_for too-short 'record for longer' short.cf32
    head -c 20 /dev/zero >bad.wav
    fails_for bad-input WAV bad.wav
}

@test "an L1-post that is damaged at a good C/N is no weak signal" {
    make_signal
    ofdm-demod -m mode.t2 --hard signal.cf32 | symdeil -m mode.t2 --hard >frames
    for symbol in $(seq 0 7); do # each has 1118 cells, of which L1-pre takes the first 230
        dd if=/dev/zero of=frames bs=8 count=40 seek=$((symbol * 1118 + 230)) conv=notrunc status=none
    done
    head -c "$(t2mode mode.t2 | awk '$2 == "framer" { print $4 }')" frames |
        symil -m mode.t2 | ofdm -m mode.t2 | t2chan -q -m mode.t2 --cn 30 >damaged.cf32
    fails_for bad-l1 'no L1-post.*that is enough' damaged.cf32
}

@test "a capture is not overwritten where its name and that of --stats are swapped" {
    echo samples >capture
    fails 1 'stats.json: No such file' t2rx --stats capture stats.json
    grep -qx samples capture
}

@test "a signal that stops t2rx while it waits for input leaves the packets and the summary" {
    make_signal
    mkfifo live
    for signal in INT:130 TERM:143; do
        rm -f stats
        env --default-signal=INT t2rx --stats stats --sample-rate 9142857.143 -o out.ts live 2>message &
        pid=$!
        exec 5>live
        cat signal.cf32 signal.cf32 >&5
        until grep -qs '"frame":5' stats; do kill -0 "$pid" && sleep 0.02; done
        kill -"${signal%:*}" "$pid"
        status=0
        wait "$pid" || status=$?
        exec 5>&-
        [ "$status" -eq "${signal#*:}" ]
        summary stats ".reason == \"interrupted\" and .frames >= 6 and .packets * 188 == $(size_of out.ts)"
        t2cmp --prefix in.ts out.ts
        grep -q 'blocks lost' message
    done
}

@test "a printed pipeline keeps --stats and -j, and says what it cannot keep" {
    make_signal
    bash -o pipefail -c "$(t2rx -n -m mode.t2 -j 2 --stats stats --trace t signal.cf32 2>message | tee script)" |
        cmp - in.ts
    summary stats '.blocks == 24'
    grep -q 'ldpc-dec [^|]*--jobs 2' script
    grep -q -- '--trace are left out' message
}

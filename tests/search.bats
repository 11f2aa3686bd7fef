# What the receivers find for themselves: the rate, the width, the centre and the profile.

load common
look_for_leaks

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    t2mode "${SMALL_MODE[@]}" >mode.t2
    t2gen -m mode.t2 --frames 2 >in.ts
    t2tx -m mode.t2 in.ts >signal

    # T2-Lite and T2-base in turn, each in the FEF parts of the other, and T2-Lite first.
    local lite=(--profile lite --fft 2k --guard 1/8 --pilots pp2 --data-symbols 7 --fec short
        --constellation qpsk --rate 1/2 --blocks 1 --fef-length 44288 --fef-interval 1)
    t2gen -q "${lite[@]}" --frames 2 --seed 2 >lite.ts
    t2tx -q "${lite[@]}" lite.ts >mixed
    t2mode -q "${SMALL_MODE[@]}" --fef-length 36608 --fef-interval 1 >base.t2
    t2gen -m base.t2 --frames 2 >base.ts
    t2tx -q -m base.t2 base.ts >base
    dd if=base of=mixed bs=2048 seek=143 count=173 conv=notrunc status=none
    dd if=base of=mixed bs=2048 skip=316 seek=459 count=173 conv=notrunc status=none
}

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    ln -s "$BATS_FILE_TMPDIR"/{mode.t2,base.t2,in.ts,base.ts,lite.ts,signal,mixed} .
}

# decodes STREAM PATTERN [ARGUMENT]...: t2rx gives that stream, with a message that matches.
decodes() {
    fails 0 "$2" t2rx "${@:3}" && cmp out "$1"
}

# reason WORD PATTERN [ARGUMENT]...: ofdm-demod fails for that reason.
reason() {
    fails 1 "$2" ofdm-demod -m mode.t2 --stats stats "${@:3}" &&
        tail -n 1 stats | jq -en --arg word "$1" 'input | .reason == $word'
}

@test "an unstated rate and a far centre are found and told, also in a pipe" {
    t2chan -q --cn 15 --out-rate 20M --freq-offset -4.2M --clock-error 40 --swap-iq --lead 9999 signal >wide
    decodes in.ts 'P1 shows 20 MS/s, for a channel of 8 MHz' <(cat wide)
    decodes in.ts 'found the signal at --offset 4200k' --sample-rate 20M wide
    decodes in.ts 'P1 shows 20 MS/s' -m mode.t2 wide
}

@test "a channel that the user chose is not left for another" {
    t2tx -m mode.t2 --sample-rate 20M --offset 5M in.ts >wide
    reason wrong-frequency 'there is a signal at --offset 5000k' --sample-rate 20M --offset -3M wide
    fails 1 'no P1' t2rx --sample-rate 20M --frequency 474M --tune 474M wide
    decodes in.ts '2 frames' --sample-rate 20M --frequency 474M --tune 479M wide
}

@test "a rate that is stated wrongly is corrected" {
    t2tx -m mode.t2 --sample-rate 10M in.ts >ten
    decodes in.ts '2 frames' --sample-rate 10.01M ten
    decodes in.ts '10 MS/s, not the 10.05' --sample-rate 10.05M ten
    decodes in.ts 'no standard width.*--sample-rate would be 10M' --sample-rate 11M ten
}

@test "narrow channels of any width are found" {
    for pair in 1,2.048M 2,2.4M 1.5,6M; do
        t2tx -m mode.t2 --bandwidth "${pair%,*}" --sample-rate "${pair#*,}" --offset 90k -o narrow.wav in.ts
        decodes in.ts "^t2rx: ${pair%,*} MHz, 2k" narrow.wav
    done
}

@test "16-bit samples that are half a sample out of step are paired anew" {
    t2tx -m mode.t2 --format cs16 in.ts | tail -c +3 | cat - <(printf '\0\0') >cut.cs16
    decodes in.ts 'paired anew' cut.cs16
    t2tx -m mode.t2 -o whole.cs16 in.ts
    head -c $((4 * 44288 - 2)) whole.cs16 >cut.cs16
    { tail -c $((4 * 44288)) whole.cs16 && printf '\0\0'; } >>cut.cs16
    decodes in.ts 'before sample 4428., so I and Q are paired anew' cut.cs16
}

@test "a tone 10 dB above the signal costs nothing" {
    t2chan --cn 12 --spur 1036500,10 --lead 30000 signal | decodes in.ts ' 0 of 12 blocks lost'
}

@test "T2-base is taken though T2-Lite comes first, and each names the other" {
    decodes base.ts 'a T2-Lite signal beside' mixed
    decodes base.ts 'a T2-Lite signal beside' -m base.t2 mixed
    decodes lite.ts 'a T2-base signal beside' --profile lite mixed
}

@test "the profile does not change when its signal goes, and one that is absent is named" {
    dd if=/dev/zero of=gap bs=2048 count=173 status=none
    { cat mixed && head -c $((2048 * 143)) mixed && cat gap; } | decodes base.ts T2-Lite
    { head -c $((2048 * 143)) mixed && cat gap; } >lite-alone
    fails 0 'T2-Lite.* 2k' t2rx lite-alone
    fails 1 'T2-Lite profile alone; --profile lite' t2rx --profile base lite-alone
}

@test "each failure has its reason, and only a weak signal is called weak" {
    reason no-samples 'no samples' /dev/null
    head -c 80000 /dev/zero | reason silent silent
    t2chan --cn -25 signal | reason no-p1 'no P1'
    reason wrong-format 'check --format' --format cs16 signal
    reason wrong-rate 'sample-rate 9.142857M' --sample-rate 10M signal
    reason wrong-mode 'P1 announces 2k' --fft 4k signal
    head -c 100000 signal | reason too-short 'ends'
    { head -c $((8 * 2048)) signal && t2chan --cn -25 --gain -25 signal; } | reason no-p2 'P1 is clear'
    run ! grep -E 'weak|aerial' message
}

@test "the time without a signal is counted before, between and after frames" {
    head -c $((8 * 91429)) /dev/zero >gap
    cat gap signal gap signal gap | ofdm-demod -m mode.t2 --stats stats >cells
    tail -n 1 stats | jq -en 'input | .seconds_without_signal == 0.03'
}

@test "keys that have no effect are named" {
    decodes in.ts 'no effect: --fft 32k --rate 1/2' --fft 32k --rate 1/2 signal
    decodes in.ts 'frequency has no effect' --frequency 474M signal
    t2tx -m mode.t2 --sample-rate 10M in.ts | decodes in.ts '8 MHz wide, not 7' --sample-rate 10M --bandwidth 7
}

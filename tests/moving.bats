# t2rx on channels that move, and its data-aided passes.

load common

MODE=(--fft 8k --guard 1/8 --pilots pp2 --data-symbols 30 --constellation 16qam --rate 1/2)

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    t2gen "${MODE[@]}" --frames 2 >sent.ts
    t2tx -q "${MODE[@]}" sent.ts >signal
}

# through T2CHAN-OPTION...: writes `capture`.
through() {
    t2chan "${MODE[@]}" --tail 2000 "$@" "$BATS_FILE_TMPDIR/signal" >capture
}

whole() {
    t2rx -q --stats stats "$@" capture | cmp - "$BATS_FILE_TMPDIR/sent.ts"
}

passes() {
    jq -s '[.[] | .aided_passes | numbers] | if length == 2 then add else error end' stats
}

@test "TU6 at 0.3 cycles a symbol is received blind, from the first frame, with no floor" {
    for cn in 14 45; do
        through --multipath tu6 --doppler 300 --cn $cn --clock-error 20 --freq-offset 9000
        whole
        [ "$(passes)" -eq 0 ]
        jq -en 'input | .doppler_hz | . > 240 and . < 340' stats
    done
}

@test "samples that are lost on a fading channel cost no block" {
    through --multipath tu6 --doppler 100 --cn 18 --drop 150000,150
    whole
}

@test "data-aided passes decode what the pilots leave, with the same output on any threads" {
    through --multipath tu6 --doppler 300 --cn 9.9
    run ! whole --effort 0
    [ "$(passes)" -eq 0 ]
    whole -j 1
    [ "$(passes)" -gt 2 ]
    mv stats one-thread
    whole -j 3
    cmp stats one-thread
    t2rx -q --effort 1 --stats stats capture >/dev/null
    [ "$(passes)" -le 2 ]
}

@test "no pass is spent on a hopeless signal, nor on a static channel" {
    for channel in '--multipath tu6 --doppler 300 --cn 5' '--cn 5.5'; do
        # shellcheck disable=SC2086
        through $channel
        fails 1 'no block' t2rx --stats stats capture
        [ "$(passes)" -eq 0 ]
    done
}

@test "the odd block that fails gets iterative demapping" {
    local mode=(--fft 8k --guard 1/32 --pilots pp7 --data-symbols 40 --constellation 256qam --rate 2/3)
    t2gen "${mode[@]}" --frames 1 >sent.ts
    t2tx -q "${mode[@]}" sent.ts | t2chan "${mode[@]}" --cn 18.12 >capture
    t2rx -q capture | cmp - sent.ts
    t2rx -q --iterations 250 capture >plain.ts
    run ! cmp -s plain.ts sent.ts
}

@test "a slow echo is followed beside a strong adjacent channel" {
    local mode=(--fft 1k --guard 1/8 --pilots pp3 --data-symbols 102 --constellation 256qam --rate 5/6)
    t2gen "${mode[@]}" --frames 2 >sent.ts
    t2tx -q "${mode[@]}" sent.ts |
        t2chan "${mode[@]}" --cn 30 --out-rate 24M --neighbour 20 --echo 0.5,-6,12,270 >capture
    t2rx -q --sample-rate 24M capture | cmp - sent.ts
}

@test "an echo as late as part B of P1 is long does not cost the first frame" {
    local mode=(--fft 4k --guard 1/4 --pilots pp1 --data-symbols 11 --constellation 16qam --rate 1/2)
    t2gen "${mode[@]}" --frames 1 >sent.ts
    t2tx -q "${mode[@]}" sent.ts >signal
    for phase in 0 45 90 135 180 225 270 315; do
        t2chan "${mode[@]}" --seed $phase --cn 20 --lead 9000 --echo -52.71875,-3,0,$phase signal |
            t2rx -q | cmp - sent.ts
    done
}

@test "motion is noticed in a frame that is shorter than PP8's period" {
    local mode=(--fft 8k --guard 1/16 --pilots pp8 --data-symbols 13 --constellation 64qam --rate 3/4 --fec short)
    t2gen "${mode[@]}" --frames 5 >sent.ts
    t2tx -q "${mode[@]}" sent.ts |
        t2chan "${mode[@]}" --cn 36 --multipath tu6 --doppler 28 --seed 2 | t2rx -q | cmp - sent.ts
}

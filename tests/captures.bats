# t2rx, blind, on what a radio makes of a signal. tests/slow/captures.bats does more of the same.

load common
load chain
load defects
look_for_leaks

# transmit FRAMES [KEY]...: writes mode.t2, in.ts and `signal`.
transmit() {
    t2mode --fec short "${@:2}" >mode.t2
    t2gen -m mode.t2 --frames "$1" >in.ts
    t2tx -m mode.t2 in.ts >signal
    SAMPLES=$(t2mode -m mode.t2 --json | jq .frame_samples)
    PACKETS=$(($(size_of in.ts) / 188 / $1 + 2))
}

SMALL=(--fft 2k --guard 1/32 --pilots pp4 --data-symbols 10 --constellation 16qam)

channel() {
    t2chan -q -m mode.t2 "$@" signal
}

@test "random modes come back whole through random mixtures of defects" {
    for seed in 1 2 3 4 5 6 1245 1348; do
        survives $seed t2rx
    done
    survives 9 pipeline
}

@test "in those, dropped samples cost only the frames that they are of" {
    for seed in 12 13 14; do
        recovers $seed t2rx
    done
}

@test "every bandwidth is found" {
    for bandwidth in 1.7 5 6 7 8 10; do
        transmit 2 "${SMALL[@]}" --bandwidth $bandwidth
        channel --cn 15 --out-rate 12.5M --freq-offset 480k --lead 3000 >received
        t2rx -q --sample-rate 12.5M received | cmp - in.ts
        t2probe --sample-rate 12.5M received | grep -qx "bandwidth = $bandwidth"
    done
}

@test "every guard is found" {
    for shape in 1/128,pp7 1/32,pp4 1/16,pp4 19/256,pp5 1/8,pp2 19/128,pp3 1/4,pp1; do
        transmit 2 --fft 8k --guard "${shape%,*}" --pilots "${shape#*,}" --data-symbols 7 \
            --constellation qpsk
        channel --cn 8 --clock-error -100 | t2rx -q | cmp - in.ts
    done
}

@test "QPSK 1/3 is decoded from its first frame at 0.5 dB and 100 ppm" {
    transmit 2 --profile lite --fft 16k --guard 1/32 --pilots pp7 --data-symbols 7 \
        --constellation qpsk --rate 1/3 --l1-constellation bpsk
    channel --cn 0.5 --clock-error 100 --freq-offset -444k --lead 20000 | t2rx -q | cmp - in.ts
}

@test "a start in mid-frame or in junk, and an end in mid-sample, cost no whole frame" {
    transmit 4 "${SMALL[@]}"
    channel --cn 20 --skip 1000 | t2rx -q >out.ts
    is_end_of out.ts in.ts $((3 * (PACKETS - 3)))
    for start in zeros junk ramp; do
        channel --cn 20 --lead 46000 --start-$start 5 --tail 9 --ragged | t2rx -q | cmp - in.ts
    done
}

@test "lock returns at the frame after a drop of any size, or a fade" {
    transmit 6 "${SMALL[@]}"
    for count in 1 30 700 1024 2112 9000 30000; do
        channel --cn 20 --drop $((SAMPLES + 5000)),$count | t2rx -q >out.ts
        t2cmp --in ts --max-missing $PACKETS in.ts out.ts
    done
    channel --cn 20 --fade 5,8 | t2rx -q >out.ts
    t2cmp --in ts --max-missing $((2 * PACKETS)) in.ts out.ts
}

@test "a frame whose P1 is lost is decoded all the same" {
    transmit 3 "${SMALL[@]}"
    dd if=/dev/zero of=signal bs=8 seek="$SAMPLES" count=2048 conv=notrunc status=none
    channel --cn 20 --clock-error 30 | t2rx -q | cmp - in.ts
}

@test "a radio that is retuned in mid-capture is followed" {
    transmit 2 "${SMALL[@]}"
    cat in.ts in.ts >twice.ts
    for hz in 900 3k 150k; do
        { channel --cn 20 && channel --cn 20 --freq-offset $hz --gain 20; } | t2rx -q | cmp - twice.ts
    done
}

@test "so is one that moves by about a carrier, where the pilots turn as if it had not" {
    transmit 2 --fft 8k --guard 1/4 --pilots pp1 --data-symbols 7 --constellation qpsk
    cat in.ts in.ts >twice.ts
    { channel --cn 20 && channel --cn 20 --freq-offset 893; } | t2rx -q | cmp - twice.ts
}

@test "a change of tone reservation alone is followed" {
    transmit 2 "${SMALL[@]}" --papr tr
    mv in.ts first.ts && mv signal first
    transmit 2 "${SMALL[@]}"
    cat first signal | t2rx -q | cmp - <(cat first.ts in.ts)
}

@test "T2-Lite frames in the FEF parts of a signal do not disturb it" {
    transmit 1 "${SMALL[@]}" --profile lite --fef-length 20000 --fef-interval 1
    head -c $((8 * SAMPLES)) signal >lite
    transmit 3 "${SMALL[@]}" --fef-length "$SAMPLES" --fef-interval 1
    for frame in 0 1 2; do
        dd if=lite of=signal bs=$((8 * SAMPLES)) seek=$((2 * frame + 1)) conv=notrunc status=none
    done
    channel --cn 20 | t2rx -q | cmp - in.ts
}

@test "where L1 is too weak, t2rx says that it found P1" {
    transmit 4 "${SMALL[@]}"
    channel --cn -8 >weak
    fails 1 'found P1.* no L1.*too weak' t2rx weak
}

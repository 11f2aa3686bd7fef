# The receiver's acceptance: sweeps of random modes and defects, and the stated thresholds.
# T2_SEEDS="FIRST LAST" picks other seeds.

load ../common
load ../chain
load ../defects

sweep() {
    local first last seed
    read -r first last <<<"${T2_SEEDS:-1 $3}"
    for seed in $(seq "$first" "$last"); do
        "$1" "$seed" "$2" >>problems 2>&1 || true
    done
    no_problems
}

# decodes PRESET FRAMES [OPTION]...: whole, through t2chan with these options, to t2rx at $rate.
decodes() {
    t2gen -m "$1" --frames "$2" >in.ts
    t2tx -m "$1" in.ts | t2chan -q -m "$1" "${@:3}" >signal
    t2rx "${told[@]}" signal | cmp - in.ts
}

told=()

@test "random modes come back whole through random mixtures of defects" {
    sweep survives t2rx 400
}

@test "and where neither the rate nor the offset is given" {
    sweep survives_untold t2rx 100
}

@test "and through the pipeline" {
    sweep survives pipeline 100
}

@test "t2probe names those modes" {
    sweep is_named t2probe 150
}

@test "dropped samples cost only the frames that they are of" {
    sweep recovers t2rx 150
}

@test "every preset comes back whole from two frames of a poor radio" {
    told=(--format cs16 --sample-rate 10M)
    for preset in $(t2mode --list | cut -d' ' -f1); do
        decodes "$preset" 2 --cn 26 --out-rate 10M --out-format cs16 --clock-error -100 \
            --freq-offset 480k --dc -20 --iq-imbalance 0.5,3 --droop 6 --spur 1M --lead 77777
        t2probe "${told[@]}" signal >found.t2
        diff <(shown_keys "$preset") <(shown_keys found.t2)
    done
}

@test "vv003 loses nothing at 18.25 dB, nor at 18.3 dB from a 10 MS/s capture with errors" {
    decodes vv003 10 --cn 18.25
    told=(--format cs16 --sample-rate 10M)
    decodes vv003 10 --cn 18.3 --out-rate 10M --out-format cs16 --clock-error 45 --freq-offset 27k
}

@test "germany-g4 decodes with a 0 dB echo at 90 % of the guard, late or early, at 22 dB" {
    decodes germany-g4 3 --cn 22 --echo 201.6,0 --tail 4000
    decodes germany-g4 3 --cn 22 --echo -201.6,0 --lead 4000 --tail 4000
}

@test "vv004 decodes with echoes of 20 Hz Doppler at 26 dB" {
    decodes vv004 10 --cn 26 --echo 20,-3,20 --echo 50,-3,-20
}

@test "two antennas decode germany-g2 on TU6 at 60 Hz and 15 dB, where one does not" {
    t2gen -m germany-g2 --frames 3 >in.ts
    t2tx -m germany-g2 in.ts >signal
    for seed in 1 2; do
        t2chan -m germany-g2 --multipath tu6 --doppler 60 --cn 15 --seed $seed signal >antenna$seed
    done
    t2rx --antenna antenna1 --antenna antenna2 | cmp - in.ts
    run ! cmp -s <(t2rx antenna1) in.ts
}

@test "vv018 is decoded from two transmitters" {
    t2gen -m vv018-tx1 --frames 4 >in.ts
    t2chan -m vv018-tx1 --cn 24 --second-path 150,0,1 <(t2tx -m vv018-tx1 in.ts) \
        <(t2tx -m vv018-tx2 in.ts) | t2rx | cmp - in.ts
}

@test "vv003 loses nothing on the F1 and P1 channels, over 1 dB below the planning values" {
    decodes vv003 10 --multipath f1 --cn 18.8
    decodes vv003 10 --multipath p1 --cn 21.0
}

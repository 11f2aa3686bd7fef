#!/usr/bin/env bats
# The tool's files and options. The channels themselves are held to theory in unit/.

load common

signal() {
    t2gen --bits 129600 | qammap --constellation qpsk
}

# error_vector_is DB A B
error_vector_is() {
    run -1 t2cmp --json "${@:2}"
    jq -en "input | .error_vector_db - $1 | fabs < 0.06" <<<"$output"
}

@test "with no defect, t2chan changes nothing" {
    signal >a.cf32
    t2chan a.cf32 | cmp - a.cf32
    t2conv -o a.wav a.cf32
    t2chan a.wav >b.wav
    cmp a.wav b.wav
}

@test "--cn counts the noise in the mode's band, at the file's rate" {
    signal >a.cf32
    t2chan -m vv003 --cn 10 a.cf32 >b.cf32
    error_vector_is -9.292 a.cf32 b.cf32 # 32768 bins for 27841 carriers
    t2conv -o a.cs16 --backoff 30 a.cf32
    t2chan -m vv003 --cn 10 --format cs16 --sample-rate 20M <a.cs16 >b.cs16
    error_vector_is -5.893 a.cs16 b.cs16
    t2chan -m vv003 --cn 10 --signal-power -10 a.cf32 >c.cf32
    error_vector_is -19.292 a.cf32 c.cf32
    t2chan --in cf32 --cn 10 a.cf32 >b.soft
    error_vector_is -10 a.cf32 b.soft
}

@test "the seed fixes every defect, through any pipe and on any processor" {
    local defects=(--cn 10 --echo '3.3,-3,50' --multipath f1 --rice 3 --doppler 500
        --clock-error 20 --clock-drift 100
        --freq-offset 9k --freq-drift 1k --neighbour 0 --impulses 1k --phase-noise 1 --droop 3
        --spur 1M --dc -20 --start-junk 1 --out-rate 10M --out-format cs16)
    signal >a.cf32
    t2chan "${defects[@]}" a.cf32 >a.cs16
    dd if=a.cf32 bs=1001 status=none | T2_CPU=scalar t2chan "${defects[@]}" | cmp - a.cs16
    t2chan "${defects[@]}" --seed 2 a.cf32 >b.cs16
    run -1 cmp a.cs16 b.cs16
}

@test "two inputs are added, and the output has the level and the end asked for" {
    signal >a.cf32
    t2chan a.cf32 a.cf32 --gain -3.0103 | t2cmp --tolerance 1e-6 a.cf32
    t2chan --out-format cs8 --backoff 30 --length 1 --ragged a.cf32 >b
    [[ $(od -An -td1 b) =~ ^\ +-?3\ +-?3\ +0$ ]]
}

@test "an interferer is repeated, resampled and set against the signal" {
    signal >a.cf32
    t2gen --bits 64800 --seed 2 | qammap --constellation 16qam | t2conv -o other.cs16
    t2chan --interferer other.cs16 --ci 12 a.cf32 >b.cf32
    error_vector_is -12 a.cf32 b.cf32
    printf '1 0\n%.0s' {1..99} | t2conv -f text --sample-rate 2M -o dc.wav
    t2chan --sample-rate 10M --interferer dc.wav --ci 0,2.5M --signal-power 0 --skip 1000 --length 2 \
        <(head -c 80000 /dev/zero) | t2cmp --tolerance 0.002 --in cf32 <(echo 1 0 0 1 | t2conv -f text -t cf32)
    fails 1 'a pipe cannot be repeated' t2chan --interferer <(head -c 300000 a.cf32) --ci 9 a.cf32
    [ "$(size_of out)" -eq 300000 ]
    fails 1 'empty or silent' t2chan --interferer /dev/null --ci 9 a.cf32
    fails 2 'also an input' t2chan --interferer other.cs16 --ci 9 -o other.cs16 a.cf32
}

@test "a fraction of a sample is rounded, with a message" {
    signal >a.cf32
    fails 0 '4.35 is not a whole number' t2chan --length 4.35 a.cf32
    [ "$(size_of out)" -eq 32 ]
    t2chan --length 4.35k a.cf32 2>message >out
    [ ! -s message ]
}

@test "t2chan refuses what does not fit together" {
    fails 2 '--rayleigh acts on cells and bits' t2chan --rayleigh /dev/null
    fails 2 '--echo acts on IQ' t2chan --in bits --echo 1 /dev/null
    fails 2 'lacks the length' t2chan --drop 5 /dev/null
    fails 2 'more than 2 values' t2chan --spur 1,2,3 /dev/null
    fails 2 'delay 20000 is not within' t2chan --echo 20000 /dev/null
    fails 2 'say how fast' t2chan --multipath tu6 /dev/null
    fails 2 '--doppler needs' t2chan --doppler 9 --multipath p1 /dev/null
    fails 2 'go together' t2chan --ci 9 /dev/null
    fails 2 'needs a second input' t2chan --second-path 1 /dev/null
    fails 2 'needs --rayleigh or --rice' t2chan --in cf32 --correlation 9 /dev/null
}

@test "bad cells stop t2chan, after the good ones" {
    head -c 20 /dev/zero | fails 1 '4 bytes are left over' t2chan --in cf32 --cn 3
    [ "$(size_of out)" -eq 16 ]
    printf '\0\0\0\0\0\0\0\0\0\0\x80\x7f\0\0\0\0' | fails 1 'cell 1 is NaN' t2chan --in cf32
    [ "$(size_of out)" -eq 8 ]
}

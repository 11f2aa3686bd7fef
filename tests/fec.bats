load common

# Each code, the bytes of its message, and the start of the SHA-256 sum of what GNU Radio's two
# encoders make of the first two messages in the output of `seq 20000`.
codes() {
    cat <<END
t2 normal 1/2 4026 4790af00651a
t2 normal 3/5 4836 3ab7608a96e9
t2 normal 2/3 5380 ca59ad37d738
t2 normal 3/4 6051 c146e4e503b3
t2 normal 4/5 6456 24f231f4f820
t2 normal 5/6 6730 2fe56a8243e0
t2 short 1/4 384 ae30cb556ca5
t2 short 1/2 879 725e99189edf
t2 short 3/5 1194 03f25f89bca9
t2 short 2/3 1329 ed9a5ee99879
t2 short 3/4 1464 565b5a3f8b67
t2 short 4/5 1554 b409f01df3d8
t2 short 5/6 1644 da553fc4022d
t2 short 1/3 654 70b93db4a7be
t2 short 2/5 789 e081bea0643f
s2 normal 1/4 2001 b8f950fe3acf
s2 normal 1/3 2676 0e7f622b0635
s2 normal 2/5 3216 76132aa5aa26
s2 normal 1/2 4026 4790af00651a
s2 normal 3/5 4836 3ab7608a96e9
s2 normal 2/3 5380 4cf96718ccad
s2 normal 3/4 6051 c146e4e503b3
s2 normal 4/5 6456 24f231f4f820
s2 normal 5/6 6730 2fe56a8243e0
s2 normal 8/9 7184 3004d7d0f208
s2 normal 9/10 7274 04a1799d3f48
s2 short 1/4 384 ae30cb556ca5
s2 short 1/3 654 70b93db4a7be
s2 short 2/5 789 e081bea0643f
s2 short 1/2 879 725e99189edf
s2 short 3/5 1194 436c88db01f0
s2 short 2/3 1329 ed9a5ee99879
s2 short 3/4 1464 565b5a3f8b67
s2 short 4/5 1554 b409f01df3d8
s2 short 5/6 1644 da553fc4022d
s2 short 8/9 1779 f40ab5f121c8
END
}

# flip FILE BYTE...: inverts the last bit of each of these bytes, in place.
flip() {
    local file=$1 at value
    shift
    for at; do
        value=$(od -An -tu1 -j "$at" -N1 "$file")
        printf %b "\\0$(printf %o $((value ^ 1)))" |
            dd of="$file" bs=1 seek="$at" conv=notrunc status=none
    done
}

# summary FILTER: a jq filter on the last line of the file `stats`.
summary() {
    tail -n 1 stats | jq -c "$1"
}

# A short code: 1329 bytes become 1350 and then 2025, and t is 12. It needs about 0 dB on bits.
short_mode() {
    printf 'fec = short\nrate = 2/3\n' >mode.t2
    export T2_MODE=mode.t2
    t2gen --bytes $(($1 * 1329)) >frames
    bch-enc frames | tee outer | ldpc-enc >inner
}

@test "every code is GNU Radio's, and --hard undoes it" {
    seq 20000 >numbers
    codes | while read -r code fec rate bytes digest; do
        set -- --code "$code" --fec "$fec" --rate "$rate"
        head -c $((2 * bytes)) numbers >frames
        bch-enc "$@" frames | ldpc-enc "$@" >words
        [ "$(sha256sum <words | cut -c 1-12)" = "$digest" ]
        ldpc-dec "$@" --hard --strict words | bch-dec "$@" --hard --strict | cmp - frames
    done
}

@test "a code that does not exist is refused" {
    fails 2 9/10 ldpc-enc --code s2 --fec short --rate 9/10 /dev/null
    fails 2 8/9 bch-dec --rate 8/9 /dev/null
}

@test "bch-dec corrects 12 errors, and turns 13 into a frame of zeros" {
    short_mode 3
    flip outer $(seq 0 100 1100) $(seq 1350 100 2550)
    bch-dec --stats stats outer >got 2>message
    { head -c 1329 frames && head -c 1329 /dev/zero && tail -c 1329 frames; } | cmp - got
    [ "$(summary '[.blocks, .lost_blocks, .corrected_bits]')" = '[3,1,12]' ]
    grep -q 'lost 1 of 3 blocks' message
    fails 1 'lost 1 of 3' bch-dec --strict outer
    cmp out got
}

@test "bch-dec --keep-errors passes the damaged bits" {
    short_mode 1
    flip outer $(seq 0 100 1200)
    bch-dec --keep-errors --stats stats outer | cmp - <(head -c 1329 outer)
    [ "$(summary .lost_blocks)" = 1 ]
}

@test "a lost block keeps its place, as zeros" {
    short_mode 2
    t2chan --in bits --cn 3 inner >llrs
    { head -c 16200 llrs && head -c 16200 /dev/zero && tail -c 16200 llrs; } >gapped
    ldpc-dec --stats inner-stats gapped | bch-dec --stats stats >got
    { head -c 1329 frames && head -c 1329 /dev/zero && tail -c 1329 frames; } | cmp - got
    [ "$(jq -sc 'map(.lost_blocks)' inner-stats)" = '[0,1,0,1]' ]
    [ "$(jq -sc 'map(.lost_blocks)' stats)" = '[0,1,0,1]' ]
}

@test "zeros from bch-enc are no loss with --hard" {
    head -c 5380 /dev/zero >zeros
    bch-enc zeros | ldpc-enc | ldpc-dec --hard --strict | bch-dec --hard --strict | cmp - zeros
}

@test "a signal that is too weak gives zeros, never wrong frames" {
    short_mode 10
    t2chan --in bits --cn -1.5 inner >llrs
    fails 1 'lost 10 of 10' ldpc-dec --strict llrs
    bch-dec out | cmp - <(head -c 13290 /dev/zero)
}

@test "ldpc-dec --hard mends wrong bits and counts them" {
    short_mode 1
    flip inner $(seq 0 50 2000)
    ldpc-dec --hard --stats stats inner | cmp - outer
    [ "$(summary '[.lost_blocks, .bit_errors]')" = '[0,41]' ]
}

@test "ldpc-dec --hard passes on the bits of what is no code word" {
    short_mode 2
    head -c 2025 frames >junk
    fails 1 'lost 1 of 1' ldpc-dec --hard --strict junk
    head -c 1350 junk | cmp - out
}

@test "both algorithms decode noise, spa in more iterations, and --iterations stops them" {
    short_mode 5
    t2chan --in bits --cn 0.6 inner >llrs
    for algorithm in layered spa; do
        ldpc-dec --algorithm $algorithm --stats stats llrs | cmp - outer
        summary .iterations >$algorithm
        ldpc-dec --algorithm $algorithm --iterations 2 --stats stats llrs >/dev/null
        [ "$(summary '[.lost_blocks, .iterations]')" = '[5,10]' ]
    done
    [ "$(cat spa)" -gt "$(cat layered)" ]
}

@test "ldpc-dec takes parity that bitdeil has left interleaved" {
    short_mode 3
    bitil inner | t2chan --in bits --cn 1 | bitdeil --parity-deinterleave no >llrs
    ldpc-dec --parity-deinterleave no llrs | cmp - outer
    fails 1 'lost 3 of 3' ldpc-dec --strict llrs
}

@test "output and statistics are the same for any -j and T2_CPU, losses included" {
    short_mode 30
    bch-enc -j 3 frames | ldpc-enc -j 2 | cmp - inner
    t2chan --in bits --cn -0.15 inner >llrs
    ldpc-dec --stats stats llrs >one
    [ "$(summary '.lost_blocks > 0 and .lost_blocks < 30')" = true ]
    ldpc-dec -j 3 --stats threaded llrs | cmp - one
    T2_CPU=scalar ldpc-dec --stats scalar llrs | cmp - one
    cmp stats threaded
    cmp stats scalar
    bch-dec -j 3 one | cmp - <(T2_CPU=scalar bch-dec one)
}

@test "whole blocks are written before a short one is reported" {
    short_mode 2
    head -c 3000 inner >part
    fails 1 '975 bytes are left over.*2025 bytes' ldpc-dec --hard part
    head -c 1350 outer | cmp - out
}

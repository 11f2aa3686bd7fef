# V&V files, and the filters' inner test points.

load common
load vv

TINY=(--fft 1k --guard 1/8 --pilots pp2 --data-symbols 7 --fec short --blocks 2)

# data_of FILE...: without comments.
data_of() {
    grep -hv '^%' "$@"
}

@test "the files of two PLPs with tone reservation agree with the reference platform's" {
    need_vectors
    unpack vv-files-multi
    t2regress -m "$MODE" theirs >report
    [ "$(grep -Ec '^ok .*: [0-9]+ (frames|packets)$' report)" -eq 43 ]
}

@test "another maker's ISSY values pass, and a wrong bit is blamed on the file that has it" {
    need_vectors
    unpack vv-files-common
    rm -r theirs/*/TestPoint{0[7-9],1[0-8],[23]?}
    t2vv --check -m "$MODE" theirs >report
    [ "$(grep -c '^ok' report)" -eq 18 ]
    rm -r theirs/*/TestPoint19
    for point in 00PLP2 01PLP3 03PLP1 04PLP2; do
        rm -rf spoilt && cp -r theirs spoilt
        place=$(spoil spoilt/*/*/*_TP${point}_CSP.txt 9)
        fails 1 "first difference is in test point $point: $place" t2vv --check -m "$MODE" spoilt
    done
}

@test "--stop and t2conv give the same files as t2vectors --vv, and t2conv reads them back" {
    t2mode "${TINY[@]}" --miso tx2 --pilots pp1 --papr tr >mode.t2
    export T2_MODE=mode.t2
    t2vectors -q --vv A -n 1
    same_point() {
        tee "raw.$2" | t2conv --in "$2" --to vv --point "$1" | cmp - <(data_of A/*/*_TP"$1"_*)
        t2conv -q --from vv --to "$2" A/*/*_TP"$1"_* | t2cmp --in "$2" --tolerance 1e-5 "raw.$2"
    }
    t2gen --vv | same_point 01 ts
    size=$(t2mode --records | awk '$1 == "bb-enc" { print 2 * $6 }')
    bb-enc --stop unscrambled raw.ts >frames
    head -c "$size" frames | same_point 03 bits
    t2conv --from vv --to bits A/*/*_TP07_* | qammap >points
    rotil --stop rotated points | same_point 08 cf32
    rotil points | cellil | timeil >cells
    framer --stop post cells | same_point 26 bits
    framer --stop 31 cells | same_point 31 bits
    framer cells | symil | ofdm --stop ifft | same_point 16 cf32
}

@test "P1, the pilots and the parity interleaver come out alone" {
    t2gen "${TINY[@]}" | t2tx "${TINY[@]}" >signal
    t2gen --bits 32400 | qammap --fec short | framer "${TINY[@]}" >cells
    ofdm "${TINY[@]}" --stop p1 cells | cmp - <(head -c $((2048 * 8)) signal)
    ofdm "${TINY[@]}" --stop pilots-only cells >pilots
    head -c "$(size_of cells)" /dev/zero | ofdm "${TINY[@]}" --stop pilots | cmp - pilots
    t2gen --bits 64800 >word
    bitil --stop parity word | bitil --parity-interleave no | cmp - <(bitil word)
    run -1 cmp -s word <(bitil --stop parity word)
    fails 2 'miso.*ifft' ofdm --stop twist cells
}

@test "empty frames, FEF parts and a user's stream make a case that passes, and a cut one fails" {
    set -- "${TINY[@]}" --blocks 0,2,0 --issy off --fef-interval 2 --fef-length 3000
    t2gen -n 5 >mine.ts
    t2vectors -q --vv B -n 3 -i mine.ts "$@"
    [ "$(data_of B/*/*_TP04_* | grep '^#' | xargs)" = '# frame 1 # frame 2 # block 1 of 2 # block 2 of 2' ]
    grep -x '# block 25 of 25' B/*/*_TP19_*
    rm -r B/TestPoint{1[0-8],[23]?}
    touch B/B_TP02_X.txt
    t2regress "$@" B >report
    grep -x 'ok 11 - test point 19 .*: 3 frames' report
    grep 'test point 02 # SKIP' report
    sed -i '$d' B/*/*_TP06_*
    fails 1 'point 06: frame 2, block 2, element 16193: the file ends' t2vv -c "$@" B
}

@test "other values on the reserved tones pass, and so do BBFRAMEs of an unknown input" {
    t2gen -n 20 >mine.ts
    t2vv -q -n 1 "${TINY[@]}" --papr tr --papr-clip 2 C mine.ts
    rm -r C/TestPoint{01,0[5-9],1[0-5],[23]?}
    t2vv -c "${TINY[@]}" --papr tr C | grep 'test point 17 .* other values on the reserved tones'
    fails 1 'point 03: frame 1, block 1: the header' t2vv -c "${TINY[@]}" --papr tr --npd yes C
}

@test "what does not go with V&V files is refused" {
    mkdir -p D/TestPoint04 && touch D/TestPoint04/D_TP04PLP2_X.txt
    fails 2 'V&V files need -m' t2regress D
    fails 2 'does not fit a mode of 1 PLP' t2regress -m vv003 D
    fails 2 'takes only a mode' t2regress -m vv003 --only bitil D
    fails 1 'not empty' t2vectors --vv D "${TINY[@]}"
    fails 2 'no channel' t2vectors --vv E --cn 10
    fails 2 'no name for a case' t2vectors --vv 'E F' "${TINY[@]}"
    fails 2 'limit of' t2vectors --vv E -n 1000
    fails 2 'holds cf32' t2conv --from bits --to vv --point 12 /dev/null
    fails 2 'is fixed' t2gen --vv --seed 2
}

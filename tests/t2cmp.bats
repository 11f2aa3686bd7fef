#!/usr/bin/env bats

load common

cells() {
    printf '%s\n' "${@:2}" | t2conv -f csv -t "$1"
}

# packets FIRST COUNT: of in.ts.
packets() {
    dd if=in.ts bs=188 skip="$1" count="$2" status=none
}

@test "t2cmp locates one wrong bit, and counts bits and blocks" {
    head -c 200000 /dev/zero >a
    { head -c 70000 a && printf '\x10\xff' && head -c 29998 a && printf '\1' && head -c 99999 a; } >b
    run -0 t2cmp a a
    run -1 t2cmp a b
    [ "${lines[0]}" = 'a b differ: record 8, element 41603 (byte 70000): 0 against 1' ]
    run -1 t2cmp --json --record 1000 a b
    jq -en 'input | .bit_errors == 10 and .bits == 1600000 and .record_errors == 2 and .records == 200
           and .first == {record: 70, element: 3, byte: 70000}' <<<"$output"
    run -1 t2cmp -s a b
    [ -z "$output" ]
}

@test "a shorter stream differs where it ends, unless it is to be a prefix" {
    t2gen --bytes 65536 >a
    t2gen --bytes 65539 >b
    run -1 t2cmp --record 100 a b
    [ "${lines[0]}" = 'a b differ: record 655, element 288 (byte 65536): a ends' ]
    run -1 t2cmp --in cs16 a b
    run -0 t2cmp --prefix a b
    run -1 t2cmp --prefix b a
    run -1 t2cmp --prefix a /dev/null
}

@test "cells have a tolerance and an error vector" {
    cells cf32 3,4 0,-5 >a.cf32
    cells cf32 3,4.5 -0,-5.5 >b.cf32
    run -1 t2cmp --json --tolerance 0.4 a.cf32 b.cf32
    jq -en 'input | .error_vector_db == -20 and .largest_error == 0.5 and .element_errors == 2' <<<"$output"
    t2cmp --tolerance 0.5 a.cf32 <b.cf32
}

@test "weights are compared relatively, and a NaN equals only a NaN" {
    cells soft 3,4,1000,1000 nan,nan,nan,nan >a.soft
    cells soft 3,4,1000,1010 nan,nan,nan,nan >b.soft
    cells soft 3,4,1000,1000 0,0,0,0 >c.soft
    run -0 t2cmp --tolerance 0.011 a.soft b.soft
    run -1 t2cmp --tolerance 0.009 a.soft b.soft
    run -1 t2cmp --tolerance 1e9 a.soft c.soft
    cells cf32 3,4 0,0 | t2cmp --in soft,cf32 c.soft
}

@test "a NaN against a number, and a number against silence, fail any bound on the error" {
    cells cf32 3,4 >a.cf32
    printf '\0\0\xc0\x7f\0\0\xc0\x7f' >nan.cf32
    cells cf32 0,0 >zero.cf32
    for pair in a,nan nan,a zero,a; do
        run -1 t2cmp --json "${pair%,*}.cf32" "${pair#*,}.cf32"
        jq -en 'input | .error_vector_db > 100 and .largest_error >= 4' <<<"$output"
    done
}

@test "LLRs against bits and against each other" {
    printf '\x0f' >a.bits
    printf '\1\x7f\0\xff\xff\x81\xfe\5' >a.llr
    printf '\2\x7e\0\xff\xff\x81\xfe\5' >b.llr
    run -1 t2cmp --json a.bits a.llr
    jq -en 'input | .bit_errors == 3 and .first.element == 2' <<<"$output"
    run -1 t2cmp a.llr b.llr
    run -0 t2cmp --tolerance 1 a.llr b.llr
}

@test "a received stream may lack packets, but has no wrong one" {
    t2gen -n 1000 >in.ts
    { packets 3 400 && packets 410 500 && packets 911 80; } >some.ts
    run -0 t2cmp --subset --json in.ts some.ts
    jq -en 'input | .found == 980 and .missing == 20 and .missing_first == 3 and .missing_between == 8
           and .gaps == 2 and .missing_last == 9' <<<"$output"
    run -0 t2cmp --max-missing 20 in.ts some.ts
    run -1 t2cmp --max-missing 19 in.ts some.ts

    { packets 0 5 && packets 5 1 | head -c 187 && printf x && packets 6 9; } >wrong.ts
    run -1 t2cmp --subset in.ts wrong.ts
    [[ $output = 'packet 5 of wrong.ts is not in'* ]]
    run -1 t2cmp in.ts wrong.ts
    [[ $output = *'record 5, element 187 '* ]]
    fails 0 '/dev/null is empty' t2cmp --subset in.ts /dev/null
    run -1 t2cmp --subset in.ts <(packets 7 1 && packets 6 1)
    run -1 t2cmp --subset in.ts <(packets 7 1 && packets 7 1)
    run -1 t2cmp --subset in.ts <(head -c 200 in.ts)
    run -0 t2cmp --subset in.ts <(printf '\x47\x81' && head -c 186 /dev/zero && packets 1 9)
}

@test "trouble makes t2cmp exit with 2" {
    fails 2 'No such file' t2cmp absent /dev/null
    fails 2 'cannot compare bits with cf32' t2cmp --in bits,cf32 /dev/null /dev/null
    fails 2 'multiple of 8' t2cmp --in cf32 --record 12 /dev/null /dev/null
    fails 2 'name the two streams' t2cmp
}

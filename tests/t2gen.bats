#!/usr/bin/env bats

load common

# column N: byte N of each packet, in decimal.
column() {
    od -An -v -tu1 -w188 | awk -v n="$1" '{ print $(n + 1) }'
}

@test "t2gen's packets have their PID, counter and position" {
    t2gen -n 20 --pid 0x1234 >a.ts
    [ "$(od -An -tx1 -j $((17 * 188)) -N 8 a.ts)" = ' 47 12 34 11 00 00 00 11' ]
    [ "$(size_of a.ts)" -eq $((20 * 188)) ]
}

@test "a seed fixes the stream, whatever its length" {
    t2cmp --prefix <(t2gen -n 5 --seed 7) <(t2gen -n 9 --seed 7)
    t2cmp --prefix <(t2gen --bytes 65539) <(t2gen --bits 800000)
    run -1 t2cmp --json <(t2gen --bits 800000) <(t2gen --bits 800000 --seed 2)
    jq -en 'input.bit_errors - 400000 | fabs < 2000' <<<"$output"
}

@test "null packets take their share" {
    nulls=$(t2gen -n 2000 --nulls 25% | column 2 | grep -c 255)
    ((nulls > 430 && nulls < 570))
}

@test "--frames fills just that many frames" {
    for extra in '--input-mode normal' '--input-mode hem' '--blocks 3,1'; do
        read -ra mode <<<"--fft 2k --guard 1/8 --data-symbols 40 $extra"
        frame=$((8 * (2048 + 48 * 2304)))
        packets=$(($(t2gen "${mode[@]}" --frames 3 | wc -c) / 188))
        [ "$(t2gen -n $packets | t2tx "${mode[@]}" | wc -c)" -eq $((3 * frame)) ]
        [ "$(t2gen -n $((packets + 2)) | t2tx "${mode[@]}" | wc -c)" -eq $((4 * frame)) ]
    done
}

@test "t2gen refuses amounts that make no stream" {
    fails 2 'multiple of 8' t2gen --bits 12
    fails 2 'only one of' t2gen -n 1 --bytes 1
}

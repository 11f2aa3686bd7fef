# t2probe --scan, and --tune with what it lists.

load common
look_for_leaks

# multiplex NAME OFFSET [KEY]...: writes NAME.ts, and NAME at 32 MS/s.
multiplex() {
    t2mode -q "${SMALL_MODE[@]}" "${@:3}" >"$1.t2"
    t2gen -m "$1.t2" --frames 2 --seed "${#1}" >"$1.ts"
    t2tx -q -m "$1.t2" --sample-rate 32M --offset "$2" "$1.ts" >"$1"
}

@test "three multiplexes 14 dB apart are listed within 2 kHz, and each decodes with --tune" {
    multiplex low -8.0123M
    multiplex middle 0 --fft 4k --data-symbols 7
    multiplex high 7.5M --bandwidth 7
    t2chan -q --sample-rate 32M --second-path 0,-14 high middle >two
    t2chan -q --sample-rate 32M --second-path 0,0 two low >all
    t2probe --scan --json --sample-rate 32M --frequency 600M all >list
    cat list
    jq -esn '[inputs[]] | length == 3 and
        ([.[].frequency_hz] | [.[0] - 591987700, .[1] - 6e8, .[2] - 6075e5] | all(fabs < 2000)) and
        (.[2].level_db - .[1].level_db - 14 | fabs < 0.5) and
        map([.bandwidth, .mode.fft]) == [["8", "2k"], ["8", "4k"], ["7", "2k"]]' list
    mapfile -t frequencies < <(jq .frequency_hz list)
    for name in low middle high; do
        t2rx --sample-rate 32M --frequency 600M --tune "${frequencies[0]}" all | cmp - $name.ts
        frequencies=("${frequencies[@]:1}")
    done
}

@test "it reads no more of an endless capture than it needs, and gives C/N and level" {
    t2gen "${SMALL_MODE[@]}" --frames 2 | t2tx "${SMALL_MODE[@]}" --bandwidth 1.7 |
        t2chan --bandwidth 1.7 --cn 20 --gain -30 >signal
    t2probe --scan --json --sample-rate 131e6/71 <(while cat signal; do :; done) |
        jq -en 'input | (.cn_db - 20 | fabs < 0.5) and (.level_db + 30 | fabs < 0.4)'
}

@test "both profiles of a channel are listed, and an empty capture is a failure" {
    t2mode -q --profile lite --fft 2k --data-symbols 7 --fec short --constellation qpsk --rate 1/2 \
        --blocks 1 --fef-length 30000 --fef-interval 1 >lite.t2
    t2gen -m lite.t2 --frames 1 | t2tx -q -m lite.t2 >both
    t2gen "${SMALL_MODE[@]}" --frames 1 | t2tx -q "${SMALL_MODE[@]}" --fef-length 30000 --fef-interval 1 >>both
    [ "$(t2probe --scan both | awk '!/^#/ { print $1, $3 }' | xargs)" = '0.000 base 0.000 lite' ]
    t2chan --cn -30 both >noise
    fails 1 'no P1 symbol at any frequency' t2probe --scan noise
}

@test "a radio's I/Q image is named, and not listed" {
    multiplex real 6M
    t2chan -q --sample-rate 32M --iq-imbalance 0.5,3 real >capture
    fails 0 'at -6.000 MHz .* image of that at 6.000 MHz, 28 dB down' t2probe --scan --sample-rate 32M capture
    [ "$(awk '!/^#/ { print $1 }' out)" = 6.000 ]
}

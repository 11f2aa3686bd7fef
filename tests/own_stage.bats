# A user's stage in t2regress and t2ber, and the traces of the decoders.

load common

CODE=(--constellation qpsk --rate 3/4 --fec short)

# Near the threshold, so that some blocks are lost.
setup_file() {
    export SET=$BATS_FILE_TMPDIR/set
    t2vectors -q --fft 2k --data-symbols 20 --fec short --constellation 16qam --in cf32 --cn 8.55 "$SET"
}

# regress STAGE COMMAND OPTION...
regress() {
    t2regress --only "$1" --stage "$1" --command "$2" "${@:3}" "$SET"
}

@test "a set records its seed and channel" {
    [ "$(awk -F '\t' '/^12-t2chan.soft/ { print $9 }' "$SET/manifest.tsv")" = \
        '--cn=8.55 --seed=1 --in=cf32' ]
    t2vectors -q "${SMALL_MODE[@]}" --miso tx1 --pilots pp4 --transmit-only -n 1 --seed 7 \
        --second-path 3,-2 --conjugate set
    read -ra options < <(awk -F '\t' '/^12-t2chan/ { print $9 }' set/manifest.tsv)
    t2chan -m set/mode.t2 "${options[@]}" set/12-ofdm.cf32 <(t2tx -m set/mode.t2 --miso tx2 set/00-*) |
        cmp - set/12-t2chan.cf32
    fails 2 'format does not apply' t2vectors --format cs8 other
}

@test "another decoder passes if it recovers our blocks, and a weaker one fails" {
    regress ldpc-dec 'ldpc-dec --algorithm spa' | grep 'ldpc-dec: differs, but recovers'
    fails 1 'ldpc-dec: record' regress ldpc-dec 'ldpc-dec --algorithm spa' --exact
    fails 1 'recovers 0 of .* it loses block' regress ldpc-dec 'ldpc-dec --iterations 2'
    fails 1 'length is wrong' regress ldpc-dec 'ldpc-dec; head -c 1350 /dev/zero'
    fails 1 'passes [0-9]* wrong ones' regress bch-dec 'bch-dec --keep-errors'
}

@test "soft values are judged by what they decode to, a demapper's only on request" {
    fails 1 'qamdemap: record 0' regress qamdemap 'qamdemap --metric exact'
    regress qamdemap 'qamdemap --metric exact' --truth | grep 'differs, but recovers'
    fails 1 'it loses block' regress qamdemap 'qamdemap --rotation off' --truth
}

@test "a span of stages is one device" {
    regress bb-enc..ofdm t2tx | grep -x 'ok 2 - bb-enc..ofdm'
    regress qamdemap..ldpc-dec bicm-id | grep 'ok 2 - qamdemap..ldpc-dec: differs, but'
    fails 1 'bitil..qammap: record 0' regress bitil..qammap 'bitil | qammap'
    fails 2 'no span' regress ofdm..symdeil cat
    fails 2 'two commands replace demux' regress bitil..qammap cat -s demux -c cat
}

@test "t2ber runs a command in the place of a stage or a span" {
    set -- t2ber "${CODE[@]}" --cn 3.8 -n 6
    rates() { tail -n 1 | cut -f 1-14; }
    "$@" | rates >ours
    "$@" -s mux..ldpc-dec -c 'mux | bitdeil | ldpc-dec -q' -j 2 | rates | cmp - ours
    "$@" -s ldpc-dec -c 'ldpc-dec -q --iterations 2' >weak
    grep 'stage=ldpc-dec command=ldpc-dec -q --iterations 2$' weak
    [ "$(tail -n 1 weak | cut -f 5)" = 1.000e+00 ]
    fails 1 'exited with 3' "$@" -s bitil -c 'exit 3'
    fails 1 'wrote 10 bytes, and a trial has 2025' "$@" -s bitil -c 'head -c 10'
    fails 1 'more than the 2025 bytes' "$@" -s bitil -c yes
    fails 1 'not finite' "$@" -s rotil -c "tr '\\0-\\376' '\\377'"
    fails 2 'channel lies between' "$@" -s rotil..rotdeil -c cat
    fails 2 'go together' "$@" -s bitil
}

@test "t2ber's modem takes a user's demodulator" {
    t2ber "${CODE[@]}" --fft 2k --data-symbols 20 --chain modem --cn -30,8 -n 1 -j 1 \
        -s ofdm-demod -c 'ofdm-demod -q' >table
    [ "$(tail -n 2 table | cut -f 5 | xargs)" = '1.000e+00 0.000e+00' ]
}

@test "the decoders trace each pass and iteration, and write the same" {
    export T2_MODE=$SET/mode.t2
    ldpc-dec -q --trace trace --stats stats "$SET/21-bitdeil.llr" | cmp - "$SET/22-ldpc-dec.bits"
    [ "$(jq -sc 'group_by(.block) | map([last.iteration, length - 1, last.failed_checks > 0])' trace)" = \
        "$(jq -sc '.[:-1] | map([.iterations, .iterations, .lost_blocks > 0])' stats)" ]
    bicm-id -q --iterations 6 --trace trace "$SET/18-rotdeil.soft" >/dev/null
    [ "$(jq -sc 'map(select(.block == 0))[:9] | map(.pass)' trace)" = '[1,1,1,1,1,1,1,2,2]' ]

    # Of this code's bits, the first is in 13 checks and the last in 1.
    failed() { ldpc-dec --hard --trace /dev/stdout -o /dev/null | jq -s first.failed_checks; }
    [ "$({ printf '\200' && head -c 2023 /dev/zero && printf '\1'; } | failed)" -eq 14 ]
}

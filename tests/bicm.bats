load common
load bicm

# places FILE: the positions of the bits that are set, on one line.
places() {
    od -An -v -tu1 -w1 "$1" | awk '$1 {
        for (b = 0; b < 8; b++)
            if (int($1 / 2 ^ (7 - b)) % 2) printf "%s%d", n++ ? " " : "", 8 * (NR - 1) + b
    }'
}

# one_bit PLACE: a block of 64800 bits in which only that one is set.
one_bit() {
    head -c $(($1 / 8)) /dev/zero
    printf '%b' "\\x$(printf %x $((128 >> $1 % 8)))"
    head -c $((8099 - $1 / 8)) /dev/zero
}

# survives DB KEY=VALUE...: a block comes back through noise that the decoder has to mend.
survives() {
    echo "$*"
    use_mode "${@:2}"
    send 1 --cn "$1"
    single_pass | cmp - message
    bicm-id --stats stats cells | cmp - message
    [ "$(jq -s last.bit_errors stats)" -gt 0 ]
}

@test "each inverse with --hard undoes its tool byte for byte" {
    t2gen --bytes 16200 >words
    use_mode constellation=64qam fec=short rate=3/4
    bitil words | bitdeil --hard | cmp - words
    demux words | mux --hard | cmp - words
    qammap words | tee cells | qamdemap --hard | cmp - words
    rotil cells | rotdeil --hard | cmp - cells
}

@test "bitil twists each column and interleaves the parity" {
    one_bit $((15 * 4050)) | bitil --parity-interleave no >out
    [ "$(places out)" = $((32 * 16 + 15)) ]
    one_bit $((15 * 4050)) | bitil --parity-interleave no --twist none >out
    [ "$(places out)" = 15 ]
    one_bit $((43200 + 60 * 7 + 2)) | bitil --constellation qpsk --parity-interleave yes >out
    [ "$(places out)" = $((43200 + 360 * 2 + 7)) ]
}

@test "DVB-S2's interleaver reads 8PSK 3/5 backwards, and no other rate" {
    one_bit 5 | bitil --code s2 --constellation 8psk --rate 2/3 >out
    [ "$(places out)" = 15 ]
    one_bit 5 | bitil --code s2 --constellation 8psk --rate 3/5 >out
    [ "$(places out)" = 17 ]
}

@test "a demux list names the bit that each output takes" {
    one_bit 6 | demux --demux 0,6,2,3,4,7,1,5 >out
    [ "$(places out)" = 1 ]
    one_bit 7 | demux --demux RAI-256A >out
    [ "$(places out)" = 5 ]
}

@test "without rotation rotil is a copy" {
    t2gen --bytes 8100 | qammap --constellation 8psk >cells
    rotil --constellation 8psk --rotation off cells | cmp - cells
}

# tests/unit/bicm_stages.c takes every variant through the same stages.
@test "the tools make the round trip through noise" {
    survives 19 constellation=256qam rotation=off
    survives 10.5 constellation=16qam fec=short parity-deinterleave=no iq-interleave=random:9
}

@test "repeated PAM decodes where more cells are erased than the code has parity" {
    use_mode constellation=16qam rate=5/6 rotation=off
    send 2 --cn 40 --erasures 0.2
    run -1 cmp -s message <(single_pass)
    use_mode constellation=16qam rate=5/6 rotation=pam iq-interleave=split
    send 2 --cn 25 --erasures 0.2
    single_pass | cmp - message
}

@test "the exact metric and iterative demapping each decode what max-log cannot" {
    use_mode rate=1/2
    send 2 --cn 14
    run -1 cmp -s message <(single_pass)
    single_pass --metric exact | cmp - message
    send 2 --cn 13.65
    run -1 cmp -s message <(single_pass --metric exact)
    bicm-id --strict cells | cmp - message
}

@test "bicm-id with one pass equals the four tools, errors and all" {
    use_mode constellation=16qam fec=short
    send 4 --cn 8
    fails 1 'lost 4 of 4 blocks' bicm-id --passes 1 --strict cells
    single_pass | cmp - out
}

@test "threads and the processor change no byte" {
    use_mode constellation=64qam fec=short rate=1/2
    send 20 --cn 11.3 --rayleigh
    for command in qamdemap "qamdemap --metric exact" "bicm-id -q --passes 3 --iterations 8"; do
        $command cells >wanted
        $command -j 3 cells | cmp - wanted
        T2_CPU=scalar $command cells | cmp - wanted
    done
}

@test "erased cells give LLRs of 0" {
    head -c 64800 /dev/zero >zeros
    qamdemap zeros | cmp - zeros
    qamdemap --metric exact zeros | cmp - zeros
}

@test "a bad demux pattern is refused with the reason" {
    fails 2 'no permutation.*6 comes twice' demux --demux 0,6,2,3,4,7,1,6 /dev/null
    fails 2 'no permutation.*8 is too large' mux --demux 1,2,3,4,5,6,7,8 /dev/null
    fails 2 '4 entries do not fill.*8 or 16' demux --demux 0,1,2,3 /dev/null
    fails 2 'rai-64a is for 64qam' demux --demux rai-64a /dev/null
    fails 2 'do not divide a block of 16200' demux --demux rai-256e --fec short /dev/null
    fails 2 'unknown.*rai-16a, rai-16b' bicm-id --constellation 16qam --demux rai /dev/null
}

@test "bad columns and twists are refused with the reason" {
    fails 2 '16 columns do not divide a block of 16200' bitil --fec short --columns 16 /dev/null
    fails 2 '7 columns do not divide' bitdeil --columns 7 /dev/null
    fails 2 '12 columns do not fill.*8 or 16' bitil --columns 12 /dev/null
    fails 2 'twist has 2 entries.*8 columns' bitil --columns 8 --twist 0,1 /dev/null
    fails 2 'beyond the last row' bitil --constellation qpsk --twist 0,32400 /dev/null
    fails 2 'twist = left is unknown' bitil --twist left /dev/null
}

@test "a ring ratio or an angle that does not fit the constellation is refused" {
    fails 2 'two numbers' qammap --constellation 32apsk --ring-ratio 3 /dev/null
    fails 2 'not for 256qam' qammap --ring-ratio 3 /dev/null
    fails 2 'pam needs QPSK or QAM' rotil --constellation 8psk --rotation pam /dev/null
}

@test "a tool checks only the keys that it uses" {
    demux --columns 7 --twist left /dev/null
    qammap --demux rai --rotation pam --constellation 16apsk --rate 9/10 /dev/null
}

# The transmitter's options: ACE, L1 bias balancing, auxiliary streams, FEF content, a Lite signal
# in the FEF parts; and what it says of modes that break a rule.
load common
load chain

SHORT=(--fft 2k --guard 1/32 --pilots pp4 --data-symbols 10 --fec short --constellation 16qam)

# samples FILE FIRST COUNT
samples() {
    tail -c +$((8 * $2 + 1)) "$1" | head -c $((8 * $3)) || [ $? -eq 141 ]
}

# as_pipeline MODE INPUT...: t2tx equals its own pipeline, and t2rx returns the first input.
as_pipeline() {
    t2tx -j 3 -m "$@" >signal
    bash -o pipefail -c "$(t2tx -n -m "$@")" | cmp - signal
    t2rx --strict signal | cmp - "$2"
}

@test "each exact signal of the options comes out within 1 count, and decodes" {
    need_vectors
    for signal in vv-files vv-files-multi l1-bias-bits l1-ace l1-bias-cells l1-ace-bias aux-stream \
        fef-content fef-tx-sig ace-from-text ace-tr-from-text t2mi-inband; do
        folder=$T2_VECTORS/options/$signal
        sed -E 's/^# ([a-z0-9-]+ = )/\1/' "$folder/mode.t2" >mode.t2
        mapfile -t inputs < <(sed -n "s|^\[plp \(.*\)\]|$folder/plp\1.in.ts|p" mode.t2)
        t2tx -q -m mode.t2 -o ours.cs16 "${inputs[@]}"
        t2cmp --prefix --tolerance 1 "$folder/iq.cs16" ours.cs16
        t2rx -q --strict --all "$signal" ours.cs16
        for input in "${inputs[@]}"; do cmp "$input" "$signal/$(basename "$input" .in.ts).ts"; done
    done
}

@test "the ISSY of the outside signals keeps the receiver buffer model" {
    need_vectors
    while read -r signal common ids; do
        folder=$T2_VECTORS/$signal
        t2rx -q --baseband --all "$signal" "$folder/iq.cs16"
        for id in $ids; do
            frames=("$signal/plp$id".*)
            [ "$common" = - ] || frames+=("$signal/plp$common".*)
            "$BUILD/helpers/issy_audit" "$folder/mode.t2" "$id" "${frames[@]}" >audit
            jq -es 'length > 0 and ([.[].bufs] | add <= 2097152) and
                all(.holds and .disordered == 0 and .tto_error <= 1 and .iscr_error <= 1)' audit
        done
    done <<-EOF
		npd-issy - 0 1 2
		issy-inband-b - 0 1
		common-split 3 0 1 2
	EOF
}

@test "every option at once: t2tx equals its pipeline, and t2rx loses nothing" {
    t2gen --bytes 1000 | qammap --fec short --constellation qpsk --pad >cells
    printf '[plp 0]\nblocks = 2,1\n[plp 1]\ntype = 2\nconstellation = qpsk\nblocks = 1\n' >two.t2
    t2mode -q two.t2 --fft 2k --data-symbols 18 --fec short --ace yes --papr tr --l1-repetition yes \
        --l1-bias-bits yes --l1-extension-bits 100 --l1-ace-max 0.1 --l1-bias-cells 20 \
        --aux-stream tx-sig --aux-r 2 --aux-file cells --aux-cells 3000 --static-flag auto \
        --fef-length 12000 --fef-file cells >mode.t2
    t2mode -q mode.t2 | cmp - mode.t2
    t2gen -n 40 >a.ts
    t2gen -n 20 --seed 2 >b.ts
    as_pipeline mode.t2 a.ts b.ts
    t2rx --strict -p 1 signal | cmp - b.ts
}

@test "FEF parts take a file after their P1, and start it again" {
    t2gen --bytes 2025 | qammap --fec short --constellation 16qam >content # 4050 values
    t2gen -n 40 >in.ts
    t2tx "${SHORT[@]}" --fef-length 10048 --fef-file content in.ts >signal
    cat content content content content >looped
    samples signal $((40064 + 2048)) 8000 | cmp - <(samples looped 0 8000)
    samples signal $((2 * 40064 + 10048 + 2048)) 8000 | cmp - <(samples looped 8000 8000)

    fails 0 'ended after 4050 values; zeros follow' t2tx "${SHORT[@]}" --fef-length 10048 --fef-file <(cat content) in.ts
    samples out $((40064 + 2048 + 4050)) 3950 | cmp - <(head -c $((8 * 3950)) /dev/zero)
}

@test "an auxiliary stream takes a file after the last PLP cell, and the dummy cells follow" {
    t2gen --bytes 2025 | qammap --fec short --constellation 16qam >content
    t2gen -n 40 | plp_chain "${SHORT[@]}" --blocks 4 >cells
    framer "${SHORT[@]}" --blocks 4 cells >plain
    framer "${SHORT[@]}" --blocks 4 --aux-file content --aux-cells 1000 cells >frames
    # L1 takes 1840 + 376 cells, or 48 more with the stream; a frame has 24964.
    samples frames $((2264 + 4 * 4050)) 1000 | cmp - <(samples content 0 1000)
    samples frames $((24964 + 2264 + 4 * 4050)) 1000 | cmp - <(samples content 1000 1000)
    samples frames $((2264 + 4 * 4050 + 1000)) 500 | cmp - <(samples plain $((2216 + 4 * 4050)) 500)
}

@test "a bad file for FEF parts or auxiliary cells is named" {
    t2gen -n 1 >in.ts
    : >empty
    printf '\0\0\0\0\0\0\0\0\0' >odd
    printf '\0\0\xc0\x7f\0\0\0\0' >nan
    echo kept >kept
    fails 1 'absent' t2tx "${SHORT[@]}" --fef-length 10000 --fef-file absent -o kept in.ts
    grep -qx kept kept
    fails 1 'empty is empty' t2tx "${SHORT[@]}" --aux-cells 9 --aux-file empty in.ts
    fails 1 'odd ends inside a value' t2tx "${SHORT[@]}" --aux-cells 9 --aux-file odd in.ts
    fails 1 'nan: value 0 is NaN' t2tx "${SHORT[@]}" --fef-length 10000 --fef-file nan in.ts
}

@test "options that cannot go together are refused" {
    fails 2 'ace = yes needs rotation = off' t2mode --ace yes --rotation on
    fails 2 'not allowed with MISO' t2mode --ace yes --miso tx1
    fails 2 'newer than version = 1.1.1; the nearest is 1.2.1' t2mode --version 1.1.1 --l1-ace-max 0.1
    fails 2 'the most is 20216' t2mode --l1-bias-cells 30000
    fails 2 'the least is 162212' t2mode --fef-length 100000 --fef-content tx-sig
    fails 2 'need a fef-length' t2mode --fef-content prbs
    fails 2 'own profile' t2mode --fef-length 10000 --fef-s1 0
    fails 2 'payload = gse' t2tx --payload gse /dev/null
}

@test "version 1.2.1 reduces the peaks of P2 once it has a level" {
    t2gen -n 28 >in.ts
    t2tx "${SHORT[@]}" --version 1.2.1 in.ts >plain
    t2tx "${SHORT[@]}" --version 1.2.1 --papr-p2-clip 2 in.ts >clipped
    run -1 cmp -s plain clipped
    cmp -i $((8 * (2048 + 8 * 2112))) plain clipped
}

@test "--lite sends each signal in the FEF parts of the other" {
    printf 'fft = 2k\ndata-symbols = 12\nfef-interval = 2\nblocks = 2\n' >lite.t2
    t2gen -n 150 >base.ts
    t2gen -n 20 --seed 2 >lite.ts
    t2tx "${SHORT[@]}" --lite lite.t2 base.ts lite.ts >both
    t2tx "${SHORT[@]}" --version 1.3.1 --fef-length $((2 * 44288)) base.ts >base
    t2tx -q -m lite.t2 --profile lite --fef-length 40064 lite.ts >alone
    [ "$(size_of both)" -eq "$(size_of base)" ]
    samples both 128640 40064 | cmp - <(samples base 128640 40064)
    samples both 40064 88576 | cmp - <(samples alone 0 88576)
    t2rx --strict both | cmp - base.ts
    t2rx --strict --profile lite both | cmp - lite.ts

    t2tx -q "${SHORT[@]}" --lite lite.t2 lite.ts base.ts | t2rx --strict --profile lite | cmp - base.ts
    echo 'constellation = 64qam' >open.t2
    t2tx --fft 8k --lite open.t2 /dev/null /dev/null >out 2>message
    [ ! -s message ]
    fails 2 'not the 88576 samples' t2tx "${SHORT[@]}" --fef-length 20000 --lite lite.t2 base.ts lite.ts
    fails 2 '2 PLPs, and 1 input' t2tx "${SHORT[@]}" --lite lite.t2 base.ts
}

@test "a mode that breaks rules draws one warning, and fails --check" {
    broken=("${SHORT[@]}" --blocks 1 --npd yes --issy off)
    t2gen -n 5 >in.ts
    fails 0 '^t2tx: warning: EN 302 755 clause 5.1.3: .*set issy = long .*1 more' t2tx "${broken[@]}" in.ts
    [ "$(wc -l <message)" -eq 1 ]
    t2rx out | cmp - in.ts
    fails 1 'clause 8.3.2' t2mode --check "${broken[@]}"
    [ "$(wc -l <message)" -eq 2 ]
    [ ! -s out ]
    t2mode --check "${SHORT[@]}" --npd yes >said 2>&1
    [ ! -s said ]
}

@test "an interleaving frame may span 25 T2 frames" {
    t2gen -n 60 >in.ts
    t2tx -q --fft 1k --data-symbols 7 --ti-frames 25 --blocks 2 in.ts | t2rx | cmp - in.ts
    fails 2 'must divide the interleaver.s 1620 rows' t2mode --type 2 --ti-frames 25
}

@test "--baseband announces the payload that the headers name" {
    # A header of GSE in high-efficiency mode with an empty data field, scrambled; then anything.
    for _ in 1 2 3 4; do printf '\xb3\xf6\x08\x34\x30\xb8\xa3\x93\xc9\x83' && head -c 1319 /dev/zero; done >frames
    t2tx "${SHORT[@]}" --blocks 4 --baseband frames >signal
    t2tx "${SHORT[@]}" --blocks 4 --baseband --payload gse frames | cmp - signal
    t2probe signal | grep -q GSE
}

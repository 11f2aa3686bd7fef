# Signals with several PLPs from the DVB-T2 Common Simulation Platform, and real T2-MI feeds.
load common
load chain

EXACT=(three-plps subslices multi-frame dynamic inband-a fef-repetition fifty-plps)
SIGNALS=("${EXACT[@]}" npd-issy issy-inband-b common-split)

# expect SIGNAL ID: sets `wanted` to the stream that a receiver owes for that PLP.
expect() {
    wanted=$T2_VECTORS/$1/plp$2.merged.ts
    [ -f "$wanted" ] || wanted=${wanted%.merged.ts}.out.ts
}

@test "t2tx and the pipeline reproduce each exact signal within 1 count" {
    need_vectors
    for signal in "${EXACT[@]}"; do
        folder=$T2_VECTORS/$signal
        inputs=()
        for id in $(plp_ids "$folder/mode.t2"); do inputs+=("$folder/plp$id.in.ts"); done
        t2tx -q -m "$folder/mode.t2" -o ours.cs16 "${inputs[@]}"
        t2cmp --prefix --tolerance 1 "$folder/iq.cs16" ours.cs16
        bash -o pipefail -c "$(t2tx -n -m "$folder/mode.t2" --format cs16 "${inputs[@]}")" | cmp - ours.cs16
    done
}

@test "t2rx receives every PLP of every signal, blind, also with noise and offsets" {
    need_vectors
    for signal in "${SIGNALS[@]}"; do
        folder=$T2_VECTORS/$signal
        t2chan -q -m "$folder/mode.t2" --cn 27 --freq-offset -123k --clock-error 30 --lead 5000 --tail 100 \
            --out-rate 10M "$folder/iq.cs16" -o rough.cs16
        t2rx --strict --all clean "$folder/iq.cs16"
        t2rx --strict --all rough --sample-rate 10M rough.cs16
        for id in $(plp_ids "$folder/mode.t2"); do
            expect "$signal" "$id"
            diff -q --from-file="$wanted" {clean,rough}/"plp$id.ts"
        done
    done
}

@test "from a start in mid-signal t2rx gives the end of each stream" {
    need_vectors
    for signal in "${SIGNALS[@]}"; do
        folder=$T2_VECTORS/$signal
        t2chan -q -m "$folder/mode.t2" --cn 27 --skip 20000 "$folder/iq.cs16" | t2rx --strict --format cs16 --all "$signal"
        for id in $(plp_ids "$folder/mode.t2"); do
            expect "$signal" "$id"
            is_end_of "$signal/plp$id.ts" "$wanted" $(($(size_of "$wanted") / 188 / 3))
        done
    done
}

@test "the pipeline receives the PLPs of every signal with its mode" {
    need_vectors
    for signal in "${SIGNALS[@]}"; do
        export T2_MODE=$T2_VECTORS/$signal/mode.t2
        ofdm-demod "$T2_VECTORS/$signal/iq.cs16" | symdeil >frames
        for id in $(plp_ids "$T2_MODE" | sed -n '1,6p;50p'); do
            plp_inverse_chain -p "$id" <frames | cmp - "$T2_VECTORS/$signal/plp$id.out.ts"
        done
    done
}

@test "t2rx merges one PLP with its common PLP, unless told not to" {
    need_vectors
    folder=$T2_VECTORS/common-split
    t2rx "$folder/iq.cs16" 2>message | cmp - "$folder/plp0.merged.ts"
    grep -q 'other PLPs are 1, 2, 3 (common)' message
    t2rx -p 2 "$folder/iq.cs16" | cmp - "$folder/plp2.merged.ts"
    t2rx -p 2 --no-merge "$folder/iq.cs16" | cmp - "$folder/plp2.out.ts"
    fails 1 'there is no PLP 7; the PLPs are 0, 1, 2, 3' t2rx -p 7 "$folder/iq.cs16"
}

@test "t2tx sends the split streams so that they merge again" {
    need_vectors
    folder=$T2_VECTORS/common-split
    t2tx -m "$folder/mode.t2" "$folder"/plp[0-3].out.ts | t2rx --strict --all out
    for id in 0 1 2; do cmp "out/plp$id.ts" "$folder/plp$id.merged.ts"; done
}

@test "what t2probe prints of an exact signal sends it again" {
    need_vectors
    for signal in subslices multi-frame inband-a fef-repetition; do
        folder=$T2_VECTORS/$signal
        t2probe "$folder/iq.cs16" >mode.t2
        t2tx -q -m mode.t2 --papr-iterations 0 -o ours.cs16 "$folder"/plp?.in.ts
        t2cmp --prefix --tolerance 1 "$folder/iq.cs16" ours.cs16
    done
}

@test "the broadcast feed gives its stream, its baseband frames and its mode" {
    need_vectors
    folder=$T2_VECTORS/t2mi-broadcast
    t2mi --strict "$folder/feed.ts" | cmp - "$folder/plp102.out.ts"
    # The feed sets STATIC_FLAG, for which its mode file has no key.
    t2mi --print-mode "$folder/feed.ts" | t2mode - |
        cmp - <(t2mode --static-flag auto "$folder/mode.t2")
    t2mi --baseband -p 102 "$folder/feed.ts" | bb-dec -m "$folder/mode.t2" | cmp - "$folder/plp102.out.ts"
    fails 1 'there is no PLP 0; the PLPs are 102' t2mi -p 0 "$folder/feed.ts"
    fails 1 'PID 0x21 .* no T2-MI' t2mi --pid 0x21 "$folder/feed.ts"
}

@test "t2tx --t2mi | t2rx returns the packets of the feed's 16 whole frames" {
    need_vectors
    folder=$T2_VECTORS/t2mi-broadcast
    t2tx --t2mi "$folder/feed.ts" | t2rx --strict --bandwidth 6 --stats stats >out.ts
    summary stats '.frames == 16 and .blocks == 320'
    t2mi --baseband "$folder/feed.ts" | tail -c +$((19 * 4836 + 1)) >frames
    head -c $((320 * 4836)) frames | bb-dec --rate 3/5 | cmp - out.ts
    t2cmp --subset "$folder/plp102.out.ts" out.ts
}

@test "a wrong byte in a feed is counted, and costs one baseband frame" {
    need_vectors
    folder=$T2_VECTORS/t2mi-broadcast
    { head -c 1000100 "$folder/feed.ts" && printf 'xy' && tail -c +1000103 "$folder/feed.ts"; } >bad.ts
    fails 0 '1 of 396 T2-MI packets had a bad CRC' t2mi bad.ts
    t2cmp --in ts --max-missing 27 "$folder/plp102.out.ts" out
    t2tx --t2mi bad.ts | t2rx --stats stats >out.ts
    summary stats '.frames == 16 and .lost_blocks == 1'
    t2cmp --subset "$folder/plp102.out.ts" out.ts
}

@test "a feed without a PMT needs its PID" {
    need_vectors
    folder=$T2_VECTORS/t2mi-fragment
    fails 1 'give its PID with --pid .*0x1000' t2mi "$folder/feed.ts"
    t2mi --pid 0x1000 "$folder/feed.ts" | cmp - "$folder/plp0.out.ts"
    fails 1 'no L1 packet' t2mi --pid 0x1000 --print-mode "$folder/feed.ts"
    fails 1 'no whole T2 frame' t2tx --t2mi --pid 0x1000 "$folder/feed.ts"
}

@test "the other transmitter's in-band type A stands in for L1-post from the third frame on" {
    need_vectors
    folder=$T2_VECTORS/inband-a
    mode=(-q -m "$folder/mode.t2")
    # The first test holds this signal to theirs.
    t2tx "${mode[@]}" "$folder"/plp?.in.ts | ofdm-demod "${mode[@]}" --hard | symdeil "${mode[@]}" --hard >frames
    # A frame has 41284 cells. In each P2 symbol, of 2236, L1-post follows 460 of L1-pre.
    for frame in $(seq 2 $(($(size_of frames) / 8 / 41284 - 1))); do
        for symbol in 0 1 2 3; do
            dd if=/dev/zero of=frames bs=8 count=110 seek=$((frame * 41284 + symbol * 2236 + 460)) conv=notrunc status=none
        done
    done
    symil "${mode[@]}" frames | ofdm "${mode[@]}" | t2rx --strict --stats stats --all out
    jq -se '.[2:-1] | length >= 2 and all(.l1 == "in-band")' stats
    for id in 0 1 2; do t2cmp --prefix "$folder/plp$id.out.ts" "out/plp$id.ts"; done
}

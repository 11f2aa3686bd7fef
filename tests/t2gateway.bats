#!/usr/bin/env bats
# t2gateway, t2tx --t2mi and t2pace as programs. tests/unit has the orders and the faults.

load common

MODE=(--fft 2k --data-symbols 12 --fec short --constellation 16qam --blocks 2)

# within DB A B: two signals of one length differ by less than this.
within() {
    [ "$(size_of "$2")" -eq "$(size_of "$3")" ]
    cmp -s "$2" "$3" || { t2cmp --in cf32 --json "$2" "$3" || true; } |
        jq -en "input | (.error_vector_db | numbers) < $1"
}

@test "a feed passes its checks, and gives the signal of its inputs" {
    t2gen "${MODE[@]}" --frames 5 >in.ts
    t2gen --bits 64800 | qammap >cells
    while read -r db options; do
        read -ra mode <<<"${MODE[*]} $options"
        t2gateway -q "${mode[@]}" in.ts >feed.ts
        t2mi --check feed.ts
        t2tx -q --t2mi feed.ts >got
        t2tx -q "${mode[@]}" in.ts >wanted
        within "$db" wanted got
    done <<'END'
-200 --bandwidth 1.7 --miso tx2 --papr tr --inband ab --l1-repetition yes --ti-frames 2
-200 --ace yes --ace-gain 7 --ace-clip 5.5 --ace-limit 1.1 --rotation off
-200 --l1-bias-bits yes --l1-extension-bits 99 --l1-ace-max 0.2 --l1-bias-cells 3
-200 --fef-length 170000 --fef-interval 2 --fef-content tx-sig --fef-tx-sig-second 5
-55 --papr tr --papr-clip 2.5 --papr-margin 0 --papr-iterations 5
-55 --aux-stream tx-sig --aux-file cells --aux-cells 3000 --fef-length 12000 --fef-interval 1 --fef-file cells
END
}

@test "a Lite signal travels in the FEF parts" {
    printf 'fft = 2k\ndata-symbols = 12\n' >lite.t2
    t2gen -n 30 >in.ts
    t2gateway -q "${MODE[@]}" --lite lite.t2 in.ts in.ts | t2tx -q --t2mi >got
    t2tx -q "${MODE[@]}" --lite lite.t2 in.ts in.ts >wanted
    within -55 wanted got
}

@test "timestamps are relative, absolute or null" {
    t2gen -n 1 >in.ts
    while read -r wanted options; do
        read -ra stamps <<<"$options"
        t2gateway "${MODE[@]}" "${stamps[@]}" in.ts | od -An -v -tx1 | tr -d ' \n' | grep -q "0058$wanted"
    done <<'END'
0400000000000000000000
04000000010500000000 --start 946685056
04ffffffffffffffffffff --null-timestamps
END
    fails 2 'only bandwidths of' t2gateway --bandwidth 2 in.ts
    fails 2 'value of rotation is beyond' t2gateway --rotation 12 in.ts
    fails 0 'cannot say ace-limit = 1.13, and says 1.1' t2gateway "${MODE[@]}" --rotation off --ace yes --ace-limit 1.13 in.ts
}

@test "t2tx warns of a stream of another rate, which t2pace mends or refuses" {
    slow=(--fft 2k --bandwidth 1.7 --constellation qpsk --fec short)
    t2gen "${slow[@]}" --rate 1/2 --frames 2 | t2gateway "${slow[@]}" --rate 1/2 >feed.ts
    fails 0 'warning: by its PCRs feed.ts .* t2pace' t2gateway "${slow[@]}" feed.ts
    fails 0 'warning: by its PCRs feed.ts .* t2pace' t2tx "${slow[@]}" feed.ts
    [ "$(grep -c t2pace message)" -eq 1 ]
    t2pace "${slow[@]}" feed.ts | t2tx "${slow[@]}" 2>message >signal
    [ ! -s message ]

    fails 1 'too fast: .* has 1\.[0-9]+ Mbit/s.* room for 1\.[0-9]+ Mbit/s' t2pace "${slow[@]}" --rate 1/2 feed.ts
    [ ! -s out ]
    read -ra advised <<<"$(sed 's/.*: //' message)"
    t2pace "${advised[@]}" feed.ts | t2mi --strict | cmp - <(t2mi feed.ts)
    fails 2 'only a file can be repeated' t2pace --loop <(cat feed.ts)
}

@test "t2pace --live sends null packets while its input says nothing" {
    mkfifo input
    exec 5<>input
    # At this rate the first 0.3 s, which come at once, are 200 packets.
    { t2pace --live --bit-rate 1M input 5>&- || true; } | head -c $((230 * 188)) >out
    [ "$(od -An -v -tx1 -w188 out | grep -c '^ 47 1f ff')" -eq 230 ]
}

@test "the feeds of the vectors pass their checks, and give their signal" {
    need_vectors
    folder=$T2_VECTORS/options/t2mi-inband
    t2mi --check "$T2_VECTORS/t2mi-broadcast/feed.ts" >tap
    [ "$(grep -cx 'ok [0-9]* - [^ ]*' tap)" -eq 10 ]
    for feed in feed feed-in-step; do
        t2mi --check "$folder/$feed.ts"
        t2tx -q --t2mi --format cs16 "$folder/$feed.ts" >got
        paste <(od -An -v -td2 -w2 got) <(od -An -v -td2 -w2 "$folder/iq.cs16") |
            awk 'NF != 2 || $1 - $2 > 1 || $2 - $1 > 1 { bad = 1 } END { exit bad || NR == 0 }'
    done
}

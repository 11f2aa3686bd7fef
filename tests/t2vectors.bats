# t2vectors and t2regress.

load common

setup_file() {
    t2vectors -q "${SMALL_MODE[@]}" --cn 12 "$BATS_FILE_TMPDIR/set"
    export SET=$BATS_FILE_TMPDIR/set
}

# Writes a filter, `flip BYTE MASK`, that inverts bits of one byte of its input.
make_flip() {
    cat >flip <<'END'
#!/bin/bash
cat >flipped
value=$(od -An -tu1 -j "$1" -N1 flipped)
printf "\\$(printf %o $((value ^ $2)))" | dd of=flipped bs=1 seek="$1" conv=notrunc status=none
cat flipped
END
    chmod +x flip
}

@test "a set holds each stage's stream, and a manifest with true sizes and sums" {
    head -n 1 "$SET/manifest.tsv" | grep '^# t2vectors set, format 1,'
    [ "$(awk 'NR > 2 && $4 != "-"' "$SET/manifest.tsv" | wc -l)" -eq 24 ]
    cd "$SET"
    awk 'NR > 2 { print $3, $1 }' manifest.tsv | sha256sum --check --quiet
    tail -n +4 manifest.tsv | while read -r file bytes _ _ _ _ record _; do
        [ "$(size_of "$file")" -eq "$bytes" ]
        [ "$bytes" -gt 0 ]
        [ $((bytes % record)) -eq 0 ]
    done
    [ "$(find . -mindepth 1 | wc -l)" -eq $(($(wc -l <manifest.tsv) - 1)) ]
}

@test "the set's signal is that of t2tx, and its receiver has had errors to correct" {
    t2tx -m "$SET/mode.t2" "$SET/00-input.ts" | cmp - "$SET/12-ofdm.cf32"
    [ "$(size_of "$SET/12-ofdm.cf32")" -eq $((2 * 8 * (2048 + 20 * 2112))) ]
    run -1 t2cmp -m "$SET/mode.t2" "$SET/03-ldpc-enc.bits" "$SET/21-bitdeil.llr"
    cmp "$SET/00-input.ts" "$SET/24-bb-dec.ts"
}

@test "the same seed gives the same set, and another seed another" {
    t2vectors "${SMALL_MODE[@]}" --cn=12 same
    cmp same/manifest.tsv "$SET/manifest.tsv"
    t2vectors "${SMALL_MODE[@]}" --seed 2 --transmit-only other
    run -1 cmp -s other/00-input.ts same/00-input.ts
    [ "$(tail -n 1 other/manifest.tsv | cut -f1)" = 12-ofdm.cf32 ]
}

@test "a set can be made from the user's stream, whole or cut to a number of frames" {
    t2gen -n 200 --seed 9 >'my stream.ts'
    t2vectors "${SMALL_MODE[@]}" -i 'my stream.ts' whole
    cmp 'my stream.ts' whole/24-bb-dec.ts
    t2vectors "${SMALL_MODE[@]}" -i 'my stream.ts' -n1 --transmit-only -- -cut
    [ $((2 * $(size_of ./-cut/12-ofdm.cf32))) -eq "$(size_of "$SET/12-ofdm.cf32")" ]
}

@test "several PLPs each get their streams, and the framer gets them all" {
    printf '%s\n' 'fft = 2k' 'data-symbols = 20' '[plp 7]' 'fec = short' '[plp 2]' 'fec = short' \
        'constellation = qpsk' >two.t2
    t2vectors -m two.t2 set
    cmp set/00-input.plp7.ts set/24-bb-dec.plp7.ts
    cmp set/00-input.plp2.ts set/24-bb-dec.plp2.ts
    # shellcheck disable=SC2016 # for the inner shell
    t2regress -s framer -c 'framer "$@"' -s qammap -c 'qammap -p $T2_PLP' set >report
    grep -x 'ok .* - qammap (PLP 2)' report
    fails 2 'has 2 PLPs' t2vectors -m two.t2 -i set/00-input.plp7.ts other
}

@test "t2vectors replaces a set only when forced, and a failure leaves the old one" {
    cp -r "$SET" set
    touch set/notes
    fails 1 'not empty' t2vectors "${SMALL_MODE[@]}" set
    fails 1 'transport stream' t2vectors "${SMALL_MODE[@]}" --force -i set/12-ofdm.cf32 set
    diff -r -x notes set "$SET"
    t2vectors "${SMALL_MODE[@]}" --force --transmit-only -i set/00-input.ts set
    cmp set/12-ofdm.cf32 "$SET/12-ofdm.cf32"
    [ -e set/notes ]
    [ ! -e set/24-bb-dec.ts ]
}

@test "t2vectors refuses an illegal mode and bad options before it writes" {
    fails 2 guard t2vectors --fft 1k --guard 1/128 set
    fails 2 'not a whole number' t2vectors -n 4.35 set
    fails 2 'needs a value' t2vectors set --mode
    fails 2 'unknown option --json' t2vectors --json set
    [ ! -e set ]
}

@test "t2regress passes a fresh set, wherever it has been moved, and prints TAP" {
    cp -r "$SET" "./-a \$(b) c"
    T2_MODE=vv003 t2regress -- "-a \$(b) c" >report
    [ "$(head -n 1 report)" = 1..25 ]
    [ "$(grep -c '^ok [0-9]* - ' report)" -eq 25 ]
    [ "$(wc -l <report)" -eq 26 ]
}

@test "a stage that is one bit off is caught and located" {
    make_flip
    fails 1 'first difference is in ldpc-enc: record 2, element 9003 ' \
        t2regress --stage ldpc-enc --command "ldpc-enc | ./flip $((2 * 2025 + 1125)) 16" "$SET"
    [ "$(grep '^not ok' out | cut -d: -f1)" = "not ok 4 - ldpc-enc" ]
    [ "$(grep -c '^ok' out)" -eq 24 ]
}

@test "the tolerance for floats admits a last bit and no more, and never a wrong bit" {
    make_flip
    cell=$(((4050 + 7) * 8))
    last_bit=(--only qammap --stage qammap --command "qammap | ./flip $cell 1")
    fails 1 'qammap: record 1, element 7 ' t2regress "${last_bit[@]}" "$SET"
    t2regress "${last_bit[@]}" --tolerance 1e-6 "$SET"
    fails 1 'record 1, element 7 ' \
        t2regress --only qammap -s qammap -c "qammap | ./flip $((cell + 3)) 128" -t 1e-6 "$SET"
    fails 1 'record 0, element 7 ' \
        t2regress --only bitil -s bitil -c 'bitil | ./flip 0 1' -t 5 "$SET"
}

@test "LLRs have a tolerance of their own" {
    make_flip
    off_by_one=(--only mux --stage mux --command 'mux | ./flip 16205 1')
    fails 1 'mux: record 1, element 5 ' t2regress "${off_by_one[@]}" --tolerance 1 "$SET"
    t2regress "${off_by_one[@]}" --llr-tolerance 1 "$SET"
}

@test "a stage that fails, or writes too little or too much, is not ok" {
    fails 1 'exit status 3' \
        t2regress --only demux -s demux -c 'demux; echo broken >&2; exit 3' "$SET"
    grep -x '# broken' out
    fails 1 'record 1, element 0 .*output ends' \
        t2regress --only demux -s demux -c 'demux | head -c 2025 || true' "$SET"
    fails 1 'stored ends' t2regress --only demux -s demux -c 'demux; echo' "$SET"
}

@test "damage to the stored files is named" {
    cp -r "$SET" set
    printf XX | dd of=set/24-bb-dec.ts bs=1 seek=200 conv=notrunc
    truncate -s 100 set/23-bch-dec.bits
    rm set/22-ldpc-dec.bits
    fails 1 'stored files: 22-ldpc-dec.bits is missing' t2regress --only bb-enc set
    grep '23-bch-dec.bits has changed: it has 100 bytes' out
    grep '24-bb-dec.ts has changed' out
}

@test "a manifest cannot name another program or folder, nor be of a later format" {
    mkdir set
    fails 2 'no manifest' t2regress set
    for edit in 's/\tbitil\t/\ttouch\t/' 's/^04-/..\/04-/' 's/\t03-ldpc/\t..\/03-ldpc/'; do
        sed "$edit" "$SET/manifest.tsv" >set/manifest.tsv
        fails 2 'manifest.tsv:8: not a row' t2regress set
    done
    sed '1s/format 1/format 2/' "$SET/manifest.tsv" >set/manifest.tsv
    fails 2 'has format 2' t2regress set
    head -n 3 "$SET/manifest.tsv" >set/manifest.tsv
    fails 2 'nothing to check' t2regress set
}

@test "t2regress refuses a stage that it would not run" {
    fails 2 "no stage 'ldpc'.* ldpc-enc" t2regress --stage ldpc --command cat "$SET"
    fails 2 'needs a --command' t2regress --stage bitil "$SET"
    fails 2 'needs a --stage' t2regress --command cat "$SET"
    fails 2 'nothing to check for bitil' t2regress --only mux -s bitil -c cat "$SET"
}

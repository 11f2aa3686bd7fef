load ../common

@test "a set outlives the demodulator that wrote it, and a hopeless one is skipped aloud" {
    t2vectors -q "${SMALL_MODE[@]}" -n 1 --cn 14 set
    store() {
        t2chan -m set/mode.t2 --cn "$1" set/12-ofdm.cf32 | ofdm-demod -m set/mode.t2 >set/13-ofdm-demod.soft
        awk -F '\t' -v OFS='\t' -v sum="$(sha256sum <set/13-ofdm-demod.soft)" \
            '/^13-/ { $3 = substr(sum, 1, 64) } 1' set/manifest.tsv >new && mv new set/manifest.tsv
    }
    store 13
    t2regress --only ofdm-demod set | grep -E 'differs, but recovers ([1-9]) of \1 blocks, and the set \1'
    store 5
    fails 0 'was not judged' t2regress --only ofdm-demod set
    grep '# SKIP' out
}

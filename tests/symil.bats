load common

# ramp CELLS: cf32 cells whose bytes count up, and are all finite.
ramp() {
    awk -v cells="$1" 'BEGIN { for (i = 0; i < cells; i++) printf "%03x0%03x1", i % 4096, i / 4096 }'
}

@test "symdeil --hard undoes symil on T2 frames of each size" {
    for fft in 1k 2k 4k 8k 16k 32k; do
        set -- --fft $fft --data-symbols 7
        ramp 100 | symil "$@" --pad >one
        ramp $((2 * $(size_of one) / 8)) >cells
        symil "$@" cells >mixed
        run -1 cmp -s cells mixed
        symdeil "$@" --hard mixed | cmp - cells
    done
}

@test "every named variant is a permutation of its own, and is undone" {
    ramp $((4 * 1512)) >cells
    for codes in single cycle2 cycle4 cycle4b; do
        for scheme in odd-even odd-only; do
            set -- --fft 2k --cells 1512 --symil-codes $codes --symil-scheme $scheme
            symil "$@" cells | tee "$codes-$scheme.out" | symdeil "$@" --hard | cmp - cells
        done
    done
    [ "$(cksum ./*.out | cut -d' ' -f1 | sort -u | wc -l)" -eq 8 ]
}

@test "DVB-T's 2K interleaver sends its first cells to 0, 1024, 16 and 1025" {
    ramp 1512 | symil --fft 2k --cells 1512 --symil-codes single --symil-scheme odd-even |
        fold -w 8 | sed -n '1p; 17p; 1025p; 1026p' | cut -c1-3 | xargs >cells
    [ "$(cat cells)" = "000 002 001 003" ]
}

@test "a code as a list is the code by name" {
    ramp 24192 >cells
    symil --fft 32k --cells 24192 --symil-codes alt1 cells >named
    symil --fft 32k --cells 24192 --symil-codes '0 6 1 7 2 11 12 5 9 8 3 10 4 13' cells | cmp - named
}

@test "symil refuses an impossible interleaver with the reason" {
    set -- symil --cells 400 /dev/null
    fails 2 'wrong length' "$@" --fft 1k --symil-codes 0,1,2,3
    fails 2 'no permutation.* 7 comes twice' "$@" --fft 1k --symil-codes 0,1,2,3,4,5,6,7,7
    fails 2 "no codes called 'alt1'.*cycle4" "$@" --fft 1k --symil-codes alt1
    fails 2 'give symil-taps' "$@" --fft 0.5k
    fails 2 'repeats' "$@" --fft 0.5k --symil-taps 0,1
    fails 2 'more than the FFT size' "$@" --fft 1k --cells 1025
}

@test "the 32K code has its published score" {
    t2spread --fft 32k --cells 24192 | grep -F 'C = 21.75 '
}

@test "t2spread counts the pairs that symil leaves close" {
    set -- --fft 1k --cells 700
    ramp 1400 | symil "$@" | fold -w 8 | cut -c1-3 | while read -r cell; do echo $((16#$cell)); done |
        awk '{ cell[NR - 1] = $1 }
            END {
                for (i = 0; i < NR; i++)
                    for (d = 1; d <= 3 && i % 700 + d < 700; d++)
                        score += ((cell[i] - cell[i + d]) ^ 2 <= 9) / d
                printf "C = %.2f \n", score
            }' >wanted
    t2spread "$@" -D 3 | grep -Ff wanted
}

@test "a search improves on a poor code, and its result can be given back" {
    set -- --fft 1k --cells 756 --symil-scheme odd-even
    poor=$(t2spread "$@" --symil-codes 8,7,6,5,4,3,2,1,0 | cut -d' ' -f3)
    t2spread "$@" --symil-codes 8,7,6,5,4,3,2,1,0 --search 300 >found
    t2spread "$@" -m <(head -1 found) | cmp - <(tail -1 found)
    [ "$(tail -1 found | cut -d' ' -f3 | cut -d. -f1)" -lt $((${poor%.*} * 3 / 4)) ]
}

@test "repeated PAM in different symbols goes through the modulator, but not through t2tx" {
    printf '%s\n' fft=2k data-symbols=12 fec=short constellation=16qam rotation=pam \
        iq-interleave=symbols >pam.t2
    export T2_MODE=pam.t2
    t2gen >sent
    bb-enc sent | bch-enc | ldpc-enc | bitil | demux | qammap | rotil | cellil | timeil | framer |
        symil | ofdm | t2chan --cn 20 | ofdm-demod | symdeil | deframer | timedeil | celldeil |
        rotdeil | bicm-id | bch-dec | bb-dec | cmp - sent
    fails 2 'needs the stage tools' t2tx sent
    fails 2 'needs the stage tools' t2ber --cn 10
    fails 2 'half the cells' symil --iq-interleave carrier-sets --cells 7 /dev/null
}

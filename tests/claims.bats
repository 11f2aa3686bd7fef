load common

CLAIMS=$ROOT/scripts/claims

# rows CLAIM: how many results the claim gives in miniature.
rows() {
    "$CLAIMS/$1" smoke --iterations 8 >"$1.out" || return
    grep -Ec '^  [^ ].* ([0-9]+\.[0-9]{2}|none up to 50)' "$1.out"
}

@test "the demux claim measures each of the eleven patterns" {
    [ "$(rows demux)" -eq 15 ]
    [ "$(grep -o 'rai-[0-9]*[a-e]' demux.out | sort -u | wc -l)" -eq 11 ]
}

@test "the flutter, angles and iterative claims measure each of their cases" {
    [ "$(rows flutter)" -eq 16 ]
    [ "$(rows angles)" -eq 64 ]
    [ "$(rows iterative)" -eq 6 ]
}

@test "repeated PAM decodes where plain QAM cannot" {
    [ "$(rows pam)" -eq 4 ]
    grep -A3 '20% erased' pam.out >erased
    grep 'plain QAM *none' erased
    grep -E 'repeated PAM *[0-9]' erased
}

@test "turned 256-QAM overtakes plain near the published 17 dB for each bit" {
    "$CLAIMS/crossing" smoke -n 8 -e 8 | grep -E ' 1(6\.[5-9]|7\.[0-9]) dB for each bit'
}

@test "a claim refuses an unknown setting, and stops where t2ber fails" {
    fails 2 'usage: pam .quick.full' "$CLAIMS/pam" slow
    fails 1 'unknown option --wrong' "$CLAIMS/pam" smoke --wrong
}

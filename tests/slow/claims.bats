load ../common

CLAIMS=$ROOT/scripts/claims

@test "iterative demapping gains 0.3 dB for QPSK, and takes 256-QAM 1/2 below 14.4 dB" {
    "$CLAIMS/iterative" quick | grep bicm-id | tr -d '()' >rows
    awk 'NR == 1 { gain = $7 } NR == 2 { high = $5 } END { exit !(gain >= 0.3 && high > 13 && high < 14.4) }' rows
}

@test "repeated PAM survives 20 % of erasures, and loses nothing without them" {
    "$CLAIMS/pam" full >table
    grep 'plain QAM *none' table
    grep 'repeated PAM' table |
        awk 'NR == 1 { cn = $3 } NR == 2 { gain = $7 } END { exit !(cn + 0 > 0 && cn < 25 && gain ~ /^[-+][0-9]/ && gain > -0.05) }'
}

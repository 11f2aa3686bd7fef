# The transmit stages against stored digests of GNU Radio's streams; see tests/helpers/digest.c.

load common

DIGESTS=$ROOT/tests/fixtures/gnuradio.txt
T2_STAGES=(bb-enc bch-enc ldpc-enc bitil demux qammap rotil cellil timeil framer symil ofdm)

# pipeline_of STAGE...: the commands for the case in the file `case`, with a digest at each tap.
pipeline_of() {
    awk -v stages="$*" -v digest="\"$BUILD/helpers/digest\"" '
        $1 == "t2gen" { printf "%s", $0 }
        $1 == "options" { options = substr($0, 8) }
        { size[$1] = $2; kind[$1] = NF == 3 ? "bits" : "cf32" }
        END {
            count = split(stages, names)
            for (i = 1; i <= count; i++) {
                printf " | %s%s", names[i], options
                if (i == 1) # GNU Radio drops the spare input, which we pad
                    printf " | head -c %d", size[names[i]]
                if (names[i] in size)
                    printf " | %s %s %s", digest, names[i], kind[names[i]]
            }
        }' case
}

# Prints the first tap of `case` that the file `got` does not match.
first_difference() {
    awk 'FILENAME == "got" { line[$1] = $0; next }
         FNR > 3 && NF {
             wrong = split(line[$1], got) != NF || got[2] != $2 || (NF == 3 && got[3] "" != $3 "")
             for (i = 3; i <= NF && NF > 3; i++)
                 wrong = wrong || got[i] !~ /^-?[0-9]/ || (got[i] - $i) ^ 2 > 0.02 ^ 2
             if (wrong) { print "wanted " $0 ", got " line[$1]; exit }
         }' got case
}

# check_cases PATTERN STAGE...
check_cases() {
    local name difference names
    names=$(sed -n 's/^case //p' "$DIGESTS" | grep -E "$1")
    [ -n "$names" ]
    shift
    [ -n "$names" ]
    for name in $names; do
        awk -v name="$name" '$1 == "case" { inside = $2 == name } inside' "$DIGESTS" >case
        bash -c "$(pipeline_of "$@")" >/dev/null 2>got
        difference=$(first_difference)
        [ -z "$difference" ] || { echo "$name: $difference" && cat got; } >>problems
    done
    no_problems
}

@test "every preset equals GNU Radio's signal at every tap" {
    check_cases '^(vv|germany)' "${T2_STAGES[@]}"
}

@test "random modes equal GNU Radio's signal at every tap" {
    check_cases '^random' "${T2_STAGES[@]}"
}

@test "the codes and constellations of DVB-S2 equal GNU Radio's" {
    check_cases '^s2' "${T2_STAGES[@]:1:5}"
}

@test "a digest of cells tolerates rounding, and finds one wrong cell" {
    t2gen --bytes 81000 | qammap --constellation 256qam >cells
    { printf '\n\n\n' && "$BUILD/helpers/digest" qammap cf32 <cells 2>&1 >/dev/null; } >case

    t2conv --from cf32 --to text cells | awk '{ printf "%.5f %.5f\n", $1, $2 }' >rounded
    t2conv --from text --to cf32 rounded | "$BUILD/helpers/digest" qammap cf32 >/dev/null 2>got
    [ -z "$(first_difference)" ]

    awk 'NR == 50000 { $2 += 2 / sqrt(170) } 1' rounded | t2conv --from text --to cf32 |
        "$BUILD/helpers/digest" qammap cf32 >/dev/null 2>got
    [ -n "$(first_difference)" ]
}

load common

SMALL=(--constellation qpsk --rate 3/4 --fec short)

# field VALUE COLUMN: from the table on standard input.
field() {
    awk -F '\t' -v value="$1" -v name="$2" '
        /^#/ { next }
        !column { for (i = 1; i <= NF; i++) if ($i == name) column = i; next }
        $1 == value { print $column }'
}

# holds TABLE VALUE RATE: the interval of the bit error rate there holds RATE, and is narrow.
holds() {
    awk -v low="$(field "$2" ber_low <"$1")" -v high="$(field "$2" ber_high <"$1")" -v rate="$3" \
        'BEGIN { print low, rate, high; exit !(low > 0 && low <= rate && rate <= high && high < 1.1 * low) }'
}

@test "the demapper's bit error rate is that of theory" {
    set -- t2ber --chain demapper --rotation off -n 16
    "$@" --constellation qpsk --cn 6 >gaussian
    holds gaussian 6 0.023007 # Q(sqrt(Es/N0))
    "$@" --constellation qpsk --cn 10 --rayleigh >rayleigh
    holds rayleigh 10 0.043565 # (1 - sqrt(5/6)) / 2
    "$@" --constellation 16qam --sweep erasures=20% >erased
    holds erased 0.2 0.1
}

@test "a point ends on its errors or on its blocks" {
    t2ber "${SMALL[@]}" --cn 2,6 --errors 7 --max-blocks 30 >table
    [ "$(field 2 block_errors <table) $(field 2 blocks <table)" = "7 7" ]
    [ "$(field 6 bit_errors <table) $(field 6 bits <table)" = "0 $((30 * 11712))" ]
    [ "$(field 6 bler_high <table)" = 1.157e-01 ] # 1 - 0.025^(1/30)
}

@test "the table is the same for any -j, and another for another seed" {
    set -- t2ber "${SMALL[@]}" --cn 3.7,3.9 -e 8 -n 40
    "$@" -j 1 >one
    "$@" -j 3 | cmp - one
    [ "$("$@" --seed 2 | field 3.7 bit_errors)" -ne "$(field 3.7 bit_errors <one)" ]
}

@test "values are lists or ranges, in any order" {
    values() { t2ber --chain demapper --fec short -n 1 --cn "$1" | tail -n +4 | cut -f1 | xargs; }
    [ "$(values 0.3,-0.2:0.3:0.1)" = "-0.2 -0.1 0 0.1 0.2 0.3" ]
    [ "$(values '7 dB, 5dB')" = "5 7" ]
    [ "$(values 10:2)" = "2 3 4 5 6 7 8 9 10" ]
}

@test "a threshold is found where theory has it, rising or falling" {
    set -- t2ber --chain demapper --constellation qpsk --rotation off -n 16
    "$@" --cn 0:20:0.05 --threshold 0.01 | tail -1 | tr -d '()' >falling
    awk '{ ok = $6 <= 7.33 && 7.33 <= $8 && $8 - $6 <= 0.2 && $6 <= $5 && $5 <= $8 }
        END { exit !ok }' falling
    "$@" --sweep erasures=0:1 --threshold 0.2 | tail -1 >rising
    awk '{ ok = $3 == "erasures" && $5 > 0.395 && $5 < 0.405 } END { exit !ok }' rising
    fails 1 'no threshold: ber is above 0.01 at both 0 and 3' "$@" --cn 0:3 --threshold 0.01
}

@test "the parts of a sweep merge into the unsplit table" {
    set -- t2ber "${SMALL[@]}" --cn 3.5:3.9:0.2 -e 5 -n 20
    "$@" >whole
    for part in 1 2 3 4; do "$@" --part $part/4 >$part.tsv; done
    [ "$(grep -c '^3' 2.tsv) $(grep -c '^3' 4.tsv)" = "1 0" ]
    t2ber --merge 3.tsv 1.tsv 4.tsv 2.tsv | cmp - whole
    cat ./*.tsv 1.tsv | sed 's/$/\r/' | t2ber --merge | cmp - whole
}

@test "merging adds up different seeds, and counts no trial twice" {
    set -- t2ber --chain demapper --fec short --cn 20
    "$@" -n 4 >a
    "$@" -n 6 >longer
    "$@" -n 5 --seed 2 >b
    t2ber --merge a longer b >sum
    [ "$(field 20 trials <sum)" -eq 11 ]
    [ "$(field 20 bit_errors <sum)" -eq $(($(field 20 bit_errors <longer) + $(field 20 bit_errors <b))) ]
    grep -x '# seeds: 1 2' sum
    fails 1 'seed 2 would count twice' t2ber --merge sum b
}

@test "merging reads a table with a title, units, and with its columns in another order" {
    t2ber --chain demapper --fec short --cn 19,20 -n 2 >a
    awk -v OFS='\t' 'NR == 3 { print "Run 2 of May" } NR == 4 { print "(dB)" }
        NR > 2 { t = $1; $1 = $NF; $NF = t } 1' a |
        t2ber --merge | cmp - a
}

@test "merging refuses other experiments and broken tables" {
    set -- t2ber --chain demapper --fec short --cn 20 -n 2
    "$@" >a
    for other in --rayleigh --metric=exact --rotation=10 --iq-interleave=split; do
        "$@" $other >b
        fails 1 'different experiments' t2ber --merge a b
    done
    head -c -20 a >short
    fails 1 'short:4: the line has no column' t2ber --merge short
    awk -v OFS='\t' 'NR == 4 { $11 = 1 } 1' a >edited
    fails 1 'edited:4: bit_squares does not fit' t2ber --merge edited
    sed '4s|^20|#DIV/0!|' a >failed
    fails 1 "failed:4: '#DIV/0!' is not a number" t2ber --merge failed
    tail -n +2 a >headless
    fails 1 'no table of t2ber' t2ber --merge headless
}

@test "time interleaving rides out a burst that loses a block without it" {
    set -- t2ber "${SMALL[@]}" --fft 2k --data-symbols 60 --blocks 8 --bursts 6000,64800 --cn 10 -n 40
    [ "$("$@" | field 10 block_errors)" -gt 0 ]
    [ "$("$@" --chain interleaved | field 10 block_errors)" -eq 0 ]
}

@test "the modem loses all without a signal, some bits below its threshold, and none above" {
    t2ber "${SMALL[@]}" --fft 2k --data-symbols 20 --chain modem --cn -30,2,8 -n 1 >table
    [ "$(field -30 bler <table) $(field 2 bler <table)" = "1.000e+00 1.000e+00" ]
    [[ $(field -30 ber <table) == [45].*e-01 && $(field 2 ber <table) == 1.*e-01 ]]
    [ "$(field 8 bit_errors <table)" -eq 0 ]
    [ "$(field 8 blocks <table)" -ge 4 ]
}

@test "the modem takes one PLP of several, from two transmitters, on threads" {
    printf '%s\n' 'fft = 2k' 'data-symbols = 20' 'miso = tx1' '[plp 1]' 'fec = short' '[plp 7]' \
        'fec = short' 'constellation = qpsk' 'blocks = 2' 'ti-frames = 2' 'ti-blocks = 1' >two.t2
    set -- t2ber -m two.t2 --chain modem --second-path 1 --cn 10
    "$@" -p 7 -n 6 -j 2 >robust
    [ "$(field 10 blocks <robust) $(field 10 block_errors <robust)" = "6 0" ]
    "$@" -p 7 -n 6 -j 1 | cmp - robust
    [ "$("$@" -p 1 -n 1 | field 10 bler)" = 1.000e+00 ]
}

@test "t2ber refuses what it cannot do before it starts" {
    fails 2 'say what varies' t2ber
    fails 2 'write FROM:TO:STEP' t2ber --cn 3:0.1:4
    fails 2 'limit of 10000 points' t2ber --cn 0:100:1e-9
    fails 2 'erasures: 2 is not within' t2ber --sweep erasures=0,2
    [ ! -s out ]
    fails 2 'names no number' t2ber --sweep weather=1
    fails 2 'acts on IQ' t2ber --cn 5 --echo 10
    fails 2 'acts on cells' t2ber --cn 5 --rayleigh --chain modem
    fails 2 'takes one number' t2ber --cn 1:2 --sweep erasures=0.1
    fails 2 'not I/N' t2ber --cn 5 --part 0/2
    fails 2 'cannot be split' t2ber --cn 1:9 --threshold 0.1 --part 1/2
    fails 2 'no permutation' t2ber --cn 5 --constellation 16qam --demux 0,1,2,2
}

@test "a missing part is named, and can be merged later" {
    set -- t2ber --chain demapper --fec short --cn 18:21:1 -n 1
    for part in 1 2 3; do "$@" --part $part/3 >$part.tsv; done
    fails 0 'seed 1 is incomplete; it lacks part 2/3$' t2ber --merge 1.tsv 3.tsv
    t2ber --merge out 2.tsv 2>message | cmp - <("$@")
    [ ! -s message ]
}

@test "a table that went through a spreadsheet merges, and one cut down to its rates does not" {
    t2ber --chain demapper --fec short --bursts 10,100 --cn 19,20 -n 2 --part 1/2 >a
    t2ber -q --merge <(tr '\t ,' ';' <a | sed 's/^#;/# /; s/$/;;/') | tail -n +2 | cmp - <(tail -n +2 a)
    t2ber -q --merge a <(sed '/^#/ s/.*/"&",,,/' a | tr '\t' ,) <(tr , '\t' <a) | cmp - a
    fails 1 'lacks columns of counts' t2ber --merge <(cut -f 1-7 a)
}

@test "a resumed sweep equals one that ran at once, also with points or blocks added" {
    for chain in coded interleaved; do
        set -- t2ber "${SMALL[@]}" --fft 2k --data-symbols 20 --chain $chain -e 3
        "$@" --cn 3.6,4 -n 6 --resume -o $chain
        "$@" --cn 3.6:3.8:0.1 -n 12 --resume $chain >longer
        "$@" --cn 3.6:4:0.1 -n 12 --resume -o $chain
        "$@" --cn 3.6:4:0.1 -n 12 | cmp - $chain
        [ "$(tail -n +4 longer | cut -f 1 | xargs)" = '3.6 3.7 3.8 4' ]
    done
    sed -i '4s/[0-9]*\t\([0-9]*\)$/777\t\1/' interleaved
    [ "$("$@" --cn 3.6 -n 12 --resume interleaved | field 3.6 iterations)" = 777 ]
    fails 1 'cannot resume coded: these are different experiments' "$@" --cn 3 --resume -o coded
    fails 1 'not just seed 2' "$@" --cn 3 --seed 2 --resume interleaved
    fails 2 'needs a table' "$@" --cn 3 --resume
}

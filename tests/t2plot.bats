# shellcheck disable=SC2016 # awk's fields
load common

SMALL=(--fft 2k --guard 1/8 --data-symbols 12 --fec short --constellation qpsk)

# data NAME PICTURE OPTION...: the rows of one data block of the picture's script.
data() {
    t2plot "${@:2}" --as gnuplot | sed -n "/^\\\$$1 <<END/,/^END/p" | sed '1d; $d'
}

# holds CONDITION: there are rows on standard input, all of numbers, and each meets it.
holds() {
    awk "/nan|inf/ || !($1) { bad = 1; print } END { exit bad || !NR }"
}

make_capture() {
    t2gen "${SMALL[@]}" --frames 2 | t2tx "${SMALL[@]}" | t2chan "${SMALL[@]}" --cn 40 "$@" >capture
}

make_steps() {
    printf '{"block":%s,"pass":%s,"iteration":%s,"failed_checks":%s}\n' \
        0 1 0 900 0 1 1 80 0 2 2 0 1 1 0 700 9 1 0 5 >steps
}

make_trace() {
    local format='{"time":%s,"decoder":0,"event":"%s","job":"%s","frame":%s}\n'
    # shellcheck disable=SC2059
    printf "$format" 0.001 start plp 0 0.002 ready l1 1 0.003 interrupt plp 0 0.003 start l1 1 \
        0.004 end l1 1 0.004 resume plp 0 0.007 end plp 0 0.008 start plp 9 0.009 end plp 9 >trace
}

@test "every picture comes out as SVG, and as text that fits a terminal" {
    make_capture --echo 5,-6
    make_trace
    t2gen --bits 16200 | qammap "${SMALL[@]}" | tee cells | t2chan --in cf32 --cn 5 | tee soft |
        qamdemap "${SMALL[@]}" >llr
    t2ber --chain demapper --fec short --cn 20,25,50 -n 3 >ber
    t2angle --constellation 8psk >angle
    t2spread --fft 2k >spread
    make_steps
    while read -ra picture; do
        t2plot "${picture[@]}" -o picture.svg
        grep -q '</svg>' picture.svg
        t2plot "${picture[@]}" --title Sample >text
        has_line Sample text
        awk 'length > 79 || NR > 23 { exit 1 }' text
    done <<END
constellation -n 500 cells
constellation -n 500 capture
constellation --in soft -n 500 soft
constellation --ideal --constellation 32apsk
llr llr
spectrum capture
impulse capture
doppler capture
ccdf capture
mer --by symbol capture
history capture
twist --fec short
spread spread
convergence steps
pilots --fft 1k
permutation --stage cellil
matrix --fec short -n 500
ber ber
angle angle
trace trace
END
    t2plot ber ber --size 320x200 -o picture.PNG
    [ "$(od -An -tx1 -j 16 -N 8 picture.PNG | xargs)" = "00 00 01 40 00 00 00 c8" ]
    t2plot ber ber -o picture.pdf
    [ "$(head -c 5 picture.pdf)" = %PDF- ]
}

@test "an echo shows at its delay and level, and as ripple" {
    make_capture --echo 5,-6
    data group0 impulse capture | awk '$1 > 1' | sort -gk2 | tail -1 >peak
    holds '($1 - 5) ^ 2 < 0.01 && ($2 + 6) ^ 2 < 0.25' <peak
    data group0 channel capture --skip 1 | sort -gk2 | sed -n '1p; $p' | xargs >extremes
    holds '($4 - $2 - 9.57) ^ 2 < 0.25' <extremes
    fails 1 'ends before frame 2' t2plot channel capture --skip 2
}

@test "the spectrum has the signal's width and power, and a spur at its frequency" {
    make_capture --spur 4.2M,-10
    data bins spectrum capture >levels
    sort -gk2 levels | tail -1 | holds '($1 - 4.2) ^ 2 < 1e-4'
    awk '$1 ^ 2 < 9 { sum += $2; n++ } END { print sum / n }' levels | holds '($1 + 8.8) ^ 2 < 1'
    awk '$1 < -4.1' levels | holds '$2 <= -30'
}

@test "the pictures of a mode hold what the standard says" {
    # Eight columns of 8100 bits, twisted by 0 0 2 4 4.
    [ "$(data moves permutation --constellation 16qam -n 5 | cut -d' ' -f2 | xargs)" = \
        "0 8100 24298 32396 40496" ]
    [ "$(data moves permutation --stage symil --fft 2k --cells 1512 --symil-codes single -n 4 |
        cut -d' ' -f2 | xargs)" = "0 1024 16 1025" ]
    # PP1 in the first symbol after 8K's two P2 symbols: every 12th carrier from the 6th.
    [ "$(data grid pilots --fft 8k --guard 1/4 --pilots pp1 -n 40 | awk '$2 == 2 && $3 == 1 { print $1 }' |
        xargs)" = "6 18 30" ]
    # The parity bits form a staircase.
    [ "$(data parity matrix --rate 1/2 --skip 32400 -n 3 | sort -nk2 -k1 | xargs)" = \
        "32400 0 32400 1 32401 1 32401 2 32402 2" ]
}

@test "the histogram and the cells are those of the input" {
    printf '\x04\x04\x04\xf8' >llr
    [ "$(data bars llr llr | grep -v ' 0$' | xargs)" = "-2 25 1 75" ]
    # Soft cells: 1 - 2j, an erased one, and one of an unused block.
    printf '\0\x3c\0\xc0\0\x3c\0\x3c''\0\x3c\0\x3c\0\0\0\0''\0\x7e\0\x7e\0\x7e\0\x7e' >soft
    [ "$(data cells constellation --in soft soft)" = "1 -2" ]
}

@test "a trace becomes spans of work, with the interruption marked" {
    make_trace
    printf '{"time":0.01,"deco' >>trace
    [ "$(data trace trace trace | cut -d' ' -f2,4,5 | tr -d 0. | xargs)" = "2 2 2 1 3 3 4 2 4 7" ]
    [ "$(data trace trace trace --skip 9 | wc -l)" -eq 1 ]
}

@test "curves are named by the settings in which they differ" {
    for rotation in off 20; do
        t2ber --chain demapper --fec short --cn 20,25 -n 3 --rotation $rotation
    done | t2plot ber >picture
    has_line '^256-QAM, uncoded, 16200-bit blocks$' picture
    has_line 'A not rotated +B rotated by 20 degrees' picture
}

@test "a curve that reaches no errors falls to the row for none" {
    t2ber --chain demapper --fec short --cn 20,25,50 -n 3 >ber
    t2plot ber ber >picture
    has_line '^ +none \+ +\.*A *$' picture
    [ "$(data falls ber ber | cut -d' ' -f1 | xargs)" = "25 50" ]
}

@test "an echo beyond the guard interval is within the axis, and the guard is marked" {
    make_capture --echo 45,-12
    t2plot impulse capture >picture
    has_line '45.0 us' picture
    has_line '^level \(dB\)' picture
    [ "$(data band impulse capture | cut -d' ' -f1 | xargs)" = "0 28" ]
}

@test "a capture given as cells is received first, and noise is called what it is" {
    make_capture
    data cells constellation <capture | holds '($1 ^ 2 + $2 ^ 2 - 1) ^ 2 < 0.01'
    data cells constellation --part l1-pre capture | holds '$2 ^ 2 < 0.01'
    fails 2 'no PLP 3' t2plot constellation -p 3 capture
    head -c 80000 /dev/zero | t2chan -q --cn 0 | t2plot constellation >picture 2>message
    has_line 'not demodulated' picture
    has_line 'look like noise' message
}

@test "a terminal has one character for each carrier of each symbol" {
    t2plot pilots --fft 8k --guard 1/4 --pilots pp1 -n 25 | sed -n '5,8s/.* //p' >rows
    [ "$(xargs <rows)" = "$(printf '%s ' E.....S...........S...... E........S...........S... \
        E...........S...........S E..S...........S......... | xargs)" ]
}

@test "the twist's picture has the conflicts that t2twist counts" {
    set -- --code s2 --rate 5/6 --constellation 16qam --columns 4
    # Each of the 10800 checks has 3 of the 32400.
    data side0 twist "$@" --check 5 | awk '$3 { bits++; rows[$2] } END { print bits - length(rows) }' |
        holds '$1 == 3'
    data side1 twist "$@" --check 5 | holds '$3 < 2'
}

@test "distances and convergence are those of the input" {
    echo 'C = 9.00 for 100 cells and D = 2; N(d) = 5 8' >spread
    [ "$(data pairs spread spread | xargs)" = "1 5 2 8" ]
    make_steps
    [ "$(data steps convergence steps | xargs)" = "0 900 1 80 2 0.1 0 700" ]
    [ "$(data passes convergence steps)" = "2 0.1" ]
}

# shellcheck disable=SC2016
@test "titles, labels and file names stay text" {
    local words='"`touch a`'\''; system "touch b" @x x_1^2 <b>]]>&#x'
    t2ber --chain demapper --fec short --cn 20,25 -n 3 | sed '1s/$/ `touch${IFS}c`/' >"$words"
    t2plot ber "$words" --title "$words" --size 120x30 | grep -F -- "$words"
    t2plot ber "$words" --label "$words"$'\n!touch d' -o "|touch e.svg"
    grep -F 'x_1^2 &#x3c;b&#x3e;]]&#x3e;&#x26;#x !touch d' "|touch e.svg"
    grep -F '`touch${IFS}c`' "|touch e.svg"
    run -2 ls a b c d e.svg
    [ "$(grep -c 'No such file' <<<"$output")" -eq 5 ]
}

@test "t2plot says what is wrong, and leaves no file" {
    fails 2 'name a picture first.*constellation' t2plot
    fails 2 "'matrics' is not one of" t2plot matrics
    fails 2 'must end in .png' t2plot pilots -o picture.jpg
    fails 2 'not WIDTHxHEIGHT' t2plot pilots --size 0x0
    fails 2 'leaves nothing of the 64800 bits' t2plot matrix --skip 64800
    fails 2 'unexpected operand' t2plot pilots input
    t2plot pilots --by symbol 2>&1 >/dev/null | grep -- '--by has no effect'
    echo 1 2 3 >numbers
    fails 1 'no table of t2ber' t2plot ber numbers -o picture.png
    fails 1 "names a column 'angle'" t2plot angle numbers -o picture.png
    fails 1 'numbers:1: this is no event' t2plot trace numbers -o picture.png
    fails 1 'no score of t2spread' t2plot spread numbers -o picture.png
    fails 1 'numbers:1: this is no line' t2plot convergence numbers -o picture.png
    fails 1 'nothing to draw' t2plot llr /dev/null -o picture.png
    fails 1 'gnuplot is not installed' env PATH=/nowhere "$(command -v t2plot)" pilots -o picture.png
    [ ! -e picture.png ]
}

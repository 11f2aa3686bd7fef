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

make_trace() {
    local format='{"time":%s,"decoder":0,"event":"%s","job":"%s","frame":%s}\n'
    # shellcheck disable=SC2059
    printf "$format" 0.001 start plp 0 0.002 ready l1 1 0.003 interrupt plp 0 0.003 start l1 1 \
        0.004 end l1 1 0.004 resume plp 0 0.007 end plp 0 0.008 start plp 9 0.009 end plp 9 >trace
}

@test "every picture comes out as PNG, SVG and text" {
    make_capture --echo 5,-6
    make_trace
    t2gen --bits 16200 | qammap "${SMALL[@]}" | tee cells | t2chan --in cf32 --cn 5 | tee soft |
        qamdemap "${SMALL[@]}" >llr
    t2ber --chain demapper --fec short --cn 20,25,50 -n 3 >ber
    t2angle --constellation 8psk >angle
    while read -ra picture; do
        t2plot "${picture[@]}" -n 500 -o picture.svg
        grep -q '</svg>' picture.svg
        t2plot "${picture[@]}" -n 500 --title Sample | grep Sample
    done <<END
constellation cells
constellation --in soft soft
constellation --ideal --constellation 32apsk
llr llr
spectrum capture
channel capture
impulse capture
pilots --fft 1k
permutation --stage cellil
matrix --fec short
ber ber
angle angle
trace trace
END
    t2plot ber ber --size 320x200 -o picture.PNG
    [ "$(od -An -tx1 -j 16 -N 8 picture.PNG | xargs)" = "00 00 01 40 00 00 00 c8" ]
}

@test "an echo shows at its delay and level, and as ripple" {
    make_capture --echo 5,-6
    data group0 impulse capture | awk '$1 > 1' | sort -gk2 | tail -1 >peak
    # The direct path has 4/5 of the power, so the echo is 7 dB below the whole.
    holds '($1 - 5) ^ 2 < 0.01 && ($2 + 7) ^ 2 < 0.25' <peak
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
    [ "$(data ones matrix --rate 1/2 --skip 32400 -n 3 | sort -nk2 -k1 | xargs)" = \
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
    grep 'chain=demapper.*256qam$' picture
    grep 'rotation=off.*rotation=20' picture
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
    echo 1 2 3 >numbers
    fails 1 'no table of t2ber' t2plot ber numbers -o picture.png
    fails 1 "names a column 'angle'" t2plot angle numbers -o picture.png
    fails 1 'numbers:1: this is no event' t2plot trace numbers -o picture.png
    fails 1 'nothing to draw' t2plot llr /dev/null -o picture.png
    fails 1 'gnuplot is not installed' env PATH=/nowhere "$(command -v t2plot)" pilots -o picture.png
    [ ! -e picture.png ]
}

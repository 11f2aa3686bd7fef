load common

# line_is LABEL "NUMBER..." OPTION...: the summary's line has these angles, each within 0.11.
line_is() {
    local label=$1 wanted=$2 got
    shift 2
    got=$(t2angle --summary "$@" | grep "^$label" | sed 's/.*: //; s/([^)]*)//g; s/[-,]/ /g')
    echo "$label of $*: wanted $wanted, got $got"
    awk -v got="$got" -v wanted="$wanted" 'BEGIN {
        if ((n = split(got, g)) != split(wanted, w))
            exit 1
        for (i = 1; i <= n; i++)
            if ((g[i] - w[i]) ^ 2 > 0.11 ^ 2)
                exit 1
    }'
}

# Gray 16-QAM as "I Q" lines, in the order of the labels.
qam16() {
    awk 'BEGIN {
        for (l = 0; l < 16; l++)
            print (l >= 8 ? -1 : 1) * (l % 4 >= 2 ? 0.5 : 1.5),
                (l % 8 >= 4 ? -1 : 1) * (l % 2 ? 0.5 : 1.5)
    }'
}

@test "t2angle gives the published ranges for QAM" {
    line_is Gray "0 45" --constellation qpsk
    line_is both "26.5 33.2" --constellation qpsk
    line_is Gray "0 18.5" --constellation 16qam
    line_is both "14.1 17.1" --constellation 16qam
    line_is "peaks of dPi" 16.8 --constellation 16qam
    line_is Gray "0 11.3" --constellation 64qam
    line_is both "7.1 7.9 8.3 9.2 9.7 11.0" --constellation 64qam
    line_is Gray "0 5.1" --constellation 256qam --span 10 --gray-limit 2.4
}

@test "t2angle resolves the published ranges for 256-QAM, and one narrow gap more" {
    line_is both "3.5 3.7 3.9 4.0 4.2 4.3 4.5 4.73 4.79 5.1" --constellation 256qam --span 10
    t2angle -s --constellation 256qam | grep -E '^both.* 42\.7[0-9]-.*-43\.2[0-9]$'
    t2angle -s --constellation 256qam | grep -E '^peaks of d1.* 4\.2[0-9] '
}

@test "dPi is greatest at 31.7 degrees for every QAM" {
    for qam in qpsk 16qam 64qam 256qam 1024qam; do
        line_is greatest 31.7 --constellation $qam
    done
}

@test "t2angle gives the published ranges for PSK and APSK" {
    line_is Gray "45 90" --constellation 8psk
    line_is both "49.9 58.5 76.5 85.1" --constellation 8psk
    line_is Gray "2.7 15" --constellation 16apsk --ring-ratio 3.15
    line_is both "6 12.5" --constellation 16apsk --ring-ratio 3.15
    line_is "peaks of d1" 10.3 --constellation 16apsk --ring-ratio 3.15
    line_is Gray "1.4 15" --constellation 16apsk --ring-ratio 2.57
    line_is both "6 11.9" --constellation 16apsk --ring-ratio 2.57
    line_is "peaks of d1" 9.9 --constellation 16apsk --ring-ratio 2.57
    line_is Gray "10 13.2 90.8 95.2 100 103.2" --constellation 32apsk --ring-ratio 2.84,5.27
    t2angle -s --constellation 32apsk --ring-ratio 2.84,5.27 | grep -E '^peaks of d1.* 94\.4'
}

@test "the limit and the order of the phases are options" {
    line_is both "14.04 17.08 19.79 23.86" --constellation 16qam --gray-limit 2.1
    line_is both "3.1 12.5" --constellation 16apsk --ring-ratio 3.15 --first distance
    t2angle -s --constellation 16qam --gray-limit 1 | grep -x 'both phases: none'
}

@test "the curves are TSV, with the selection as comments" {
    t2angle --constellation qpsk --step 15 >table
    [ "$(head -1 table)" = $'angle\tdPi\td1\tdHavg\tdHmin\tgray\tdistance' ]
    # At 30 degrees: 2 sin 30 cos 30 and sqrt 2 (cos 30 - sin 30).
    [ "$(sed -n 4p table)" = $'30.00\t0.866\t0.5176\t1.333\t2\t1\t1' ]
    [ "$(grep -vc '^#' table)" -eq 5 ]
    grep -x '# both phases: 26.57-33.21' table
}

@test "t2angle reads a constellation however it was saved" {
    t2angle --constellation 16qam --summary >wanted
    qam16 >plain
    qam16 | awk '{ print $1 "," $2 "," NR - 1 }' | sort >shuffled
    { printf '\xef\xbb\xbfMy 16 points\r\n\r\nQ;Label;I\r\n' &&
        qam16 | awk '{ print $2 ";" NR - 1 ";" $1 "\r" }' | tr . ,; } >european
    qam16 | awk '{ l = NR - 1; print "\"" (l >= 8) (l % 8 >= 4) (l % 4 >= 2) l % 2 "\"\t" $1 "\t" $2 }' |
        sort -r | iconv -t UTF-16 >binary-labels
    qam16 | awk '{ printf " (%e%+ej)\n", $1, $2 }' >numpy
    for file in plain shuffled european binary-labels numpy; do
        t2angle --summary $file | cmp - wanted
    done
    t2angle --summary - <plain | cmp - wanted
}

@test "t2angle names what is wrong with a file" {
    qam16 | head -15 >short
    fails 1 '15 points' t2angle short
    qam16 | sed '3s/ .*/ x/' >word
    fails 1 "word:3: 'x' is not a number" t2angle word
    qam16 | sed '2s/.*/1.5 1.5/' >twice
    fails 1 'two points are the same' t2angle twice
    qam16 | awk '{ print NR, $0 }' >from-one
    fails 1 "from-one:16: label '16'.*0 to 15" t2angle from-one
    { echo label I && qam16; } >no-q
    fails 1 'is missing' t2angle no-q
    qam16 | tr ' .' ,, >commas
    fails 1 'decimal commas' t2angle commas
}

load common

@test "four columns with no twist give the published 32400 conflicts" {
    t2twist --code s2 --rate 5/6 --constellation 16qam --columns 4 --twist none | grep '^32400 '
}

@test "every published twist is free of conflicts for every DVB-S2 code of its length" {
    for shape in qpsk:2 qpsk:4 16qam:4 16qam:8 64qam:6 64qam:12 256qam:8 256qam:16 \
        1024qam:10 1024qam:20 4096qam:12 4096qam:24; do
        for fec in 64800 16200; do
            [ "$fec $shape" != "16200 256qam:16" ] || continue
            t2twist --code s2 --all-rates --fec $fec --constellation "${shape%:*}" \
                --columns "${shape#*:}"
        done
    done >counts
    [ "$(wc -l <counts)" -eq $((12 * 11 + 11 * 10)) ]
    run -1 grep -v '^0 conflicts' counts
}

@test "the twist needs parity interleaving" {
    t2twist --code s2 --rate 3/4 --constellation 16qam --parity-interleave no >count
    [ "$(cut -d' ' -f1 count)" -gt 0 ]
}

@test "a twist that is found scores 0 when it is given back" {
    set -- --code s2 --all-rates --constellation 64qam --columns 12
    t2twist "$@" --twist none | grep -v '^0 ' >conflicts
    t2twist "$@" --search | head -1 >found.t2
    t2twist "$@" -m found.t2 >counts
    [ "$(grep -c "^0 conflicts.* $(cut -d' ' -f3 found.t2)$" counts)" -eq 11 ]
}

@test "t2twist refuses columns that do not fit" {
    fails 2 'do not divide' t2twist --fec short --constellation 256qam --columns 16
    fails 2 'twist has 2 entries' t2twist --constellation 16qam --columns 4 --twist 0,1
    fails 2 'give --columns' t2twist --constellation qpsk --search
}

# Mode files, options and presets, as t2mode shows them.
load common

key() {
    sed -n "s/^$1 = //p" | head -n 1
}

@test "vv003 has its published bit rate and frame time" {
    t2mode vv003 >mode.t2
    grep -q 'bit rate 40214645 bit/s' mode.t2
    grep -q 'frame time 216.944 ms: 1983488 samples' mode.t2
    [ "$(t2mode --json -m vv003 | jq '.plps[0].bit_rate, .["data-symbols"]' | xargs)" = "40214645 59" ]
}

@test "the defaults are those of t2pipe-mode(5)" {
    [ "$(t2mode | key data-symbols)" = 67 ]
    [ "$(t2mode --fft 2k | key guard)" = 1/32 ]
    [ "$(t2mode --fft 8k --guard 1/4 | key pilots)" = pp1 ]
    [ "$(t2mode --l1-scrambled yes | key version)" = 1.3.1 ]
    [ "$(t2mode -m vv003 --blocks auto --ti-blocks auto | key blocks)" = 202 ]
    [ "$(t2mode -m vv003 --blocks auto --ti-blocks auto | key ti-blocks)" = 3 ]
    [ "$(t2mode --fft 2k --frame-interval 3 | key frames)" = 3 ]
}

@test "every preset and random mode prints as a file that reads back the same" {
    for mode in $(t2mode --list); do
        t2mode "$mode" >mode.t2
        t2mode mode.t2 | cmp - mode.t2
    done
    for seed in $(seq 20); do
        t2mode --random "$seed" --plps $((seed % 5 + 1)) >mode.t2
        t2mode mode.t2 | cmp - mode.t2
    done
}

@test "the presets equal the outside mode files" {
    need_vectors
    [ -d "$T2_VECTORS/../modes" ] || skip "there are no modes beside T2_VECTORS"
    for file in "$T2_VECTORS"/../modes/*.t2; do
        t2mode "$file" | cmp - <(t2mode "$(basename "$file" .t2)")
    done
}

@test "a mode file is read as people type and save it" {
    t2mode --fft 32k --carriers extended --constellation 256qam --rate 3/5 --cell-id 16 >wanted
    printf 'FFT=32K\r\n\tCarriers = Extended # wide\r\ncell_id = 0x10\r\n[PLP 0]\r\nConstellation = 256-QAM\r\nrate = "3/5"' >typed.t2
    t2mode typed.t2 | cmp - wanted
    { printf '\xef\xbb\xbf' && cat typed.t2; } | t2mode - | cmp - wanted
    for encoding in UTF-16 UTF-16LE UTF-16BE; do
        iconv -f UTF-8 -t "$encoding" typed.t2 | t2mode - | cmp - wanted
    done
    t2mode --FFT 32K --carriers EXTENDED --Constellation 256-QAM --rate=3/5 --cell_id 0X10 | cmp - wanted
}

@test "an option overrides the mode, and -m overrides T2_MODE" {
    [ "$(T2_MODE=vv003 t2mode --rate 3/4 | key rate)" = 3/4 ]
    [ "$(T2_MODE=vv003 t2mode -m germany-g4 | key fft)" = "$(t2mode germany-g4 | key fft)" ]
    printf '[plp 3]\n[plp 8]\n' >two.t2
    [ "$(t2mode two.t2 -p 8 --rate 1/2 | sed -n 's/^rate = //p' | xargs)" = "2/3 1/2" ]
}

@test "a typing error is named with its line and the likely key" {
    printf 'fft = 8k\n\ngaurd = 1/8\n' >slip.t2
    fails 2 "slip.t2:3: unknown key 'gaurd'; did you mean 'guard'" t2mode slip.t2
    fails 2 'did you mean --constellation' t2mode --modulation qpsk
    fails 2 'did you mean vv003' t2mode vv03
    fails 2 '4\.35.*whole number' t2mode --blocks 4.35
    fails 2 'the PLPs are 0' t2mode -p 5
}

@test "an illegal mode is refused with its rule and the nearest legal value" {
    fails 2 'overfull.*the most is 202' t2mode vv003 --blocks 203
    fails 2 'at most 250 ms, so the most is 67' t2mode --data-symbols 69
    fails 2 'must be odd with 32k; the nearest are 57 and 59' t2mode --data-symbols 58
    fails 2 'pp1 is not allowed with 32k and guard 1/128; it may be pp7' t2mode vv003 --pilots pp1
    fails 2 'extended needs fft = 8k' t2mode --fft 4k --carriers extended
    fails 2 'ti-blocks = 2 is too few.*the least is 3' t2mode vv003 --ti-blocks 2
    fails 2 'needs profile = lite; the nearest is 1/2' t2mode --fec short --rate 2/5
    fails 2 'not allowed in T2-Lite' t2mode --profile lite --fft 8k --fec normal
    fails 2 'rate = 5/6 .* is not allowed in T2-Lite; the nearest is 3/4' \
        t2mode --profile lite --fft 8k --fec short --constellation qpsk --rate 5/6
    fails 2 'multiple.*the nearest is 4' t2mode --fft 2k --frame-interval 2 --frames 3
    fails 2 'short is not allowed with input-mode = hem' t2mode --issy short --input-mode hem
    fails 2 'demux' t2mode --demux 0,1,1,2,3,4,5,6
}

@test "a tool checks only the keys that it uses" {
    t2gen --bits 58320 | ldpc-enc --code s2 --rate 9/10 --fft 1k --carriers extended >word
    [ "$(size_of word)" -eq 8100 ]
}

@test "any bandwidth runs at 8/7 of it" {
    for bandwidth in 2 '2 MHz' 2mhz 2000kHz 2e6; do
        [ "$(t2mode --json --bandwidth "$bandwidth" | jq -c '[.bandwidth, .sample_rate_hz]')" = '["2",2285714.286]' ]
    done
    [ "$(t2mode --json --bandwidth 1700k | jq .sample_rate_hz)" = 1845070.423 ]
    [ "$(t2mode --bandwidth 1 --fft 2k | key data-symbols)" = 126 ]
    [ "$(t2mode vv003 --bandwidth 0.333 | key data-symbols)" = 59 ]
    fails 2 'not a bandwidth from 0.01 to 100 MHz' t2mode --bandwidth 0
}

@test "a key given twice and an empty file each draw a message" {
    printf 'fft = 8k\n[plp 0]\nrate = 3/5\n[plp 1]\nrate = 1/2\nRate = 3/4\n' >twice.t2
    fails 0 'twice.t2:6: rate was given in line 5 already' t2mode twice.t2
    [ "$(wc -l <message)" -eq 1 ]
    [ "$(sed -n 's/^rate = //p' out | xargs)" = '3/5 3/4' ]
    printf '# nothing\n' >empty.t2
    fails 0 'empty.t2: the mode file is empty' t2mode empty.t2
    t2mode | cmp - out
}

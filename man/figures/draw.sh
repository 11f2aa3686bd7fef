#!/usr/bin/env bash
# Draws the figures beside this script, with the tools, ffmpeg and chromium on the PATH.
set -euo pipefail
cd "$(dirname "$0")"
unset T2_MODE

mode=(--fft 8k --guard 1/8 --data-symbols 20 --constellation 16qam)

capture() {
    t2gen "${mode[@]}" --frames 2 | t2tx "${mode[@]}" |
        t2chan "${mode[@]}" --cn 22 --echo 2,-4 --echo 70,-12 --echo -15,-20
}

# t2plot reads no more than it draws, so the writers may meet a closed pipe.
t2plot impulse --size 640x400 --title 'Echoes, as the receiver sees them' -o echoes.png <(capture)

t2plot constellation -n 4000 --size 400x400 --title 'Rotated 16-QAM, received' \
    -o constellation.png <(capture)

rates() {
    t2ber --constellation qpsk --rate 4/5 --rayleigh --erasures 15% -e 20 -n 300 "$@"
}

t2plot ber --of bler --size 640x400 --title 'QPSK 4/5 on Rayleigh fading, 15 % of cells erased' \
    --label plain --label rotated --label 'rotated, iterative demapping' -o rotation.png \
    <(rates --rotation off --cn 15.4:17.4:0.3) <(rates --cn 10.2:11:0.15) \
    <(rates --iterative --cn 9.4:10.2:0.15)

work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
mode=(--fft 8k --guard 1/8 --constellation 64qam --frequency 626000000)

ffmpeg -loglevel error -f lavfi -i testsrc=d=1.1:s=160x120 -map 0 -map 0 -program title=One:st=0 \
    -program title=Two:st=1 -muxrate 25M -f mpegts - | t2tx "${mode[@]}" |
    t2chan "${mode[@]}" --cn 27 --echo 1.5,-9 --echo 61,-14,12 --spur 1.6M,-34 --out-rate 10M \
        -o "$work/626000000Hz.wav"
t2report --title 'A simulated capture' -o "$work/report.html" "$work/626000000Hz.wav"
[ "$EUID" -ne 0 ] || as_root=--no-sandbox # or chromium will not start
chromium --headless ${as_root:+"$as_root"} --disable-background-networking --hide-scrollbars \
    --user-data-dir="$work/profile" --window-size=1240,1640 --force-device-scale-factor=0.7 \
    --screenshot=report.png "file://$work/report.html"

#!/usr/bin/env bash
# Draws the figures beside this script, with the tools on the PATH.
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

cells() {
    capture | ofdm-demod -q "${mode[@]}" | symdeil "${mode[@]}" | deframer -q "${mode[@]}" |
        timedeil "${mode[@]}" | celldeil "${mode[@]}" | rotdeil "${mode[@]}"
}

t2plot constellation --in soft -n 4000 --size 400x400 --title 'Rotated 16-QAM, received' \
    -o constellation.png <(cells)

rates() {
    t2ber --constellation qpsk --rate 4/5 --rayleigh --erasures 15% -e 20 -n 300 "$@"
}

t2plot ber --of bler --size 640x400 --title 'QPSK 4/5 on Rayleigh fading, 15 % of cells erased' \
    --label plain --label rotated --label 'rotated, iterative demapping' -o rotation.png \
    <(rates --rotation off --cn 15.4:17.4:0.3) <(rates --cn 10.2:11:0.15) \
    <(rates --iterative --cn 9.4:10.2:0.15)

#!/usr/bin/env bats
# --mask. 1K has the highest shoulders and, with 1/16, the shortest guard interval.

load common

MODE=(--fft 1k --guard 1/16 --data-symbols 100 --fec short)
CRITICAL=(-83 -95 -120)

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    t2gen "${MODE[@]}" >in.ts
}

# margin "MHZ DB DB DB" OPTION...
margin() {
    local mask
    read -ra mask <<<"$1"
    shift
    t2tx -q "${MODE[@]}" --bandwidth "${mask[0]}" --sample-rate 32M "$@" in.ts |
        "$BUILD/helpers/mask_margin" "${mask[@]}"
}

@test "each mask is met, in any bandwidth, and is not met without the option" {
    [ "$(margin "8 ${CRITICAL[*]}")" -lt -10 ]
    [ "$(margin "8 ${CRITICAL[*]}" --mask critical)" -ge 5 ]
    [ "$(margin "5 ${CRITICAL[*]}" --mask critical)" -ge 5 ]
    [ "$(margin '8 -73 -85 -110' --mask non-critical)" -ge 3 ]
}

@test "the filter adds no delay, keeps an MER of 45 dB, and is the same in t2tx and ofdm" {
    t2tx "${MODE[@]}" in.ts | ofdm-demod --hard "${MODE[@]}" >sent
    t2tx "${MODE[@]}" --mask critical in.ts >shaped
    ofdm-demod --hard "${MODE[@]}" shaped >got
    run -1 t2cmp --in cf32 --json sent got
    jq -en 'input | (.error_vector_db | numbers) < -45' <<<"$output"
    [ "$(size_of got)" -eq "$(size_of sent)" ]
    bash -c "$(t2tx -n "${MODE[@]}" --mask critical in.ts)" | cmp - shaped
    t2rx shaped | cmp - in.ts
}

@test "the guard that is used, and a type or rate that falls short, are named" {
    shape=(t2tx "${MODE[@]}" --mask critical in.ts)
    fails 0 'over 9.6 us, 138 % of the guard' "${shape[@]}"
    fails 0 'warning: cs8 samples cannot meet' "${shape[@]}" --format cs8
    fails 0 'warning: 8000000 .* only to 4.00 MHz' "${shape[@]}" --sample-rate 8M
    fails 0 'back-off of 15.00 dB; 0 clipped' "${shape[@]}" --sample-rate 32M --format cs16
    [ "$(grep -c warning message)" -eq 0 ]
}

# The thresholds of t2pipe-performance(7) on moving channels and with far echoes.

load ../common

MOBILE='--fft 8k --guard 1/8 --pilots pp2 --constellation 16qam --rate 1/2 --data-symbols 150'

# send KEYS: three frames, as in.ts and `signal`.
send() {
    # shellcheck disable=SC2086
    t2mode $1 >mode.t2
    t2gen -m mode.t2 --frames 3 >in.ts
    t2tx -m mode.t2 in.ts >signal
}

whole() {
    echo "$*"
    t2chan -q -m mode.t2 "$@" signal | t2rx -q --stats stats | cmp - in.ts
}

# on_tu6 KEYS HZ:DB...: whole at each C/N, and at the highest Doppler still so at 45 dB.
on_tu6() {
    send "$1"
    for point in "${@:2}"; do
        whole --multipath tu6 --doppler "${point%:*}" --cn "${point#*:}" --tail 2000
    done
    whole --multipath tu6 --doppler "${point%:*}" --cn 45 --tail 2000
}

# far_echoes PRESET DB US...: whole at 26 dB, and reported where it is.
far_echoes() {
    send "-m $1"
    for us in "${@:3}"; do
        whole --echo "$us,$2" --cn 26 --tail 12000
        jq -en "input | .echoes | max_by(.level_db) | .delay_us - $us | fabs < 0.2" stats
    done
}

@test "8K, 16-QAM 1/2 on TU6" {
    on_tu6 "$MOBILE" 10:11.5 20:10.5 40:10.5 80:10 150:9.5 300:9.5
}

@test "germany-g2 on TU6" {
    on_tu6 '-m germany-g2' 10:17 20:16 40:16.5 80:16.5 150:17.5
}

@test "vv003 on TU6" {
    on_tu6 '-m vv003' 10:23 20:22.5 40:23
}

@test "PP8 is followed on hilly terrain" {
    send '-m vv007'
    whole --multipath ht6 --doppler 40 --cn 17 --tail 2000
}

@test "vv003 loses nothing to an echo 22 dB down, wherever the pilots alias it" {
    far_echoes vv003 -22 149.33 298.67 597.33 1000
}

@test "germany-g8 loses nothing to echoes beyond the guard" {
    far_echoes germany-g8 -16 298.67 597.33 1000
    far_echoes germany-g8 -3 448
}

@test "germany-g6 loses nothing to a 0 dB echo 16 Hz apart" {
    send '-m germany-g6'
    whole --echo 50,0,16 --cn 26 --tail 2000
}

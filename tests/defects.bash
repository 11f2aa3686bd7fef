# Shared by the suites that send a signal through t2chan.

# The twelve receive tools. The options go to ofdm-demod.
receive_pipeline() {
    ofdm-demod "$@" | symdeil | deframer | timedeil | celldeil | rotdeil | qamdemap | mux |
        bitdeil | ldpc-dec | bch-dec | bb-dec
}

# bears SEED RECEIVER: a random mode comes back whole through a random mixture of defects.
bears() {
    local seed=$1 receiver=$2 frames channel options
    t2mode --random "$seed" >mode.t2
    { read -r frames && read -ra channel && read -ra options; } \
        < <(awk -v seed="$seed" -f "$ROOT/tests/helpers/defects.awk" mode.t2)
    t2gen -m mode.t2 --frames "$frames" >in.ts
    t2tx -q -m mode.t2 in.ts | t2chan -q -m mode.t2 "${channel[@]}" >air
    if [ "$receiver" = t2rx ]; then
        t2rx -q "${options[@]}" air >out.ts
    else
        T2_MODE=mode.t2 "$receiver" -q "${options[@]}" air >out.ts
    fi && cmp -s in.ts out.ts && return
    echo "seed $seed, $frames frames: t2chan ${channel[*]} | $receiver ${options[*]}"
    return 1
}

# Random modes through random mixtures of defects. Load chain.bash too.

# The twelve receive tools, with options for ofdm-demod alone.
pipeline() {
    ofdm-demod "$@" | symdeil | plp_inverse_chain -q
}

# draw SEED [AWK OPTION]...: writes a random mode.t2, and sets `drawn_frames` and the arrays
# `channel` and `options` to a random mixture of defects and what the receiver is told of it.
draw() {
    t2mode -q --random "$1" >mode.t2
    { read -r drawn_frames && read -ra channel && read -ra options; } \
        < <(awk -v seed="$1" "${@:2}" -f "$ROOT/tests/helpers/defects.awk" mode.t2)
}

# send FRAMES RECEIVER: from a new in.ts to out.ts. Only the pipeline is told the mode.
send() {
    t2gen -m mode.t2 --frames "$1" >in.ts
    t2tx -q -m mode.t2 in.ts | t2chan -q -m mode.t2 "${channel[@]}" >signal
    if [ "$2" != pipeline ]; then
        "$2" -q "${options[@]}" signal >out.ts
    else
        T2_MODE=mode.t2 "$2" -q "${options[@]}" signal >out.ts
    fi
}

explain() {
    echo "t2mode --random $1: t2chan ${channel[*]} | $2 ${options[*]}"
    return 1
}

# survives SEED RECEIVER: a random mode comes back whole through a random mixture of defects.
survives() {
    draw "$1"
    { send "$drawn_frames" "$2" && cmp -s in.ts out.ts; } || explain "$1" "$2"
}

# survives_untold SEED RECEIVER: the same, where only the format is given.
survives_untold() {
    draw "$1"
    options=("${options[@]:0:2}")
    { send "$drawn_frames" "$2" && cmp -s in.ts out.ts; } || explain "$1" "$2"
}

# recovers SEED RECEIVER: samples dropped from such a signal cost only the frames that they are of.
recovers() {
    local seed=$1 receiver=$2 frames=6 samples start count touched each
    draw "$seed" -v steady=1
    samples=$(t2mode -q -m mode.t2 --json | jq ".frame_samples * ${options[3]} / .sample_rate_hz | floor")
    start=$((seed * 7919 % (3 * samples)))
    count=$((seed % 3 ? 1 + seed * 104729 % (3 * samples / 2) : 1 + seed * seed % 2500))
    touched=$(((start + count + 100) / samples - (start > 100 ? start - 100 : 0) / samples + 1))
    channel+=(--drop "$start,$count")
    send "$frames" "$receiver" || explain "$seed" "$receiver" || return
    each=$(($(size_of in.ts) / 188 / frames + 3))
    t2cmp -s --in ts --max-missing $((touched * each)) in.ts out.ts || explain "$seed" "$receiver"
}

# The keys of a mode that its signal shows.
shown_keys() {
    t2mode -q "$1" | grep -Ev '^(#|papr-)' | sed 's/^miso = tx2/miso = tx1/'
}

# is_named SEED: t2probe finds a random mode through a random mixture of defects.
is_named() {
    draw "$1"
    { send "$drawn_frames" t2probe && diff <(shown_keys mode.t2) <(shown_keys out.ts); } ||
        explain "$1" t2probe
}

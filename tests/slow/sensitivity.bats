# The coded chain with an ideal Gaussian channel, long FEC blocks and default settings.

load ../common

# holds CONSTELLATION CN...: 200 blocks come through 0.3 dB above the C/N of each rate. The figures
# are the raw Gaussian values behind the NorDig limits.
holds() {
    local constellation=$1 rate lost=
    shift
    for rate in 1/2 3/5 2/3 3/4 4/5 5/6; do
        printf 'constellation = %s\nrate = %s\n' "$constellation" "$rate" >mode.t2
        T2_MODE=mode.t2 send "$(awk -v cn="$1" 'BEGIN { print cn + 0.3 }')" || lost+=" $rate"
        shift
    done
    echo "rates with losses:$lost"
    [ -z "$lost" ]
}

send() {
    local frame_bytes
    frame_bytes=$(t2gen --bytes 1 | bch-enc --pad | bch-dec | wc -c)
    t2gen --bytes $((200 * frame_bytes)) >sent
    bch-enc sent | ldpc-enc | bitil | demux | qammap | rotil | t2chan --in cf32 --cn "$1" |
        rotdeil | qamdemap | mux | bitdeil | ldpc-dec | bch-dec | cmp - sent
}

@test "QPSK loses nothing 0.3 dB above the required C/N" {
    holds qpsk 1.0 2.2 3.1 4.1 4.7 5.2
}

@test "16-QAM loses nothing 0.3 dB above the required C/N" {
    holds 16qam 6.2 7.6 8.9 10.0 10.8 11.3
}

@test "64-QAM loses nothing 0.3 dB above the required C/N" {
    holds 64qam 10.5 12.3 13.6 15.1 16.1 16.7
}

@test "256-QAM loses nothing 0.3 dB above the required C/N" {
    holds 256qam 14.4 16.7 18.1 20.0 21.3 22.0
}

# For the suites that run the whole chain.
# shellcheck disable=SC2034 # the suites use the lists

TRANSMIT=(bb-enc bch-enc ldpc-enc bitil demux qammap rotil cellil timeil framer symil ofdm)
RECEIVE=(bb-dec bch-dec ldpc-dec bitdeil mux qamdemap rotdeil celldeil timedeil deframer symdeil ofdm-demod)

# A short frame: 4 blocks of 1319 bytes of data in 40064 samples.
small_mode() {
    t2mode --fft 2k --guard 1/32 --pilots pp4 --data-symbols 10 --fec short --constellation 16qam \
        --rate 2/3 --blocks 4 --ti-blocks 2 "$@"
}

# From bb-enc to timeil. The arguments go to every stage.
plp_chain() {
    bb-enc "$@" | bch-enc "$@" | ldpc-enc "$@" | bitil "$@" | demux "$@" | qammap "$@" |
        rotil "$@" | cellil "$@" | timeil "$@"
}

transmit_chain() {
    plp_chain "$@" | framer "$@" | symil "$@" | ofdm "$@"
}

# From deframer to bb-dec.
plp_inverse_chain() {
    deframer "$@" | timedeil "$@" | celldeil "$@" | rotdeil "$@" | qamdemap "$@" | mux "$@" |
        bitdeil "$@" | ldpc-dec "$@" | bch-dec "$@" | bb-dec "$@"
}

receive_chain() {
    ofdm-demod "$@" | symdeil "$@" | plp_inverse_chain "$@"
}

plp_ids() {
    t2mode --json "$1" | jq '.plps[].id'
}

# is_end_of PART WHOLE LEAST: the stream PART is the end of WHOLE, and has at least LEAST packets.
is_end_of() {
    local size
    size=$(size_of "$1")
    [ "$size" -ge $((188 * $3)) ] && tail -c "$size" "$2" | cmp - "$1"
}

# summary FILE FILTER: a jq filter on the last line of t2rx --stats.
summary() {
    tail -n 1 "$1" | jq -en "input | ($2)"
}

# Shared by the quick and the slow BICM suites.

# use_mode KEY=VALUE...: makes that the mode of every tool.
use_mode() {
    printf '%s\n' "$@" >mode.t2
    export T2_MODE=mode.t2
}

# send BLOCKS T2CHAN-OPTION...: the file `message` through a channel into the soft `cells`.
send() {
    local blocks=$1 size
    shift
    size=$(printf x | ldpc-enc --pad | ldpc-dec -q --hard | wc -c)
    t2gen --bytes $((blocks * size)) >message
    ldpc-enc message | bitil | demux | qammap | rotil | t2chan --in cf32 "$@" | rotdeil >cells
}

# single_pass QAMDEMAP-OPTION...: decodes `cells` with the separate tools.
single_pass() {
    qamdemap "$@" cells | mux | bitdeil | ldpc-dec -q
}

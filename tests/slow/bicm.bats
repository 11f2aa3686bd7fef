load ../common
load ../bicm

# lost BICM-ID-OPTION...: the number of blocks in `cells` that are not decoded.
lost() {
    bicm-id -q -j 2 --stats stats "$@" cells >/dev/null
    jq -s last.lost_blocks stats
}

@test "bicm-id decodes rotated 256-QAM 1/2 at 13.7 dB, where a single pass cannot at 14.0" {
    use_mode constellation=256qam rate=1/2
    send 200 --cn 13.7
    [ "$(lost)" -eq 0 ]
    send 50 --cn 14.0
    [ "$(lost --passes 1)" -ge 25 ]
}

@test "bicm-id gains 0.5 dB for rotated QPSK 4/5 on Rayleigh fading with 15 % erased" {
    use_mode constellation=qpsk rate=4/5
    send 200 --cn 9.95 --rayleigh --erasures 0.15
    iterative=$(lost)
    send 200 --cn 10.45 --rayleigh --erasures 0.15
    [ "$iterative" -le 2 ]
    [ "$(lost --passes 1)" -ge 10 ]
}

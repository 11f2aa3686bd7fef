#!/usr/bin/env bats
# IQ files against ffmpeg, and at the sizes of real captures.

load ../common

raw_to_ffmpeg() {
    ffmpeg -v error -y -f s16le -ar 10000000 -ac 2 -i a.cs16 "$@"
}

@test "ffmpeg's WAV files are read, from a file and from a pipe" {
    need_program ffmpeg
    t2gen --bytes 400000 >a.cs16
    for codec in s16le s24le s32le f32le f64le; do
        raw_to_ffmpeg -c:a pcm_$codec a.wav
        t2conv --to cs16 a.wav | cmp - a.cs16
        raw_to_ffmpeg -c:a pcm_$codec -rf64 always a.wav
        t2conv --to cs16 a.wav | cmp - a.cs16
        raw_to_ffmpeg -c:a pcm_$codec -f wav - | t2conv --to cs16 | cmp - a.cs16
    done
    raw_to_ffmpeg -c:a pcm_u8 -f wav - | t2conv --to cs16 | t2cmp --tolerance 255 a.cs16
}

@test "ffmpeg reads our WAV files" {
    need_program ffmpeg
    t2gen --bytes 400000 >a.cs16
    for type in cs16 cs24 cs32 cf32; do
        t2conv --sample-rate 10M --to wav:$type -o a.wav a.cs16
        ffmpeg -v error -i a.wav -f s16le - | cmp - a.cs16
        [ "$(ffprobe -v error -show_entries stream=sample_rate -of csv=p=0 a.wav)" = 10000000 ]
        t2conv --to wav:$type a.wav | ffmpeg -v error -i - -f s16le - | cmp - a.cs16
    done
}

@test "a WAV length that has wrapped at 4 GiB still finds the chunk after the samples" {
    head -c 8 /dev/zero | t2conv -f cf32 -t wav:cf32 -o a.wav
    truncate -s +4G a.wav
    printf 'LIST\4\0\0\0INFO' >>a.wav
    [ "$(t2conv a.wav | wc -c)" -eq $((2 ** 32 + 8)) ]
}

@test "t2chan and t2conv need no more memory for a long input" {
    need_plain_build
    peak() {
        t2gen --bytes "$1" | /usr/bin/time -f %M -o peak "${@:2}" >/dev/null
        cat peak
    }
    for command in 't2chan --format cs16 --cn 10 --echo 500.1 --clock-error 20 --out-rate 10M' \
        't2conv --from cs16 --to wav --out-rate 10M' 't2conv --from llr --to hex'; do
        read -ra words <<<"$command"
        (($(peak 200000000 "${words[@]}") < $(peak 20000000 "${words[@]}") + 4096))
    done
}

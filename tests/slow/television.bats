#!/usr/bin/env bats
# What a television needs: ffmpeg's files at the PLP's rate, and a spectrum within the mask.

load ../common

# frames_of FILE: the decoded frames of each stream.
frames_of() {
    ffprobe -v error -count_frames -show_entries stream=index,nb_read_frames -of json "$1" |
        jq -c '[.streams[].nb_read_frames | tonumber]'
}

@test "three rounds of a variable-rate film, and of two programmes, play without an error" {
    need_program ffmpeg
    mode=(--fft 8k --bandwidth 1.7 --constellation 16qam)
    film=(ffmpeg -nostdin -v error -f lavfi -i testsrc2=s=320x240:r=25:d=3 -f lavfi -i sine=r=48000:d=3)
    "${film[@]}" -c:v mpeg2video -bf 2 -q:v 3 -c:a mp2 one.ts
    "${film[@]}" -f lavfi -i testsrc=s=160x120:r=30:d=3 -f lavfi -i anoisesrc=r=44100:d=3:seed=1 \
        -map 0 -map 1 -map 2 -map 3 -c:v mpeg2video -c:a aac \
        -program st=0:st=1 -program st=2:st=3 two.ts
    for name in one two; do
        t2pace "${mode[@]}" --rounds 3 $name.ts | t2tx "${mode[@]}" 2>message | t2rx --strict >out.ts
        ffmpeg -nostdin -v warning -i out.ts -map 0 -f null - 2>>message
        [ ! -s message ]
        [ "$(frames_of out.ts)" = "$(frames_of $name.ts | jq -c 'map(3 * .)')" ]
        ffprobe -v error -show_entries format=duration -of json out.ts |
            jq -en 'input.format.duration | tonumber | . > 9 and . < 9.2'
        { t2pace "${mode[@]}" --loop $name.ts || true; } | cmp -n 3000000 - out.ts
    done
}

@test "every preset meets the critical mask, keeps an MER of 45 dB, and decodes" {
    for preset in $(t2mode --list | cut -d' ' -f1); do
        export T2_MODE=$preset
        mhz=$(t2mode | awk '$1 == "bandwidth" { print $3 }')
        t2gen >in.ts
        t2tx -q --mask critical --sample-rate 32M in.ts >wide
        margin=$("$BUILD/helpers/mask_margin" "$mhz" -83 -95 -120 <wide)
        t2tx -q in.ts | ofdm-demod -q --hard >sent
        t2tx -q --mask critical in.ts | ofdm-demod -q --hard >got
        error=$({ t2cmp --in cf32 --json sent got || true; } | jq -en 'input.error_vector_db | ceil')
        echo "$preset $margin $error"
        ((margin >= 0 && error <= -45))
        t2rx -q --sample-rate 32M wide | cmp - in.ts
    done
}

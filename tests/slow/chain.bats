# A real programme through the whole chain.

load ../common
load ../chain

@test "ffmpeg's transport streams come back byte for byte, whatever their length" {
    need_program ffmpeg
    ffmpeg -v error -f lavfi -i testsrc=duration=3 -f lavfi -i sine=duration=3 -b:v 8M \
        -muxrate 10M whole.ts
    for T2_MODE in vv003 vv011; do
        export T2_MODE
        for packets in 1 5801 20000; do
            head -c $((188 * packets)) whole.ts >in.ts
            transmit_chain -q <in.ts | receive_chain -q >out.ts
            cmp in.ts out.ts
            t2tx in.ts | T2_MODE='' t2rx | cmp - in.ts
        done
    done
}

# The split of annex D in t2tx. Its rules are tested in unit/splitter.c.

load common

@test "t2tx splits streams just as the simulation platform does" {
    need_vectors
    folder=$T2_VECTORS/common-split
    t2tx -m "$folder/mode.t2" "$folder"/plp[0-2].merged.ts >split.cf32
    t2tx -m "$folder/mode.t2" "$folder"/plp[0-3].out.ts | cmp - split.cf32
    t2rx --strict --all out split.cf32
    for id in 0 1 2; do cmp "out/plp$id.ts" "$folder/plp$id.merged.ts"; done
}

@test "what two streams share is sent once, and both come back" {
    printf '%s\n' 'fft = 2k' 'data-symbols = 40' '[plp 0]' 'type = common' 'fec = short' '[plp 1]' \
        'fec = short' '[plp 2]' 'fec = short' >group.t2
    t2gen -n 20 --pid 0x20 >shared.ts
    for id in 1 2; do
        { t2gen -n 100 --seed $id && cat shared.ts && t2gen -n 100 --seed 1$id; } >$id.ts
    done
    t2tx -m group.t2 1.ts 2.ts >signal.cf32
    t2rx --strict --all out signal.cf32
    cmp out/plp1.ts 1.ts
    cmp out/plp2.ts 2.ts
    t2rx -p 0 signal.cf32 | tail -c +$((100 * 188 + 1)) | t2cmp --in ts --prefix shared.ts
    t2rx -p 1 --no-merge signal.cf32 >alone.ts
    run -1 t2cmp --json 1.ts alone.ts
    jq -en 'input | .element_errors == 20' <<<"$output"
}

# t2probe's measurements and t2report, as a user sees them. The figures are tested in tests/unit.
# shellcheck disable=SC2016,SC2030,SC2031 # jq's variables; each test is a subshell

load common

MODE=(--fft 2k --guard 1/8 --data-symbols 12 --fec short --constellation 16qam)

signal() {
    t2gen "${MODE[@]}" --frames "${FRAMES:-3}" | t2tx -q "${MODE[@]}" | t2chan -q "${MODE[@]}" "$@"
}

# holds FILE FILTER: the file has one JSON object, of which the filter is true.
holds() {
    jq -es "def near(\$x; \$d): type == \"number\" and (. - \$x | fabs) <= \$d;
        length == 1 and (.[0] | $2)" "$1" >/dev/null || { head -c 3000 "$1" && false; }
}

# An SDT with one service, whose name is "<b>é", a line feed and "fft = 1k", in ISO 6937.
sdt_packet() {
    printf '\x47\x40\x11\x10\0\x42\xf0\x26\0\1\xc1\0\0\0\1\xff\0\7\xfc\x80\x15\x48\x13\1\2TV'
    printf '\x0e<b>\xc2e\nfft = 1k\x21\xc7\xe9\x43'
    head -c 142 /dev/zero | tr '\0' '\377'
}

@test "the measurements are in the JSON, and in comments that keep it a mode file" {
    signal --cn 25 --echo 10,-9,40 --spur 1M,-30 --freq-offset 2k -o at_600000000Hz.cf32
    t2probe --json at_*.cf32 >json
    holds json '.measured | (.frequency_hz | near(600002000; 10)) and .cell_id == 0 and
        (.plps[0].margin_db | near(15; 1.5)) and (.spurs[0].frequency_hz | near(601000000; 500)) and
        (.paths[1] | (.delay_us | near(10; 0.05)) and (.frequency_offset_hz | near(40; 2))) and
        (.mer_by_carrier_db | length) == 1705 and (.ccdf[3] | near(0.136; 0.01))'
    t2probe at_*.cf32 >mode.t2
    has_line "^# +MER +$(jq '.measured.plps[0].mer_db' json)0* dB" mode.t2
    t2mode -q mode.t2 >/dev/null
}

@test "errored seconds are those in which a block is lost" {
    local MODE=(--bandwidth 1.7 --fft 1k --guard 1/4 --data-symbols 60 --fec short --constellation qpsk)
    FRAMES=42 signal --cn 20 --fade 1300,100 | t2probe --json --bandwidth 1.7 -n 100 >json
    holds json '.measured.plps[0] | .seconds == 3 and .errored_seconds == 1 and .lost_blocks > 0'
}

@test "ACE that another transmitter applied is no error, echo or spur" {
    need_vectors
    for vector in ace-from-text ace-tr-from-text l1-ace; do
        t2probe --json --format cs16 "$T2_VECTORS/options/$vector/iq.cs16" >json
        holds json '.measured | .mer_db > 50 and .l1_mer_db > 50 and .spurs == [] and (.paths | length) == 1'
    done
}

@test "--l1 lists what the simulation platform sent, field by field" {
    need_vectors
    for vector in three-plps fef-repetition; do
        t2probe --l1 --json --format cs16 "$T2_VECTORS/$vector/iq.cs16" |
            jq -r '.fields[] | "\(.name)=\(.value)"' | sort >listed
        grep -oE '[A-Z0-9_]+=[0-9]+' "$T2_VECTORS/$vector/l1.txt" | sort | cmp - listed
    done
}

@test "--l1 prints each frame, and says where L1 is lost" {
    signal --cn 30 --fade 5.3,2 >capture
    t2probe --l1 capture >listed
    [ "$(awk '$1 == "FRAME_IDX" { print $2 }' listed | xargs)" = "0 0" ]
    has_line '^  L1-pre does not decode' listed
    has_line '^    NETWORK_ID +12421 +0x3085$' listed
    [ "$(t2probe --l1 -n 1 capture | grep -c ^frame)" -eq 1 ]
    fails 2 'takes none of --l1' t2probe --scan --l1 capture
}

@test "base and Lite in one signal are both named" {
    local shape='fft = 2k\nguard = 1/8\ndata-symbols = 12\nfec = short\nconstellation = qpsk\n'
    printf %b "$shape" >base.t2
    printf %b "${shape}profile = lite\nrate = 1/2\n" >lite.t2
    t2gen -n 60 >ts
    t2tx -q -m base.t2 --lite lite.t2 ts ts >capture
    t2probe -q --json capture >json
    holds json '.profiles == ["base", "lite"]'
    t2probe -q --profile lite capture >mode.t2
    has_line 'both T2-base and T2-Lite. This is lite; --profile base' mode.t2
}

@test "names from the air and from files stay text" {
    local name='<script>"&`x`.cf32'
    { sdt_packet && t2gen "${MODE[@]}" --frames 1; } | t2tx -q "${MODE[@]}" >"$name"
    t2probe --json "$name" >json
    holds json '.services | length == 1 and .[0].name == "<b>é fft = 1k" and .[0].id == 7'
    t2probe "$name" >mode.t2
    has_line '^# Service 7 in PLP 0: <b>é fft = 1k; from TV; television$' mode.t2
    t2report "$name" -o page.html
    has_line '<td>&#60;b&#62;é fft = 1k</td>' page.html
    has_line '<h1>&#60;script&#62;&#34;&#38;`x`.cf32</h1>' page.html
    run -1 grep -E '<script|src=|href=|url\(' page.html
}

@test "a report has every part, and comes the same from a pipe" {
    look_for_leaks
    signal --cn 25 --echo 10,-9 >capture
    t2report --title same capture -o page.html
    t2report --title same -j 1 < <(cat capture) | cmp - page.html
    has_line 'Good: all [0-9]+ blocks decode, with 1[0-9.]+ dB to spare' page.html
    for part in 'PLP 0: rotated 16-QAM' 'L1-post: ' 'The spectrum' 'MER by carrier' \
        'The impulse response' 'Delay against Doppler' CCDF 'C/N and losses'; do
        has_line "<figcaption>$part.*<svg" page.html
    done
    has_line '<th>PLP_COD\[0\]</th>' page.html
    run -1 grep -iE '\b(nan|inf)\b' page.html
}

@test "the verdict follows the signal" {
    signal --cn 11 | t2report >page.html
    has_line 'Marginal: all [0-9]+ blocks decode' page.html
    signal --cn 7 --clip 6 | t2report >page.html
    has_line 'Bad: ([0-9]+) of \1 blocks are lost, and the signal is [0-9.]+ dB short' page.html
    has_line 'of the samples are clipped' page.html
    signal --cn 30 --tail 300000 | t2report >page.html
    has_line 'Marginal: .*There is no signal for 0.03' page.html
}

@test "where nothing decodes, the report shows what there is and why" {
    head -c 400000 /dev/zero | t2chan -q --cn 0 >noise
    fails 1 'no P1' t2report noise -o page.html
    has_line 'Nothing decodes: no P1' page.html
    has_line '<figcaption>The spectrum' page.html
    fails 1 . t2report /dev/null -o page.html
    has_line '</html>' page.html
    run -1 grep -iE '\b(nan|inf)\b' page.html
}

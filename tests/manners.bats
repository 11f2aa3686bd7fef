# What t2pipe(7) promises of every tool, and how each takes input that is not what it expects.
# shellcheck disable=SC2030,SC2031 # each test is a subshell, and sets what it needs

load common

# A stream of each kind in a small mode, and a command line that works for each tool.
setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    t2vectors -q "${SMALL_MODE[@]}" --cn 20 set
    cp set/* .
    t2vv -q -m mode.t2 -n 1 vv
    t2gateway -q -m mode.t2 00-input.ts >feed.ts
    # tool, binary or text, input (- for none), options
    {
        awk 'NR > 2 && $4 != "-" { print $4, "binary", $8 }' manifest.tsv
        echo "t2vv text - --check $PWD/vv/TestPoint20"
        cat <<'END'
bicm-id binary 18-rotdeil.soft
t2angle text -
t2ber text - --cn 12 --max-blocks 1
t2chan binary 12-ofdm.cf32 --cn 20
t2cmp text 00-input.ts 00-input.ts
t2combine binary 13-ofdm-demod.soft
t2conv binary 06-qammap.cf32 --from cf32 --to cs16
t2gateway binary 00-input.ts
t2gen binary -
t2mi binary feed.ts
t2mode text -
t2pace binary feed.ts --bit-rate 50M
t2plot text 06-qammap.cf32 constellation --as text
t2probe text 12-t2chan.cf32
t2report text 12-t2chan.cf32 --title capture
t2rx binary 12-t2chan.cf32
t2spread text -
t2twist text -
t2tx binary 00-input.ts
END
    } >uses
}

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    cp "$BATS_FILE_TMPDIR"/[0-9]* "$BATS_FILE_TMPDIR"/{mode.t2,feed.ts} .
    export T2_MODE=mode.t2
}

# each_use CHECK: calls it with `tool`, `content`, `input` and `command` (without the input) set.
each_use() {
    local options
    while read -ru 4 tool content input options; do
        read -ra command <<<"$tool $options"
        input=${input#-}
        "$1" </dev/null || echo "$tool: $1: $(head -c 300 message)" >>problems
    done 4<"$BATS_FILE_TMPDIR/uses"
    no_problems
}

# ends_with STATUS COMMAND...: t2cmp, like cmp, has 2 for any trouble.
ends_with() {
    local wanted=$1 got=0
    shift
    [ "$tool/$wanted" != t2cmp/1 ] || wanted=2
    "$@" 2>message || got=$?
    [ "$got" -eq "$wanted" ] || { echo "exit $got, not $wanted" >>message && false; }
}

says() {
    has_line "^$tool: .*$1" message
}

@test "every compiled tool is in this suite's table" {
    diff <(cut -d' ' -f1 "$BATS_FILE_TMPDIR/uses" | sort) <(basename -s .c "$ROOT"/tools/* | sort)
}

@test "help and version go to standard output, and bad usage exits with 2" {
    version=$(sed -n 's/^VERSION *:= //p' "$ROOT/Makefile")
    export T2_MODE=absent
    for tool in $(all_tools); do
        for option in --help -h --version -V; do
            "$tool" $option >"said$option"
        done
        [[ $(<said--help) == "usage: $tool "* && $(<said-h) == "$(<said--help)" &&
            $(<said--version) == "$tool (t2pipe) $version" &&
            $(<said-V) == "$tool (t2pipe) $version" ]] ||
            echo "$tool: help or version" >>problems
        fails 2 "^$tool: unknown option --no-such" "$tool" --no-such-thing >>problems || true
        [ ! -s out ]
    done
    no_problems
}

reads_and_writes_either_way() {
    ends_with 0 "${command[@]}" -q ${input:+"$input"} >piped && [ -s piped ] && [ ! -s message ] &&
        ends_with 0 "${command[@]}" -o named <"${input:-/dev/null}" >rest && [ ! -s rest ] &&
        cmp piped named >message
}

@test "operand or standard input, -o or standard output: all give the same, and -q is silent" {
    look_for_leaks
    each_use reads_and_writes_either_way
}

names_the_cause() {
    ends_with 2 "${command[@]}" --constellation 17qam ${input:+"$input"} >out && says 17qam &&
        ends_with 1 "${command[@]}" -o absent/out ${input:+"$input"} && says absent/out &&
        { [ -z "$input" ] || { ends_with 1 "${command[@]}" absent.in >out && says absent.in; }; }
}

@test "an illegal mode exits with 2, and a file that cannot be opened with 1" {
    each_use names_the_cause
}

reports_a_full_disk() {
    ends_with 1 "${command[@]}" ${input:+"$input"} >/dev/full && says 'No space left'
}

@test "a full disk is reported" {
    each_use reports_a_full_disk
}

ends_quietly() {
    ! "${command[@]}" -q ${input:+"$input"} >&6 2>message && [ ! -s message ] &&
        ! (trap '' PIPE && "${command[@]}" -q ${input:+"$input"} >&6 2>message) && [ ! -s message ]
}

@test "a closed pipe ends a tool quietly, also where SIGPIPE is ignored" {
    mkfifo pipe
    exec 5<>pipe
    exec 6>pipe 5<&-
    each_use ends_quietly
}

spares_the_terminal() {
    local status=0
    script -qec "${command[*]} $input" /dev/null >message || status=$?
    if [ "$content" = binary ]; then [ $status -eq 2 ] && says terminal; else [ $status -eq 0 ]; fi
}

@test "no tool writes binary data to a terminal" {
    need_program script
    each_use spares_the_terminal
}

spares_its_input() {
    [ -n "$input" ] || return 0
    ln -f "$input" other-name
    # shellcheck disable=SC2094
    ends_with 2 "${command[@]}" -o other-name "$input" && says overwrite &&
        ends_with 2 "${command[@]}" -o "$input" <"$input" && says overwrite &&
        cmp "$input" "$BATS_FILE_TMPDIR/$input" >message
}

spares_its_mode() {
    ends_with 2 "${command[@]}" -o mode.t2 ${input:+"$input"} && says overwrite
}

@test "-o never overwrites the input or the mode file" {
    each_use spares_its_input
    each_use spares_its_mode
}

make_junk() {
    : >empty
    t2gen --bytes 7 >short
    t2gen --bytes 300001 >random
    head -c 300000 /dev/zero | tr '\0' '\377' >ones
    [ -n "${T2_SANITIZED:-}" ] || ulimit -v 2000000
    ulimit -t 60
}

# survives MOST-STATUS COMMAND...: it ends in time, and says why if it fails.
survives() {
    local most=$1 status=0
    shift
    "$@" >out 2>message || status=$?
    [[ $status == 0 || $tool/$status == t2cmp/1 ]] || { [ $status -le "$most" ] && says .; } ||
        { echo "exit $status from $*" >>message && false; }
}

survives_junk() {
    local junk most=1
    [ "$tool" != t2cmp ] || most=2
    for junk in empty short random ones; do
        if [ -n "$input" ]; then
            survives $most "${command[@]}" $junk && T2_MODE='' survives $most "${command[@]}" $junk
        else
            [ $junk = empty ] || { ends_with 2 "${command[@]}" -m $junk >out && says $junk; }
        fi || return
    done
}

@test "empty, short, random and all-ones input, under a 2 GB cap, ends with 0, or 1 and a message" {
    make_junk
    each_use survives_junk
}

@test "the scripts survive the same input" {
    make_junk
    mkdir set
    for junk in empty short random ones; do
        tool=t2vectors survives 1 t2vectors --transmit-only -i $junk "from-$junk"
        cp $junk set/manifest.tsv
        fails 2 'not the manifest' t2regress set
    done
    HOME=$PWD fails 1 '4 of 4 captures failed' t2batch empty short random ones
}

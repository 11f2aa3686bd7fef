# Shared by the bats suites. Each test starts in an empty folder, with the tools on its PATH.

bats_require_minimum_version 1.5.0

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
BUILD=${T2_BUILD:-$ROOT/build}
PATH=$BUILD/bin:$PATH
unset T2_MODE

# AddressSanitizer's search for leaks takes longer than most runs of a tool, so it is asked for.
export LSAN_OPTIONS=detect_leaks=0
look_for_leaks() {
    unset LSAN_OPTIONS
}

# shellcheck disable=SC2034 # for the suites
SMALL_MODE=(--fft 2k --data-symbols 12 --fec short --constellation 16qam)

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
}

# Skips the test where the outside data is absent. T2_VECTORS holds folders such as three-plps/.
need_vectors() {
    [ -d "${T2_VECTORS:-}" ] || skip "T2_VECTORS is not set"
}

# has_line PATTERN FILE: as grep -Eq. A process costs more than most of the commands under test.
has_line() {
    local line
    while IFS= read -r line || [ -n "$line" ]; do
        [[ ! $line =~ $1 ]] || return 0
    done <"$2"
    return 1
}

# fails STATUS PATTERN COMMAND...: the command exits with STATUS and its message matches the
# extended regular expression. Its standard output goes to the file `out`.
fails() {
    local wanted=$1 pattern=$2 got=0
    shift 2
    "$@" >out 2>message || got=$?
    if [ "$got" -ne "$wanted" ] || ! has_line "$pattern" message; then
        echo "wanted exit $wanted and /$pattern/ from: $*"
        echo "got exit $got and: $(cat message)"
        return 1
    fi
}

size_of() {
    wc -c <"$1"
}

# Skips the test where a program that `make test` does not install is absent.
need_program() {
    command -v "$1" >/dev/null || skip "$1 is not installed"
}

# Skips a test of memory use, which means nothing under a sanitizer.
need_plain_build() {
    [ -z "${T2_SANITIZED:-}" ] || skip "built with a sanitizer"
}

all_tools() {
    local path
    for path in "$ROOT"/tools/* "$ROOT"/scripts/t2*; do
        path=${path##*/}
        echo "${path%.c}"
    done
}

# For a test of many things, which notes each failure in the file `problems` and goes on.
no_problems() {
    [ ! -s problems ] || { cat problems && false; }
}

# shellcheck shell=bash
# Sourced by each claim: reads the command line, finds the tools, and prints rows of results.

set -euo pipefail
export LC_ALL=C
unset T2_MODE

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
for tools in "$here/../../../bin" "${T2_BUILD:-$here/../../build}/bin"; do
    [ ! -x "$tools/t2ber" ] || PATH=$tools:$PATH
done

# A point ends after so many errors or blocks; thresholds are sought in steps of so many dB.
case ${1:-quick} in
full) errors=40 blocks=400 step=0.02 ;;
quick) errors=8 blocks=60 step=0.1 ;;
smoke) errors=1 blocks=1 step=5 ;;
*)
    echo "usage: ${0##*/} [quick|full|smoke [T2BER-OPTION]...]; see t2pipe-methods(7)" >&2
    exit 2
    ;;
esac
options=("${@:2}")
target=0.1 # the share of lost blocks at a threshold

if ! command -v t2ber >/dev/null; then
    echo "${0##*/}: t2ber is neither built nor on the PATH" >&2
    exit 1
fi

measure() {
    t2ber --errors "$errors" --max-blocks "$blocks" "$@" "${options[@]}"
}

# compare TITLE OPTION...: begins a group of thresholds that share these options.
compare() {
    printf '\n%s\n%-26s %-24s %s\n' "$1" "" "C/N for BLER $target (dB)" "gain over the first (dB)"
    shared=("${@:2}")
    first=
}

# Prints "VALUE LOW HIGH", or "none" where no C/N is enough.
search() {
    local table
    if table=$(measure --cn "0:50:$step" --threshold "$target" "$@" 2>&1); then
        tail -n 1 <<<"$table" | tr -d '()' | cut -d ' ' -f 5,6,8
    elif [[ $table == *"no threshold: bler is above"* ]]; then
        echo none
    else
        echo "$table" >&2
        return 1
    fi
}

# threshold LABEL OPTION...: a row of the group. A gain's limits are the widest that both allow.
threshold() {
    local found
    found=$(search "${shared[@]}" "${@:2}")
    awk -v label="$1" -v found="$found" -v first="$first" 'BEGIN {
        known = split(found, a) == 3
        cn = known ? sprintf("%.2f", a[1]) : "none up to 50"
        if (known && found !~ /inf/)
            cn = cn sprintf(" (%.2f to %.2f)", a[2], a[3])
        if (known && split(first, b) == 3 && (found first) !~ /inf/)
            gain = sprintf("%+.2f (%+.2f to %+.2f)", b[1] - a[1], b[2] - a[3], b[3] - a[2])
        row = sprintf("  %-24s %-24s %s", label, cn, gain)
        sub(/ +$/, "", row)
        print row
    }'
    first=${first:-$found}
}

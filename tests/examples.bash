# For the suites that run the commands in the manual.

# examples_of PAGE: its literal displays as a script; of a tool's page, those under EXAMPLES.
examples_of() {
    awk -v everywhere="$([[ $1 != *tutorial* ]] || echo 1)" '
        /^\.Sh/ { wanted = everywhere || $2 == "EXAMPLES" }
        /^\.Ed/ { inside = 0 }
        inside
        /^\.Bd -literal/ { inside = wanted }' "$1" |
        sed "s/\\\\&//g; s/\\\\-/-/g; s/\\\\(aq/'/g; s/\\\\(dq/\"/g; s/\\\\e/\\\\/g"
}

# Runs a script in a folder of its own. Every command must succeed, or end by a closed pipe.
run_script() {
    local name=$1 script=$2
    # shellcheck disable=SC2016 # for the inner shell
    local guard='set -o pipefail; trap '\''s=$?; [ $s = 141 ] ||
        { echo "exit $s from: $BASH_COMMAND"; exit 1; }'\'' ERR'
    mkdir "$name"
    (cd "$name" && bash -c "$guard; $script") >"$name.log" 2>&1 </dev/null ||
        echo "$name: $(tail -n 5 "$name.log" | tr -cd '[:print:]\n')" >>problems
    rm -r "$name"
}

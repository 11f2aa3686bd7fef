# Shared by the quick and the slow suite of V&V files.

# unpack SET: the files of a set in T2_VECTORS go to theirs/. Sets MODE and CASE.
unpack() {
    rm -rf theirs ours
    mkdir theirs
    tar -xf "$T2_VECTORS/options/$1/test-points.tar.xz" -C theirs
    # shellcheck disable=SC2034 # for the suites
    MODE=$T2_VECTORS/options/$1/mode.t2 CASE=$(ls theirs)
}

# same_files A B: the two folders have the same lines but for comments, with numbers within 1e-5.
same_files() {
    local file
    diff <(cd "$1" && find . | sort) <(cd "$2" && find . | sort)
    for file in "$1"/*/*/*.txt; do
        paste <(grep -v '^%' "$file") <(grep -v '^%' "$2${file#"$1"}") | awk -F '\t' -v file="$file" '
            $1 "" != $2 "" {
                both = $1 ~ /^[-+][0-9]/ && $2 ~ /^[-+][0-9]/ && split($1, a, " ") == split($2, b, " ")
                if (!both || (a[1] - b[1]) ^ 2 > 1e-10 || (a[2] - b[2]) ^ 2 > 1e-10) {
                    print file ":" NR ": " $0
                    exit 1
                }
            }'
    done
}

# spoil FILE LINE: changes the first element in that line of data, counted from 1. Prints its place.
spoil() {
    awk -v line="$2" -v out="$1.new" '
        /^# frame/ { frame = "frame " $3 ", "; block = ""; element = 0 }
        /^# block/ { block = "block " $3 ", "; element = 0 }
        /^%.*byte data/ { digits = 2 }
        /^[^#%]/ {
            if (++lines == line) {
                print frame block "element " element + 1 ": "
                first = substr($0, 1, 1)
                other = substr("1032547698BADCFE", index("0123456789ABCDEF", first), 1)
                $0 = NF == 2 ? sprintf("%+e %s", $1 + 0.0001, $2) : other substr($0, 2)
            }
            element += NF == 2 ? 1 : length($0) / (digits ? digits : 1)
        }
        { print >out }' "$1"
    mv "$1.new" "$1"
}

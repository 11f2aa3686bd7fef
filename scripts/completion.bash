# Bash completion for t2pipe. Options and values come from each tool's --help, presets from t2mode.

# The kinds of picture, unless the command line has one.
_t2pipe_pictures() {
    local word kinds
    kinds=$("$1" --help | sed -nE '/^Pictures:/,/^$/ s/^  ([a-z-]+) .*/\1/p')
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        [[ $'\n'$kinds$'\n' != *$'\n'"$word"$'\n'* ]] || return 0
    done
    echo "$kinds"
}

_t2pipe() {
    local tool=$1 word=$2 previous=$3 folder=${1%"${1##*/}"} words
    COMPREPLY=()
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]} # bash splits --option=value
    if [[ $previous == -m || $previous == --mode ]]; then
        words=$("${folder}t2mode" --list | cut -f1 | cut -d' ' -f1)
        mapfile -t COMPREPLY < <(compgen -f -- "$word")
    elif [[ $word == -* ]]; then
        words=$("$tool" --help | grep -oE -- '^  (-., |    )?--[a-z0-9-]+( --[a-z0-9-]+)*' |
            grep -oE -- '--[a-z0-9-]+' | sort -u)
    elif [[ $previous == --?* ]]; then
        # The scripts cannot list values, but t2chan has the keys and options that they pass on.
        words=$("$tool" --help="${previous#--}" || "${folder}t2chan" --help="${previous#--}")
    elif [[ $tool == *t2plot ]]; then
        words=$(_t2pipe_pictures "$tool")
    fi 2>/dev/null
    mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen -W "${words:-}" -- "$word")
}

complete -o default -o filenames -F _t2pipe @TOOLS@

# Bash completion for t2pipe. Options come from each tool's --help, and presets from t2mode.

_t2pipe() {
    local tool=$1 word=$2 previous=$3 words
    COMPREPLY=()
    if [[ $previous == -m || $previous == --mode ]]; then
        words=$("${tool%"${tool##*/}"}t2mode" --list | cut -f1 | cut -d' ' -f1)
        mapfile -t COMPREPLY < <(compgen -f -- "$word")
    elif [[ $word == -* ]]; then
        words=$("$tool" --help | grep -oE -- '^  (-., |    )?--[a-z0-9-]+( --[a-z0-9-]+)*' |
            grep -oE -- '--[a-z0-9-]+' | sort -u)
    else
        return
    fi 2>/dev/null
    mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -o filenames -F _t2pipe @TOOLS@

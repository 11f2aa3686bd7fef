# shellcheck shell=bash
# The manners of the C tools, for the installed scripts. The build pastes this file into each.

readonly PROGRAM=${0##*/}
TOOLS_DIR=$(dirname "$(readlink -f "$0")")
PATH=$TOOLS_DIR:$PATH
unset CDPATH
verbosity=1

say() {
    [ "$verbosity" -lt 1 ] || printf '%s: %s\n' "$PROGRAM" "$*" >&2
}

say_verbose() {
    [ "$verbosity" -lt 2 ] || say "$@"
}

# die STATUS MESSAGE
die() {
    printf '%s: %s\n' "$PROGRAM" "$2" >&2
    exit "$1"
}

# need_count OPTION VALUE
need_count() {
    [[ $2 =~ ^[1-9][0-9]{0,8}$ ]] || die 2 "--$1: '$2' is not a whole number above 0"
}

# need_key OPTION: refuses an option of the tool behind parse_options that is no key of the mode.
need_key() {
    [ "${argument_of[$1]}" = VALUE ] || [ "$1" = version ] ||
        die 2 "unknown option --$1; see $PROGRAM --help"
}

# Hands the whole job to t2vv(1).
run_t2vv() {
    local levels=(-q '' -v)
    exec t2vv ${levels[verbosity]:+"${levels[verbosity]}"} "$@"
}

# Prints the script's own usage(), then the options that all have.
print_help() {
    usage
    cat <<'END'
  -q, --quiet              print errors only
  -v, --verbose            print more
  -h, --help               print this text
  -V, --version            print the version
END
}

declare -A long_name=() argument_of=()

# Learns options from a --help text on standard input. A name keeps its first meaning.
learn_options() {
    local line name option='^  (-(.),|   ) --([a-z0-9-]+)( [A-Z])?'
    while IFS= read -r line; do
        if [[ $line =~ $option ]]; then
            name=${BASH_REMATCH[3]}
            : "${argument_of[$name]=${BASH_REMATCH[4]}}" "${long_name[-${BASH_REMATCH[2]}]=$name}"
        elif [[ $line == '  --'* ]]; then # the mode's keys
            for name in $line; do
                : "${argument_of[${name#--}]=VALUE}"
            done
        fi
    done
}

take_common_option() {
    case $1 in
    quiet) verbosity=0 ;;
    verbose) verbosity=2 ;;
    help) print_help && exit ;;
    version) t2mode --version | sed "s/^t2mode/$PROGRAM/" && exit ;;
    *) take_option "$1" ;;
    esac || die 1 "cannot write standard output"
}

# parse_options TOOL ARGUMENT...
# Calls the script's take_option NAME [VALUE] for each of its own options and of TOOL's, if one is
# named, and leaves the rest in `operands`.
parse_options() {
    local tool=$1 word name value
    shift
    learn_options < <(print_help && ${tool:-true} --help)
    operands=()
    while [ $# -gt 0 ]; do
        word=$1
        shift
        unset value
        case $word in
        --) operands+=("$@") && return ;;
        --*=*) name=${word%%=*} name=${name#--} value=${word#*=} ;;
        --*) name=${word#--} ;;
        -?) name=${long_name[$word]:-} ;;
        -?*) name=${long_name[${word:0:2}]:-} value=${word:2} ;;
        *) operands+=("$word") && continue ;;
        esac
        name=${name,,}
        [[ $name && ${argument_of[$name]+known} ]] ||
            die 2 "unknown option $word; see $PROGRAM --help"
        # With a value, --version is the mode's key.
        if [[ ${argument_of[$name]} ||
            $tool && $word == --version* && ${value-${1:-}} == 1.* ]]; then
            [[ -v value || $# -gt 0 ]] || die 2 "$word needs a value"
            [[ -v value ]] || { value=$1 && shift; }
            take_option "$name" "$value"
        else
            [[ ! -v value ]] || die 2 "--$name takes no value"
            take_common_option "$name"
        fi
    done
}

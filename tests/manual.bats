# The manual and the README agree with the tools, and every command in them works.

load common
load examples

# The page as plain text, on long lines.
text_of() {
    mandoc -T ascii -O width=1000 "$@" | sed 's/.\x08//g'
}

@test "every tool has a page with an example, and t2pipe(7) names it" {
    text_of "$ROOT/man/t2pipe.7" >map
    for tool in $(all_tools); do
        [ -n "$(examples_of "$ROOT/man/$tool.1")" ] || echo "$tool: no example" >>problems
        grep -qF "$tool(1)" map || echo "$tool: not in t2pipe(7)" >>problems
    done
    no_problems
}

@test "each option and key that --help names is in the manual" {
    text_of "$ROOT/man/t2pipe.7" >shared
    for tool in $(all_tools); do
        text_of "$ROOT/man/$tool.1" | cat - shared >page
        [ "$tool" != t2ber ] || text_of "$ROOT/man/t2chan.1" >>page # it takes the channel's too
        "$tool" --help | sed -nE 's/^  (-., |    )(--[a-z0-9-]+).*/\2/p' >options
        grep -qx -- --help options
        grep -oE -- '--[a-z0-9-]+' page >documented
        grep -vxFf documented options | sed "s/^/$tool: /" >>problems || true
    done
    text_of "$ROOT/man/t2pipe-mode.5" | grep -oE '[a-z0-9-]+' >documented
    t2mode --help | grep '^  --' | grep -oE '[a-z][a-z0-9-]*' >keys
    grep -vxFf documented keys >>problems || true
    no_problems
}

@test "the pages that the manual refers to exist" {
    grep -hE '^\.(It )?Xr (t2|[a-z-]+ [57])' "$ROOT"/man/*.[157] |
        sed -E 's/.*Xr ([^ ]+) ([0-9]).*/\1.\2/' | grep ^t2 | sort -u >wanted
    while read -r page; do
        [ -f "$ROOT/man/$page" ] || echo "$page" >>problems
    done <wanted
    no_problems
}

@test "the examples in the manual work" {
    for page in "$ROOT"/man/*.[157]; do
        [[ $page == *tutorial* ]] || run_script "${page##*/}" "$(examples_of "$page")"
    done
    no_problems
}

@test "every command in the tutorial works" {
    script=$(examples_of "$ROOT/man/t2pipe-tutorial.7")
    [[ $script == *bb-enc*bb-dec* ]]
    run_script tutorial "$script"
    no_problems
    # A comment after each call of its function `verdict` says what the reader will see.
    diff <(sed -nE 's/.*# (whole|damaged)$/\1/p' <<<"$script") \
        <(grep -axE 'whole|damaged' tutorial.log)
}

@test "every command in the README's sh blocks works" {
    script=$(awk '/^```$/ { inside = 0 } inside; /^```sh$/ { inside = 1 }' "$ROOT/README.md")
    [ -n "$script" ]
    run_script README "$script"
    no_problems
}

# The Makefile's targets for shipping, and the scripts around the build.

load common

project_make() {
    make -s -C "$ROOT" BUILD="$BUILD" "$@"
}

# The installed tools work with nothing of the checkout on PATH.
check_installation() {
    local prefix=$1 tool
    for tool in $(all_tools); do
        [ -x "$prefix/bin/$tool" ]
        compgen -G "$prefix/share/man/man1/$tool.1*" >/dev/null
        [ -f "$prefix/share/bash-completion/completions/$tool" ]
    done
    compgen -G "$prefix/share/man/man7/t2pipe.7*" >/dev/null
    PATH=/usr/bin:/bin "$prefix/bin/t2vectors" "${SMALL_MODE[@]}" set
    PATH=/usr/bin:/bin "$prefix/bin/t2regress" set
}

@test "make install fills PREFIX below DESTDIR, and make uninstall empties it" {
    project_make install DESTDIR="$PWD/staging area" PREFIX=/opt/t2
    check_installation "$PWD/staging area/opt/t2"
    touch "staging area/opt/t2/bin/foreign"

    project_make uninstall DESTDIR="$PWD/staging area" PREFIX=/opt/t2
    [ "$(find "staging area" ! -type d)" = "staging area/opt/t2/bin/foreign" ]
}

@test "make deb gives a package that names its libraries and runs by itself" {
    need_plain_build
    need_program dpkg-shlibdeps
    package=$(DPKG_DEB_COMPRESSOR_TYPE=none project_make deb | tail -n 1)
    dpkg-deb --field "$package" Depends | grep 'libfftw3-single3.*libjansson4'
    dpkg-deb --extract "$package" root
    grep 'No licence is granted yet' root/usr/share/doc/t2pipe/copyright
    check_installation "$PWD/root/usr"
}

@test "make dist holds the whole source" {
    project_make dist BUILD="$PWD"
    tar -xzf t2pipe-*.tar.gz
    for part in Makefile README.md .ci lib man scripts tests tools; do
        diff -r -x __pycache__ "$ROOT/$part" t2pipe-*/"$part"
    done
}

@test "the demo runs to its end" {
    need_plain_build
    "$ROOT/scripts/demo" | grep 'packets came back whole'
}

# completions_of WORD...: what bash offers for the last word.
completions_of() {
    # shellcheck source=/dev/null
    . "$BUILD/completion.bash"
    # shellcheck disable=SC2034 # as bash sets them
    local COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
    _t2pipe "$1" "${*: -1}" "${*: -2:1}"
    echo "${COMPREPLY[*]}"
}

@test "completion offers options, their values, pictures, presets and mode files" {
    [ "$(completions_of ldpc-dec --algorithm '')" = "layered spa" ]
    [ "$(completions_of t2tx --guard 19)" = "19/128 19/256" ]
    [ "$(completions_of t2tx --npd '')" = "yes no auto" ]
    [ "$(completions_of t2rx --format cs)" = "cs16 cs8" ]
    [ "$(completions_of t2vectors --multipath tu)" = "tu6 tu12" ]
    [ "$(completions_of t2rx --stats '')" = "" ]
    [ "$(completions_of t2plot spec)" = spectrum ]
    [ "$(completions_of t2plot spectrum spec)" = "" ]
    [ "$(completions_of ldpc-dec --iter)" = --iterations ]
    [ "$(completions_of ldpc-enc --iter)" = "" ]
    [ "$(completions_of qammap --const)" = --constellation ]
    [ "$(completions_of t2regress --tol)" = --tolerance ]
    [ "$(completions_of t2tx -m germany-g1)" = "germany-g1 germany-g10" ]
    touch 'vv003 changed.t2'
    [ "$(completions_of t2vectors --mode vv003)" = "vv003 changed.t2 vv003" ]
}

# Makes bin/, for a PATH that holds what scripts/deps itself needs and none of the linters.
bare_machine() {
    mkdir bin
    for program in bash cut env grep sort uniq xargs; do
        ln -s "$(command -v $program)" bin
    done
    printf '#!/bin/sh\nexec "$@"\n' >bin/sudo
    chmod +x bin/sudo
}

@test "deps installs what is missing, and says so" {
    bare_machine
    printf '#!/bin/sh\necho "$*" >>calls\n' >bin/apt-get
    chmod +x bin/apt-get
    ln -s /bin/true bin/mypy
    fails 0 'installing .*shellcheck' env PATH="$PWD/bin" "$ROOT/scripts/deps" lint
    grep 'install .*shellcheck' calls
    run ! grep mypy calls
}

@test "without apt, deps prints what to install" {
    bare_machine
    fails 1 'please install .*clang-format' env PATH="$PWD/bin" "$ROOT/scripts/deps" lint
}

@test "the test runner counts failures, skips and crashes" {
    printf '@%s\n' 'test good { true; }' 'test bad { false; }' 'test absent { skip; }' >some.bats
    mkdir unit
    printf '#!/bin/sh\necho ok 1\nexit 134\n' >unit/crash
    chmod +x unit/crash
    touch crash.c
    run -1 env -i PATH="${PATH//$BATS_LIBEXEC:/}" T2_BUILD="$PWD" \
        "$ROOT/tests/run" some.bats crash.c
    [ "${lines[-2]}" = "1 skipped" ]
    [ "${lines[-1]}" = "2 passed, 2 failed" ]
}

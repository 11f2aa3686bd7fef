# The four jobs, as their manual pages give them, with tools that are built from a fresh clone.

load ../common
load ../examples

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    git -C "$ROOT" rev-parse --git-dir >/dev/null 2>&1 || return 0
    git clone -q "file://$ROOT" clone
    make -s -j"$(nproc)" -C clone install PREFIX="$PWD/from-clone"
    if command -v dpkg-shlibdeps >/dev/null; then
        make -s -C clone deb
        dpkg-deb --extract clone/build/t2pipe_*.deb from-package
    fi
    rm -rf clone
}

# do_the_jobs PREFIX: with its tools and its manual, and nothing else of ours.
do_the_jobs() {
    local page
    [ -d "$1" ] || skip "this needs a git checkout and, for the package, dpkg-dev"
    for page in t2vectors.1 t2regress.1 t2batch.1 t2pipe-tutorial.7; do
        gzip -cdf "$1/share/man/man${page##*.}/$page"* >"$page"
        PATH=$1/bin:/usr/bin:/bin run_script "${page%.*}" "$(examples_of "$page")"
    done
    no_problems
    grep -E '^ok 13 - ofdm' t2regress.log
    grep -E '^noisy.cf32.ok' t2batch.log
    grep -ax 'Hello, DVB-T2' t2pipe-tutorial.log
}

@test "vectors, regression checks, batches and the tutorial work after make install" {
    do_the_jobs "$BATS_FILE_TMPDIR/from-clone"
}

@test "the same from the Debian package" {
    do_the_jobs "$BATS_FILE_TMPDIR/from-package/usr"
}

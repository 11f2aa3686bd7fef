# t2batch, on this machine and through an sshd that the test starts on loopback.

load common

SWEEP=(--fec short --constellation qpsk --rate 1/2 --cn '0,0.5,1' --max-blocks 6)

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    t2gen "${SMALL_MODE[@]}" --frames 4 >sent.ts
    t2tx "${SMALL_MODE[@]}" sent.ts | t2chan "${SMALL_MODE[@]}" --cn 20 >good.cf32
    t2chan "${SMALL_MODE[@]}" --out-rate 10M -o pair.sigmf-meta good.cf32
    export HOME=$PWD # for the files of GNU parallel
    unset XDG_CACHE_HOME XDG_CONFIG_HOME PARALLEL PARALLEL_HOME
}

teardown() {
    [ -z "${sshd_pid:-}" ] || kill "$sshd_pid"
}

take_files() {
    cp "$BATS_FILE_TMPDIR"/{sent.ts,good.cf32,pair.sigmf-*} .
}

# cell_of ROW COLUMN-NAME: of the table in the file `out`.
cell_of() {
    awk -F'\t' -v row="$1" -v name="$2" '
        NR == 1 { for (i = 1; i <= NF; i++) column[$i] = i }
        NR == row + 1 { print $column[name] }' out
}

# Each is a copy of good.cf32, under a name that a shell, parallel or rsync might act on.
make_awkward_files() {
    # shellcheck disable=SC2016
    awkward=('$(touch made) `touch made`;*.cf32' $'two\nlines\t{} {= 1 =}.cf32' "-S it's:\\\".cf32")
    for name in "${awkward[@]}"; do
        cp -- good.cf32 "$name"
    done
}

# all_received DIR COUNT
all_received() {
    local streams=("$1"/*.ts)
    [ ${#streams[@]} -eq "$2" ]
    for stream in "${streams[@]}"; do
        cmp sent.ts "$stream"
    done
    [ -z "$(find . -name made)" ]
}

# Starts a server with keys of its own, on the first free port. To ssh it is the host "worker",
# whose home is remote/; the host "lost" never answers.
start_sshd() {
    need_program /usr/sbin/sshd
    need_program rsync
    [ "$EUID" -ne 0 ] || mkdir -p /run/sshd
    mkdir remote
    ssh-keygen -q -t ed25519 -N '' -f host_key
    ssh-keygen -q -t ed25519 -N '' -f user_key
    cat >sshd_config <<END
ListenAddress 127.0.0.1
HostKey $PWD/host_key
AuthorizedKeysFile $PWD/user_key.pub
AuthenticationMethods publickey
KexAlgorithms curve25519-sha256
PidFile none
PermitUserRC no
StrictModes no
SetEnv HOME=$PWD/remote
ForceCommand cd && exec bash -c "\$SSH_ORIGINAL_COMMAND"
END
    for port in $(shuf -i 20000-32000 -n 20); do
        : >sshd.log
        /usr/sbin/sshd -D -f sshd_config -p "$port" -E "$PWD/sshd.log" 3>&- &
        sshd_pid=$!
        while kill -0 "$sshd_pid" && ! grep -q 'Server listening' sshd.log; do sleep 0.05; done
        ! grep -q 'Server listening' sshd.log || break
        sshd_pid=
    done
    [ -n "$sshd_pid" ]
    echo "worker $(cat host_key.pub)" >known_hosts
    cat >ssh_config <<END
Host worker
    HostName 127.0.0.1
    Port $port
    HostKeyAlias worker
Host * !worker
    ProxyCommand false
Host *
    BatchMode yes
    IdentityFile $PWD/user_key
    IdentitiesOnly yes
    IdentityAgent none
    UserKnownHostsFile $PWD/known_hosts
END
    export PARALLEL_SSH="ssh -F $PWD/ssh_config"
}

@test "a batch ends with a table, and a bad file spoils no other" {
    take_files
    t2gen --bytes 400000 >junk.cs16
    t2chan "${SMALL_MODE[@]}" --fade 6.7,2 --cn 20 good.cf32 >faded.cf32
    fails 1 '2 of 5 captures failed' \
        t2batch -o results junk.cs16 good.cf32 absent faded.cf32 pair.sigmf-*
    cmp out results/summary.tsv
    [ "$(cut -f2 out | xargs)" = "status failed ok failed losses ok" ]
    [[ $(cell_of 1 message) == *P1* ]]
    [ "$(cell_of 1 reason) $(cell_of 3 reason)" = 'wrong-format unreadable' ]
    [[ $(cell_of 2 mode) == *2k*16qam* ]]
    [ "$(printf %.0f "$(cell_of 2 cn_db)")" -eq 20 ]
    [ "$(cell_of 2 packets)" -eq $(($(size_of sent.ts) / 188)) ]
    [ "$(cell_of 4 lost_blocks)" -gt 0 ]
    cmp sent.ts results/good.ts
    cmp sent.ts results/pair.ts
    [ ! -e results/junk.ts ]
}

@test "any file name is safe, and no result takes the place of another file" {
    take_files
    make_awkward_files
    mkdir other results
    cp good.cf32 other
    long=$(printf 'x%.0s' {1..250}).cf32
    cp good.cf32 "$long"
    echo mine >results/good.log
    t2batch -o results -- "${awkward[@]}" good.cf32 other/good.cf32 ./good.cf32 "$long" >out
    all_received results 6
    [ "$(wc -l <out)" -eq 7 ]
    [ "$(cat results/good.log)" = mine ]
}

@test "a folder stands for its captures, and their names are text in the table" {
    take_files
    mkdir -p in/deep in/.hidden empty
    cp good.cf32 in/deep/b.cf32
    cp good.cf32 in/.hidden/c.cf32
    mv pair.sigmf-* sent.ts in
    cp in/sent.ts .
    cp good.cf32 '=1+2.cf32'
    fails 1 '2 of 5 captures failed' t2batch -o in/results in empty '=1+2.cf32' '"a'
    [ "$(cut -f1,9,11 out | xargs -d '\n' printf '%s;' | tr '\t' ' ')" = "$(printf '%s;' \
        'file output reason' 'in/deep/b.cf32 b.ts -' 'in/pair.sigmf-meta pair.ts -' \
        'empty - unreadable' './=1+2.cf32 ./=1+2.ts -' './"a - unreadable')" ]
    all_received in/results 3
}

@test "a scan decodes each multiplex of a capture, and measures it" {
    local mode=("${SMALL_MODE[@]}" --data-symbols 40 --sample-rate 20M)
    t2gen "${mode[@]:0:10}" --frames 4 >low.ts
    t2gen "${mode[@]:0:10}" --frames 4 --seed 2 >high.ts
    t2tx "${mode[@]}" --offset -4M --cell-id 7 low.ts >low.cf32
    t2tx "${mode[@]}" --offset 4M --cell-id 8 high.ts >high.cf32
    t2chan "${mode[@]}" --cn 28 -o wide_474M_20Msps.cs16 low.cf32 high.cf32
    head -c 400000 /dev/zero >silence.cs16
    fails 1 '1 of 3 captures failed' t2batch --scan -o results wide_* silence.cs16
    cmp low.ts results/wide_*_470.00MHz.ts
    cmp high.ts results/wide_*_478.00MHz.ts
    [ "$(cell_of 1 cell_id) $(cell_of 2 cell_id) $(cell_of 3 reason)" = '7 8 no-multiplex' ]
    jq -en "($(cell_of 2 frequency_hz) - 478e6 | fabs) < 2000 and ($(cell_of 2 mer_db) - 24.5 | fabs) < 1
            and $(cell_of 2 margin_db) > 10"
}

@test "a second run keeps what is finished, unless the capture or the options have changed" {
    take_files
    cp good.cf32 second.cf32
    t2batch -o results good.cf32 second.cf32 >first
    echo kept | tee results/good.ts >results/second.ts
    touch -d '1 hour ago' second.cf32
    fails 0 '1 of 2 are finished' t2batch -o results good.cf32 second.cf32
    cmp first out
    [ "$(cat results/good.ts)" = kept ]
    cmp sent.ts results/second.ts

    fails 1 failed t2batch -o results -p 9 good.cf32
    [[ $(cell_of 1 message) == *PLP* ]]
    [ ! -e results/good.ts ]
}

@test "a job that is killed leaves nothing that looks finished, and is resumed" {
    take_files
    cp good.cf32 victim.cf32
    mkdir bin
    cp "$BUILD/bin/t2batch" bin
    cat >bin/t2rx <<END
#!/bin/bash
"$BUILD/bin/t2rx" "\$@" || exit
[[ \$* != *victim* ]] || { truncate -s 1880 out/data && kill -KILL \$PPID; }
END
    chmod +x bin/t2rx
    fails 1 '1 of 2 captures failed' bin/t2batch -o results good.cf32 victim.cf32
    all_received results 1
    fails 0 '1 of 2 are finished' t2batch -o results good.cf32 victim.cf32
    all_received results 2
}

@test "a sweep in parts gives what t2ber gives alone" {
    t2ber "${SWEEP[@]}" >whole
    t2batch --ber --parts 4 -o sweep "${SWEEP[@]}" | cmp - whole
    cmp whole sweep/ber.tsv
    fails 2 'rate' t2batch --ber --parts 1 -o sweep "${SWEEP[@]}" --rate 7/8
    [ ! -e sweep/ber.tsv ]
}

@test "captures are decoded on an ssh host, which is left clean" {
    take_files
    make_awkward_files
    start_sshd
    t2batch -S 2/worker -o 'my results' -- "${awkward[@]}" pair.sigmf-data >out
    all_received 'my results' 4
    [ "$(grep -c 'Accepted publickey' sshd.log)" -ge 4 ]
    [ -z "$(find remote ! -type d)" ]
}

@test "a sweep takes its mode file to the host, and passes over a host that is lost" {
    start_sshd
    printf 'rotation = off\n' >'my mode.t2'
    t2ber -m 'my mode.t2' "${SWEEP[@]}" >whole
    printf '1/lost\n1/worker\n' >hosts
    t2batch --ber --parts 2 --sshloginfile hosts -m 'my mode.t2' "${SWEEP[@]}" | cmp - whole
    fails 1 'host was not reached' t2batch --ber --parts 1 -S 1/lost "${SWEEP[@]}"
}

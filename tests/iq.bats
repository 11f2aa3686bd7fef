#!/usr/bin/env bats
# IQ files. Inputs are laid out here byte by byte, or packed by tar and checksummed by gzip.

load common

# le BYTES NUMBER...: little-endian integers.
le() {
    local size=$1 number bytes=
    for number in "${@:2}"; do
        printf -v number '\\x%02x' $((number & 255)) $((number >> 8 & 255)) $((number >> 16 & 255)) \
            $((number >> 24 & 255)) $((number >> 32 & 255)) $((number >> 40 & 255)) \
            $((number >> 48 & 255)) $((number >> 56 & 255))
        bytes+=${number:0:4*size}
    done
    printf '%b' "$bytes"
}

# The samples 0.5,-0.25 and -1,0 as cs16.
two_samples() {
    le 2 16384 -8192 -32768 0
}

# has_the_samples ARGUMENT...: t2conv finds just those two.
has_the_samples() {
    [ "$(t2conv --in cf32 --to text "$@")" = $'0.5 -0.25\n-1 0' ]
}

# is DESCRIPTION ARGUMENT...: what t2conv -v says of its input.
is() {
    t2conv -v "${@:2}" 2>message >/dev/null
    grep -F "is $1" message
}

# fmt TAG BITS [CHANNELS [SIZE]]: the start of a WAV file at 10 MS/s.
fmt() {
    printf 'RIFF\0\0\0\0WAVEfmt '
    le 4 "${4:-16}"
    le 2 "$1" "${3:-2}"
    le 4 10000000 1
    le 2 $(($2 / 4)) "$2"
}

chunk() {
    printf %s "$1"
    le 4 "$2"
}

# meta TYPE [GLOBAL [CAPTURES]]
meta() {
    echo "{\"global\": {\"core:datatype\": \"$1\", \"core:sample_rate\": 1e7 ${2:+,$2}},
           \"captures\": [${3:-}]}"
}

signal() {
    t2gen --bits 64800 | qammap --constellation 16qam
}

@test "raw samples of every width, sign and byte order" {
    two_samples | has_the_samples --format cs16
    le 2 1024 -512 -2048 0 | has_the_samples --format sc16q11
    le 1 64 -32 -128 0 | has_the_samples --format cs8
    le 2 49152 24576 0 32768 | has_the_samples --format cu16
    le 1 64 0 -32 0 -128 0 0 0 | has_the_samples --format ci16_be
    le 4 0x3f000000 0xbe800000 0xbf800000 0 | has_the_samples
    le 8 $((0x3fe << 52)) $((0xbfd << 52)) $((0xbff << 52)) 0 | has_the_samples --format cf64
    [ "$(le 1 0 255 | t2conv --format cu8 --to text)" = '-0.99609375 0.99609375' ]
    fails 2 "'cs17' is no IQ format" t2chan --format cs17 /dev/null
}

@test "a capture may end inside a sample, and arrive in any pieces" {
    { two_samples && le 1 1 2 3; } >a.cs16
    has_the_samples a.cs16 2>message
    grep 'ends inside a sample' message
    signal >a.cf32
    dd if=a.cf32 bs=13 status=none | t2conv | cmp - a.cf32
}

@test "a NaN is blanked and counted, but is no cell" {
    le 4 0x3f000000 0xbe800000 0xbf800000 0 0 0x7fc00000 >a.cf32
    fails 0 '1 of 3 samples were NaN or infinite' t2chan a.cf32
    cmp out <(head -c 16 a.cf32 && le 8 0)
    fails 1 'a cell is NaN' t2conv --to text a.cf32
}

@test "customary names give format, rate and frequency, and options override them" {
    for name in gqrx_20260101_120000_474000000_10000000_fc.raw g001_433.92M_2048k.cu8 \
        x_9.2Msps.complex16s usrp_samples.dat 32k_8MHz-s2.cfile \
        name-f4.740000e+08-s1.250000e+07-t20200101120000.cfile; do
        le 8 0 >"$name"
    done
    is 'cf32; rate 10000000 Hz, centre 474000000' gqrx_*
    is 'cu8; rate 2048000 Hz, centre 433920000' g001*
    is 'cs8; rate 9200000 Hz' x_*
    is 'cs16; rate 0 Hz' usrp_samples.dat
    is 'cf32; rate 0 Hz, centre 0' 32k_*
    is 'cf32; rate 12500000 Hz, centre 474000000' name-*
    is 'cs16; rate 9142857.143 Hz' --format cs16 --sample-rate 64e6/7 g001*
}

@test "WAV of every sample type" {
    { fmt 1 8 && chunk data 4 && le 1 192 96 0 128; } | has_the_samples
    { fmt 1 16 && chunk data 8 && two_samples; } | has_the_samples
    { fmt 1 24 && chunk data 12 && le 3 0x400000 -0x200000 -0x800000 0; } | has_the_samples
    { fmt 1 32 && chunk data 16 && le 4 0x40000000 -0x20000000 0x80000000 0; } | has_the_samples
    {
        fmt 0xfffe 32 2 40 && le 2 22 32 && le 4 3 3 0 0 0
        chunk data 16 && le 4 0x3f000000 0xbe800000 0xbf800000 0
    } >a.wav
    has_the_samples a.wav
    is 'wav:cf32; rate 10000000 Hz' a.wav
}

@test "other WAV chunks are passed over, before the samples and after them" {
    {
        fmt 1 16 && chunk JUNK 3 && le 1 1 2 3 0
        chunk auxi 40 && le 8 0 0 0 0 && le 4 474000000 0
        chunk data 8 && two_samples
        chunk LIST 4 && printf INFO
    } >a.wav
    has_the_samples a.wav
    is 'wav:cs16; rate 10000000 Hz, centre 474000000' a.wav
    {
        printf 'RF64\377\377\377\377WAVE' && chunk ds64 28 && le 8 0 8 2 && le 4 0
        fmt 1 16 | tail -c +13
        chunk data -1 && two_samples && chunk 'id3 ' 0
    } | has_the_samples
}

@test "WAV lengths and rates that lie" {
    for length in 0 4 6 1000 -1; do
        { fmt 1 16 && chunk data "$length" && two_samples; } | has_the_samples
    done
    { printf 'RIFF\0\0\0\0WAVE' && chunk 'fmt ' 16 && le 8 0 0 && chunk data 0 && two_samples; } >a.wav
    has_the_samples a.wav 2>message
    grep 'states no sample rate' message
    { fmt 1 8 && chunk data 8 && two_samples; } >b.wav
    has_the_samples --format cs16 b.wav
    is 'wav:cu8; rate 2500000 Hz' --sample-rate 2.5M b.wav
}

@test "WAV files that hold no IQ are refused" {
    { fmt 1 16 1 && chunk data 0; } >mono.wav
    fails 1 'this WAV file has 1' t2conv mono.wav
    { fmt 85 16 && chunk data 0; } >mp3.wav
    fails 1 'format 85' t2conv mp3.wav
    { fmt 1 16 && chunk JUNK -2; } >long.wav
    fails 1 'over the limit' t2conv long.wav
    fmt 1 16 | fails 1 'ends inside the WAV header' t2conv
    two_samples >raw.wav
    fails 1 'not a WAV file' t2conv raw.wav
    has_the_samples --format cs16 raw.wav
    gzip raw.wav
    fails 1 'compressed with gzip' t2conv raw.wav.gz
}

sdriq() {
    { le 4 10000000 && le 8 474000000 0 && le 4 "$1" 0; } | tee header
    gzip <header | tail -c 8 | head -c 4
}

@test ".sdriq is known by its CRC" {
    { sdriq 16 && two_samples; } >a
    has_the_samples <a
    is 'sdriq:cs16; rate 10000000 Hz, centre 474000000' a
    { sdriq 24 && le 4 0x400000 -0x200000 -0x800000 0; } | has_the_samples
    sdriq 12 | fails 1 'samples of 12 bits' t2conv
    { head -c 28 a && le 4 0 && two_samples; } >b.sdriq
    has_the_samples b.sdriq 2>message
    grep 'wrong CRC' message
}

@test "a SigMF pair is found by any of its names" {
    meta ci16_le '' '{"core:sample_start": 0, "core:frequency": 474e6}' >a.sigmf-meta
    two_samples >a.sigmf-data
    for name in a a.sigmf-meta a.sigmf-data; do
        has_the_samples "$name"
    done
    is 'sigmf:cs16; rate 10000000 Hz, centre 474000000' a
    rm a.sigmf-meta
    fails 1 'no .sigmf-meta file is beside it' t2conv a.sigmf-data
}

@test "SigMF with a foreign dataset, headers, a footer and two channels" {
    meta ci8 '"core:dataset": "x.bin", "core:trailing_bytes": 4, "core:num_channels": 2' \
        '{"core:sample_start": 0, "core:header_bytes": 3, "core:global_index": 5},
         {"core:sample_start": 1, "core:header_bytes": 1, "core:global_index": 106}' >a.sigmf-meta
    le 1 9 9 9 64 -32 7 7 9 -128 0 7 7 9 9 9 9 >x.bin
    has_the_samples a.sigmf-meta 2>message
    grep 'lost 100 samples' message
    tar -c a.sigmf-meta x.bin | has_the_samples
    t2conv --channel 2 --to cs8 a.sigmf-meta | cmp - <(le 1 7 7 7 7)
    fails 2 'has 2 channels' t2conv --channel 3 a.sigmf-meta
}

@test "SigMF as Python writes it: NaN, odd escapes, an offset and a stale name" {
    mkdir r
    meta ci16_le '"core:dataset": "old.cs16", "core:offset": 9000, "a": [NaN, -Infinity],
        "NaN \"": "\u0000\udc80\ud83d\ude00\\u0000"' \
        '{"core:sample_start": 9000, "core:header_bytes": 2, "core:frequency": NaN}' >r/r.sigmf-meta
    { printf xx && two_samples; } >r/r.sigmf-data
    has_the_samples r/r.sigmf-meta
    tar -c r | has_the_samples
}

@test "SigMF archives in any order and style, from a file or a pipe" {
    local folder style
    folder=$(printf 'long%.0s' {1..30})
    mkdir "$folder"
    meta ci16_le >"$folder/a.sigmf-meta"
    two_samples >"$folder/a.sigmf-data"
    t2gen --bytes 100001 >other
    for style in pax gnu ustar; do
        tar --format=$style -cf a.sigmf other "$folder"/a.sigmf-{data,meta}
        has_the_samples a.sigmf
        has_the_samples < <(cat a.sigmf)
        tar --format=$style -c "$folder"/a.sigmf-{meta,data} other >b.sigmf
        has_the_samples < <(cat b.sigmf)
    done
    tar -c other | fails 1 'no .sigmf-meta file' t2conv
    tar -c "$folder/a.sigmf-meta" | fails 1 'has no file' t2conv
    head -c 50000 a.sigmf >cut.sigmf
    fails 1 'ends inside a member' t2conv cut.sigmf
}

@test "SigMF metadata cannot lead out of its folder" {
    mkdir in
    two_samples >secret
    for name in ../secret "$PWD/secret"; do
        meta ci16_le "\"core:dataset\": \"$name\"" >in/a.sigmf-meta
        fails 1 'in the same folder' t2conv in/a.sigmf-meta
    done
    meta ci16_le >in/a.sigmf-meta
    ln -s ../secret in/a.sigmf-data
    fails 1 'leads out of the folder' t2conv in/a.sigmf-meta
    [ ! -s out ]
}

@test "bad SigMF metadata is refused with its cause" {
    two_samples >a.sigmf-data
    meta ri16_le >a.sigmf-meta
    fails 1 'real, and not IQ' t2conv a
    meta ci12_le >a.sigmf-meta
    fails 1 "unknown core:datatype 'ci12_le'" t2conv a
    has_the_samples --format cs16 a
    meta ci16_le '"core:trailing_bytes": 1e18' >a.sigmf-meta
    fails 1 'core:trailing_bytes must be' t2conv a
    echo '{"global": ' >a.sigmf-meta
    fails 1 'bad JSON in line 2' t2conv a
    truncate -s 20M a.sigmf-meta
    fails 1 'over the limit' t2conv a
}

# iq_tar FORMAT TYPE: an archive of the file `a&b`.
iq_tar() {
    cat >a.xml <<END
<?xml version="1.0" encoding="UTF-8"?>
<!-- <Clock>1</Clock> -->
<RS_IQ_TAR_FileFormat fileFormatVersion="2"><ClockSource>x</ClockSource>
  <Clock unit="Hz">1.0e+007</Clock><Format>$1</Format><DataType> $2 </DataType>
  <DataFilename>a&amp;b</DataFilename>
  <UserData><CenterFrequency unit="Hz">474000000</CenterFrequency></UserData>
</RS_IQ_TAR_FileFormat>
END
    echo '<other/>' >b.xml
    tar -c b.xml 'a&b' a.xml
}

@test "the iq.tar of Rohde & Schwarz" {
    two_samples >'a&b'
    iq_tar complex int16 >a.iq.tar
    has_the_samples a.iq.tar
    is 'iq.tar:cs16; rate 10000000 Hz, centre 474000000' a.iq.tar
    iconv -t UTF-16 a.xml >wide.xml
    tar -c wide.xml 'a&b' | has_the_samples
    le 4 0x3f000000 0x3f490fdb >'a&b' # 0.5 at 45 degrees
    iq_tar polar float32 | t2conv --to cs8 | cmp - <(le 1 45 45)
    iq_tar real float32 | fails 1 'not IQ' t2conv
    fails 2 'read, but not written' t2conv --to wv a.iq.tar
}

# The fixtures are the two samples through file_meta_sink of GNU Radio 3.10, one to a segment.
@test "the meta files of GNU Radio, in segments or with their headers detached" {
    cp "$ROOT"/tests/fixtures/meta/* .
    for name in floats shorts detached detached.hdr; do
        has_the_samples $name
    done
    is 'gnuradio:cs16; rate 10000000 Hz, centre 474000000' shorts
    is 'gnuradio:cf32; rate 10000000 Hz, centre 474000000' detached
    head -c 100 floats | fails 1 'ends inside a GNU Radio header' t2conv
}

@test "another container is named, and its header can be skipped" {
    { printf 'BLUEEEEI%504s' '' && two_samples; } >a.tmp
    fails 1 'Midas BLUE.*--skip-bytes' t2conv a.tmp
    has_the_samples --skip-bytes 512 --format cs16 a.tmp
    fails 1 'ends inside the bytes of --skip-bytes' t2conv --skip-bytes 600 a.tmp
}

@test "several files are the parts of one recording" {
    two_samples >whole.cs16
    split -b 3 whole.cs16 piece
    has_the_samples --format cs16 piece??
    t2conv --sample-rate 10M -o whole.wav whole.cs16
    split -b 95 whole.wav wav
    has_the_samples wav??
    head -c 4 whole.cs16 | t2conv -f cs16 --sample-rate 10M --to sigmf:cf32 -o first
    tail -c 4 whole.cs16 | t2conv -f cs16 --sample-rate 10M -o second.wav
    has_the_samples first.sigmf-{data,meta} second.wav

    t2conv --sample-rate 8M -o slow.wav whole.cs16
    fails 1 'slow.wav: the sample rate changes from 10000000 to 8000000' t2conv whole.wav slow.wav
    [ "$(size_of out)" -eq 16 ]
    fails 1 'absent: No such file' t2conv whole.wav absent
    [ ! -s out ]
    fails 2 'also an input' t2conv -o second.wav whole.wav second.wav
}

@test "--tune is an offset from the capture's centre" {
    signal >a_474M_20Msps.cf32
    t2conv --offset -3M a_* >moved
    t2conv --tune 471M a_* | cmp - moved
    t2conv --tune 471M --frequency 474000000 --sample-rate 20M <a_* | cmp - moved
    fails 2 'outside the capture' t2conv --tune 490M a_*
    fails 2 'give it with --frequency' t2conv --tune 471M <a_*
}

@test "no output overwrites a file of the input" {
    meta ci16_le >a.sigmf-meta
    two_samples >a.sigmf-data
    fails 2 'also an input' t2conv a --to sigmf -o a
    fails 2 'also an input' t2conv a --to cs8 -o a.sigmf-meta
    has_the_samples a
}

@test "integers are rounded, backed off and clipped" {
    echo '1,-1 0.50013,-0.00013 9,0 0,-9' | tr ' ' '\n' | t2conv --from csv --to cf32 >a.cf32
    signal | cat a.cf32 - >b.cf32
    t2conv --to cs16 b.cf32 2>message >b.cs16
    head -c 16 b.cs16 | cmp - <(le 2 4096 -4096 2049 -1 32767 0 0 -32768)
    grep 'back-off of 18.06 dB; 2 clipped' message
    t2conv --to sc16q11 b.cf32 >b.q11
    head -c 16 b.q11 | cmp - <(le 2 256 -256 128 0 2047 0 0 -2048)
    t2conv --to cs8 b.cf32 >b.cs8
    head -c 8 b.cs8 | cmp - <(le 1 32 -32 16 0 127 0 0 -128)
}

@test "a capture keeps its counts through floats, unless a back-off is given" {
    t2gen --bytes 40000 >a.cs16
    t2conv a.cs16 | t2conv --to cs16 | cmp - a.cs16
    t2conv --to cu8 -f cu8 a.cs16 | cmp - a.cs16
    le 2 3 4 -4 3 | t2conv -f cs16 -t cs16 --backoff 20 | cmp - <(le 2 1966 2621 -2621 1966)
}

@test "a written WAV file has its true lengths, and none on a pipe" {
    two_samples | t2conv -f cs16 --sample-rate 10M -o a.wav
    {
        chunk RIFF 92 && printf WAVE
        chunk 'fmt ' 16 && le 2 1 2 && le 4 10000000 40000000 && le 2 4 16
        chunk JUNK 40 && le 8 0 0 0 0 0
        chunk data 8 && two_samples
    } | cmp - a.wav
    t2conv --to wav a.wav | tail -c 16 | cmp - <(chunk data -1 && two_samples)
    t2conv --to wav:cs8 a.wav | tail -c 4 | cmp - <(le 1 192 96 0 128)
    t2conv --to sdriq a.wav | has_the_samples
}

@test "written SigMF is read by tar and jq" {
    two_samples >a.cs16
    t2conv --to sigmf:cs16 -o pair a.cs16
    cmp a.cs16 pair.sigmf-data
    jq -en 'input | .global | ."core:datatype" == "ci16_le" and (."core:sample_rate" * 7 | round) == 64e6' \
        pair.sigmf-meta
    t2conv -o a.sigmf a.cs16
    t2conv --to sigmf:cs16 a.cs16 | cmp - a.sigmf
    mkfifo pipe
    t2conv --to sigmf -o pipe a.cs16 &
    cmp pipe a.sigmf
    tar -xf a.sigmf
    cmp recording/*.sigmf-data a.cs16
    cmp recording/*.sigmf-meta pair.sigmf-meta
}

@test "a transmitter's signal comes back from another rate and offset" {
    local mode=(--fft 8k --guard 1/8 --data-symbols 10)
    t2gen "${mode[@]}" >in.ts
    t2tx "${mode[@]}" in.ts >a.cf32
    t2tx "${mode[@]}" --sample-rate 20M --offset -3M -o b.wav in.ts
    t2conv --offset -3M --out-rate native --backoff 0 b.wav >b.cf32
    run -1 t2cmp --json a.cf32 b.cf32
    jq -en 'input | .error_vector_db | type == "number" and . < -35' <<<"$output"
    fails 2 'cannot hold the signal' t2tx "${mode[@]}" --sample-rate 6M in.ts
    fails 2 'times apart' t2conv --out-rate 10 a.cf32
}

#!/usr/bin/env bats

load common

# converts INPUT OUTPUT ARGUMENT...: both are printf formats.
converts() {
    printf '%b' "$1" | t2conv "${@:3}" | cmp - <(printf '%b' "$2")
}

# refuses INPUT PATTERN ARGUMENT...
refuses() {
    printf '%b' "$1" >in
    fails 1 "$2" t2conv "${@:3}" in
}

CELLS='0.5 -0.25\n-1 0\n'

# A table that must give those two cells.
has_the_cells() {
    converts "$1" "$CELLS" --in cf32 --from csv --to text
}

@test "every stream comes back exactly from every form" {
    t2gen --bits 16200 >a.bits
    t2gen -n 3 >a.ts
    t2chan --in bits --cn 3 a.bits >a.llr
    qammap --fec short --constellation qpsk a.bits | t2chan --cn 10 >a.cf32
    t2chan --in cf32 --cn 10 --rayleigh a.cf32 >a.soft
    for kind in bits llr cf32 soft ts; do
        for form in text csv hex float npy vv; do
            [ $form$kind != vvcf32 ] || continue # seven digits
            t2conv --to $form a.$kind | t2conv --from $form --to $kind | cmp - a.$kind
        done
    done
}

@test "bits as text, bytes and words" {
    converts '\xa5\x0f' '1010010100001111\n' -f bits -t text
    converts '\xa5\x0f' '101001\n010000\n1111\n' -f bits -t text --width 6
    converts '\x81' '\1\0\0\0\0\0\0\1' -t bytes
    converts '\1\0\0\0\0\0\0\1' '\x81' -f bytes
    converts '\xa5\x0f' 'a5\n0f\n' -f bits -t hex
    converts '\xa5\x0f' '29\n10\n3c\n' -f bits -t hex --width 6
    converts '29\n10\n3c\n' '\xa5\x0f' -f hex -t bits --width 6
    converts '1010 1' '\xa8' -f text -t bits --pad
    refuses '1010 0101 1' '1 bits are left over' -f text -t bits
    cmp out <(printf '\xa5')
    refuses '\0\2' '2, in element 1, is not a bit' -f bytes
}

@test "one kind of stream to another" {
    converts '\x40' '\x7f\x81\x7f\x7f\x7f\x7f\x7f\x7f' -f bits -t llr
    converts '\xff\x01\0\0\0\0\0\x90' '\x81' -f llr -t bits
    converts '\x06' '\0\0\xc0\x3f' -f llr -t float
    converts '\0\x38\0\xbc\0\x3c\0\x3c' '\0\0\0\x3f\0\0\x80\xbf' -f soft -t cf32
    fails 2 'cannot make cf32 of bits' t2conv -f bits -t cf32 /dev/null
    fails 2 'say what the stream holds' t2conv -t hex /dev/null
}

@test "fixed point rounds, saturates and puts I first" {
    printf '0.5 -0.25\n-1 0.002\n100 -100\n' | t2conv -f text -t cf32 >a.cf32
    [ "$(t2conv -t hex --width 12 a.cf32 2>message)" = $'080fc0\nf00001\n7ff800' ]
    grep '2 numbers were too large' message
    [ "$(t2conv -t hex --width 5 --fraction 2 a.cf32)" = $'05f\n380\n1f0' ]
    [ "$(t2conv -t csv --width 8 a.cf32)" = $'i,q\n8,-4\n-16,0\n127,-128' ]
    t2conv -t fixed a.cf32 | cmp - <(printf '\0\x08\0\xfc\0\xf0\x08\0\xff\x7f\0\x80')
    converts '05f\n380\n' '\0\0\0\x3f\0\0\x80\xbe\0\0\x80\xbf\0\0\0\0' -f hex -t cf32 --width 5 --fraction 2
    converts '\x7f\x81\x05' '1f\n21\n05\n' -f llr -t hex --width 6
    refuses '0.5,1' 'line 1: .* not a whole number' -f csv -t cf32 --width 8
    fails 2 'has 2 to 32 bits' t2conv -t hex --width 33 a.cf32
}

@test "hex as Verilog and people write it" {
    converts "// memory\n@0 A5 0x0f /* two\nlines */ 8'h1_2\r\n7\n@4 beef" '\xa5\x0f\x12\x07\xbe\xef' -f hex -t bits
    refuses 'a5\n@10 00' 'line 2: .* must be @1' -f hex -t bits
    refuses 'a5\nxx' "line 2: 'xx' is not a hex" -f hex -t bits
    refuses '40' 'does not fit a word of 6 bits' -f hex -t llr --width 6
}

@test "a hex word is one number where its width is known" {
    converts '000a\nffee\nfffffff6\n7' '\x0a\xee\xf6\x07' -f hex -t llr
    converts 'ffe1' '\xe1' -f hex -t llr --width 6
    converts '00112233445566778899\n000a' '\0\x11\x22\x33\x44\x55\x66\x77\x88\x99\0\x0a' -f hex -t llr
    refuses '0a0b' 'does not fit a word of 8 bits' -f hex -t llr
    refuses 'ff0b' 'does not fit a word of 8 bits' -f hex -t llr
    refuses "16'd12" 'is not a hex' -f hex -t bits --width 16
}

@test "records start on a new hex word, and their last word may be flagged" {
    local bits='\1\2\3\4\5\6'
    converts $bits '0102\n0300\n0405\n0600\n' -f bits -t hex --width 16 --record 3
    converts '0102\n0300\n0405\n0600\n' $bits -f hex -t bits --width 16 --record 3
    converts $bits '00102\n10300\n00405\n10600\n' -f bits -t hex --width 16 --record 3 --last
    converts '00102\n10300\n00405\n10600\n' $bits -f hex -t bits --width 16 --record 3 --last
    converts '\1\xff' '01\n7f\n' -f llr -t hex --width 6 --record 2 --last
    refuses '001\n002' 'line 2: .* wrong last flag' -f hex -t bits --record 2 --last
    t2gen --bits 32400 | t2conv -f bits -t hex --width 32 --last --fec short >words
    [ "$(grep -n ^1 words | cut -d: -f1 | xargs)" = '507 1014' ]
}

@test "weights have a scale of their own, at which none saturates" {
    printf '0.5 -1 4000 1000\n0 0 64 0\n' | t2conv -f text -t soft >a.soft
    fails 0 '--weight-fraction -5' t2conv -t hex --width 8 a.soft
    [ "$(cat out)" = $'// weight-fraction -5\n08f07d1f\n00000200' ]
    t2conv -f hex -t soft --width 8 out | t2cmp --tolerance 0.01 a.soft
    t2conv -t fixed a.soft | t2conv -f fixed -t soft --weight-fraction 3 | cmp - a.soft
    [ "$(echo 1 0 3 2 | t2conv -f text -t soft | t2conv -f soft -t text --width 8)" = '16 0 12 8' ]
}

@test "a header picks the columns by their names" {
    local header
    for header in i,re,im 'Time (s),I (V),Q (V)' 'clk,tb.iOut[11:0],tb.qOut[11:0]' cycle,x,y \
        'i_valid,i_data,q_data' 'n,real [mV],imag [mV]'; do
        has_the_cells "$header\n7,0.5,-0.25\n8,-1,0\n"
    done
    has_the_cells 't;I;Q\ns;V;V\n0;0,5;-0,25\n1;-1;0\n'
    has_the_cells 'q_out,i_out\n-0.25,0.5\n0,-1\n'
    has_the_cells 'i_err q_err I (V) Q (V)\n1 1 0.5 -0.25\n1 1 -1 0\n'
    for header in bit,llr cycle,llr_out llr_index,softBit data,LLR time_ns,x; do
        converts "$header\n0,10\n1,-18\n" '\x0a\xee' -f csv -t llr
    done
    converts 'My LLR values\n10\n-18\n' '\x0a\xee' -f csv -t llr
    converts 'llr\n10,-18\n' '\x0a\xee' -f csv -t llr
    converts 'w_q,w_i,q,i\n4,3,2,1\n' '1 2 3 4\n' -f csv -t text --in soft
    converts 'llr_in,llr_out\n1,2\n' '\2' -f csv -t llr --columns llr_out
    converts '0,5,6\n1,7,9\n2,1,1\n' '\6\5\x09\7\1\1' -f csv -t llr --columns 3,2
}

@test "no column is guessed" {
    refuses 'llr_in,llr_out\n1,2' "'llr_in' and 'llr_out' could both be meant" -f csv -t llr
    refuses 'i_in,q_in,i_out,q_out\n1,2,3,4' "so could 'i_out'" -f csv -t cf32
    refuses 'foo,bar\n1,2' 'does not tell which columns' -f csv -t llr
    refuses 'cycle\n1' 'does not tell which columns' -f csv -t llr
    refuses 'n/a,1\n2,3' "'n/a', in the row above" -f csv -t cf32
    refuses 'mag,phase\n1,2' 'neither I nor Q' -f csv -t cf32
    refuses 're im\n1 0.5 0.25' 'the header has 2 columns, and the row 3' -f csv -t cf32
    refuses '0,10\n1,-18\n2,5' 'seems to count the rows' -f csv -t llr
    converts '0,1\n1,2\n2,3' '\0\1\1\2\2\3' -f csv -t llr
    refuses 'a,b\n1,2' "no column 'c'" -f csv -t llr --columns c
}

@test "tables as people and spreadsheets save them" {
    has_the_cells '\xef\xbb\xbfI,Q\r\n0.5,-0.25\r\n-1,0'
    has_the_cells 'sep=;\nMy cells;\n;\nre;im\n0,5;-0,25\n-1;0\n;\n'
    has_the_cells '"5.0E-01","\xe2\x88\x920,25"\n"-1","0"\n'
    has_the_cells 'n\tQ\tnote\tI\n7\t-0.25\ta, b\t0.5\n8\t0\t\t-1\n'
    has_the_cells ',0,1\n0,0.5,-0.25\n1,-1,0\n'
    has_the_cells '# numpy\n (5e-01-2.5e-01j)\n (-1+0j)\n'
    has_the_cells '   0.5 - 0.25i\n  -1.0 + 0i\n'
    has_the_cells '0.5,(0.25) // a remark\n(1),0\n'
    has_the_cells '0,5 -0,25\n-1 0\n'
    has_the_cells '0.5\n-0.25\n-1\n0\n'
    printf 'i,q\r\n0.5,-0.25\r\n-1,0\r\n' | iconv -t UTF-16 >a.csv
    t2conv --in cf32 --to text a.csv | cmp - <(printf '%b' "$CELLS")
    converts 'bit\nTRUE\nfalse\n1.0\n0\n="0011"\n' '\xa3' -f csv -t bits
}

@test "ambiguous tables are refused with the line" {
    refuses '0.5,1\n0.5,x' "line 2: 'x' is not a number" -f csv -t cf32
    [ "$(size_of out)" -eq 8 ]
    refuses 'i,q\n0.5,\n1,1' 'line 2: a number is missing' -f csv -t cf32
    refuses '0,0.5,1' 'line 1: 3 numbers, where a cell has 2' -f csv -t cf32
    refuses '"1,234",5' 'decimal mark or a mark for thousands' -f csv -t cf32 --width 16
    refuses '1\n#DIV/0!\n2' "line 2: '#DIV/0!' is not" -f csv -t llr
    refuses 'i\n0.5\n1' 'lacks some of the columns' -f csv -t cf32
    refuses '1.5' 'is not an llr' -f csv -t llr
    refuses '1,nan' 'is NaN or infinite' -f csv -t cf32
    refuses '1.01101E+63' 'is not a bit' -f csv -t bits
    refuses 'no table at all' 'holds no numbers' -f csv -t bits
    refuses '0\n\1\2' 'not a text file' -f csv -t bits
}

@test "V&V files have their frames and blocks" {
    local text='# frame 1 \n# block 1 of 2\n00000001\n# block 2 of 2\n00000010\n# frame 2 \n# block 1 of 2\n00000011\n'
    converts '\1\2\3' "$text" -t vv --record 1 --blocks 2
    converts "% a comment\n$text" '\1\2\3' -f vv
}

# npy TYPE SHAPE [ORDER]: a header of 128 bytes.
npy() {
    printf '\x93NUMPY\1\0\x76\0%-117s\n' "{'descr': '$1', 'fortran_order': ${3:-False}, 'shape': $2, }"
}

@test ".npy files, also through a pipe" {
    printf '%b' "$CELLS" | t2conv -f text -t cf32 >a.cf32
    t2conv -o a.npy a.cf32
    npy '<c8' '(2,)' | cat - a.cf32 | cmp - a.npy
    t2conv -t npy a.cf32 | cmp - a.npy
    t2conv -t npy --width 8 a.cf32 | cmp - <(npy '|i1' '(2, 2)' && printf '\x08\xfc\xf0\0')
    npy '<f4' '(2, 2)' | cat - a.cf32 | t2conv -f npy -t cf32 | cmp - a.cf32
    { npy '>f8' '(1,)' && printf '\xbf\xf8\0\0\0\0\0\0'; } | t2conv -f npy -t llr | cmp - <(printf '\xfa')
    npy '<f4' '(2, 2)' True | fails 1 'Fortran order' t2conv -f npy -t cf32
    npy '<c8' '(99,)' | fails 1 'promises 198 numbers' t2conv -f npy -t cf32
    npy '|O' '(1,)' | fails 1 'its type' t2conv -f npy -t cf32
}

# The example stage in Verilog, and t2conv's words as a simulator reads them.

load common

@test "the Verilog BCH encoder passes t2regress, and fails with one wrong coefficient" {
    need_program iverilog
    t2vectors -q "${SMALL_MODE[@]}" --blocks 2 set
    cp -r "$ROOT/scripts/verilog" .
    t2regress --only bch-enc --stage bch-enc --command verilog/simulate set
    sed -i "s/15'h402b/15'h402d/" verilog/bch_encoder.v
    run -1 t2regress --only bch-enc --stage bch-enc --command verilog/simulate set
    [[ $output == *'not ok'*'bch-enc: record 0'* ]]
}

@test "t2conv reads a hex file as \$readmemh does" {
    need_program iverilog
    printf '// LLRs\n@0 7 00a /* two */ ee\n1_2 000081\n' >words.hex
    cat >read.v <<'END'
module read;
    reg signed [7:0] memory [0:4];
    integer i;
    initial begin
        $readmemh("words.hex", memory);
        for (i = 0; i < 5; i = i + 1) $display("llr %0d", memory[i]);
    end
endmodule
END
    iverilog -o read read.v
    vvp read | sed -n 's/^llr //p' >wanted
    [ "$(wc -l <wanted)" -eq 5 ]
    t2conv --in llr --to text words.hex | cmp - wanted
}

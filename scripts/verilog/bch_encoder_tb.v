// Feeds bch_encoder from in.hex and writes its answer to out.hex, while both sides stall at random.
// A word is {last, byte}, as `t2conv --to hex --last` writes it and `--from hex --last` reads it.
module bch_encoder_tb;
    localparam PATIENCE = 100;  // clocks without a transfer, after which the encoder is taken to be done

    reg        clk = 0, reset = 1, in_valid = 0, out_ready = 0;
    reg  [8:0] in_word, next_word;
    wire       in_ready, out_valid;
    wire [8:0] out_word;
    integer    in_file, out_file, idle = 0, seed = 1;

    bch_encoder encoder (
        .clk(clk), .reset(reset),
        .in_valid(in_valid), .in_ready(in_ready), .in_last(in_word[8]), .in_data(in_word[7:0]),
        .out_valid(out_valid), .out_ready(out_ready), .out_last(out_word[8]), .out_data(out_word[7:0])
    );

    always #1 clk = !clk;

    initial begin
        in_file  = $fopen("in.hex", "r");
        out_file = $fopen("out.hex", "w");
        @(posedge clk) reset <= 0;
        wait (idle == PATIENCE);
        $fclose(out_file);
        $finish;
    end

    always @(posedge clk)
        if (!reset) begin
            if (!in_valid || in_ready) begin
                in_valid <= 0;
                if ($random(seed) % 4 != 0)
                    if ($fscanf(in_file, "%h", next_word) == 1) begin
                        in_word  <= next_word;
                        in_valid <= 1;
                    end
            end
            if (out_valid && out_ready) $fdisplay(out_file, "%h", out_word);
            idle      <= out_valid && out_ready ? 0 : idle + 1;
            out_ready <= $random(seed) % 4 != 0;
        end
endmodule

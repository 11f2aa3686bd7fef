// The BCH encoder of DVB-T2 for short FEC frames (EN 302 755 clause 6.1.1), a byte in each clock.
//
// A frame passes through, and is followed by its 168 parity bits: the remainder of m(x) x^168 over
// the generator g(x). The last flag ends a frame, so the encoder serves every code rate. Both sides
// have the handshake of AXI4-Stream: a byte moves in a clock in which valid and ready are both high.
module bch_encoder (
    input  wire       clk,
    input  wire       reset,

    input  wire       in_valid,
    output wire       in_ready,
    input  wire       in_last,
    input  wire [7:0] in_data,   // the first bit is the most significant

    output wire       out_valid,
    input  wire       out_ready,
    output wire       out_last,
    output wire [7:0] out_data
);
    localparam PARITY = 168;

    // Table 7b: g1(x) to g12(x). Bit n is the coefficient of x^n.
    localparam [12*15-1:0] FACTORS = {
        15'h402b, 15'h4941, 15'h4647, 15'h5591, 15'h6b55, 15'h6389,
        15'h6ce5, 15'h4f21, 15'h460f, 15'h5a49, 15'h5811, 15'h65ef
    };

    function [PARITY:0] product(input [12*15-1:0] factors);
        reg [PARITY:0] so_far;
        integer i, n;
        begin
            product = 1;
            for (i = 0; i < 12; i = i + 1) begin
                so_far = product;
                product = 0;
                for (n = 0; n < 15; n = n + 1)
                    if (factors[15 * i + n]) product = product ^ (so_far << n);
            end
        end
    endfunction

    localparam [PARITY:0] GENERATOR = product(FACTORS);

    // Eight steps of the shift register that divides by g(x).
    function [PARITY-1:0] divide(input [PARITY-1:0] so_far, input [7:0] data);
        integer n;
        begin
            divide = so_far;
            for (n = 7; n >= 0; n = n - 1)
                divide = (divide << 1) ^ (divide[PARITY-1] ^ data[n] ? GENERATOR[PARITY-1:0] : 0);
        end
    endfunction

    reg [PARITY-1:0] remainder;
    reg [4:0]        parity_left;  // bytes; 0 while the frame passes
    wire             in_parity = parity_left != 0;

    assign in_ready  = out_ready && !in_parity;
    assign out_valid = in_valid || in_parity;
    assign out_data  = in_parity ? remainder[PARITY-1 -: 8] : in_data;
    assign out_last  = parity_left == 1;

    always @(posedge clk)
        if (reset) begin
            remainder   <= 0;
            parity_left <= 0;
        end else if (out_valid && out_ready) begin
            // Shifting the parity out leaves zeros for the next frame.
            remainder   <= in_parity ? remainder << 8 : divide(remainder, in_data);
            parity_left <= in_parity ? parity_left - 1 : in_last ? PARITY / 8 : 0;
        end
endmodule

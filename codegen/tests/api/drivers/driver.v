// Prints the trace that tests/emit.rs describes, for the coder in coder.v.
module driver;
    reg [`SYMBOL_BITS-1:0] message [0:`MESSAGE-1];
    reg stream [0:`STREAM-1];
    reg clk = 0, reset = 1, backward = 0, symbol_valid = 0, bit_valid = 0, bit_in = 0;
    reg [`SYMBOL_BITS-1:0] symbol = 0;
    wire ready, sending, bit_out, last, unknown, decoded, invalid;
    wire [`SYMBOL_BITS-1:0] found;
    integer i;

    unit_encoder encoder (
        .clk(clk), .reset(reset), .symbol_valid(symbol_valid), .symbol(symbol), .ready(ready),
        .bit_valid(sending), .bit_out(bit_out), .last(last), .invalid(unknown)
    );
    unit_decoder decoder (
`ifdef REVERSIBLE
        .backward(backward),
`endif
        .clk(clk), .reset(reset), .bit_valid(bit_valid), .bit_in(bit_in),
        .symbol_valid(decoded), .symbol(found), .invalid(invalid)
    );

    task tick;
        begin
            #1 clk = 1;
            #1 clk = 0;
            if (unknown) $display("invalid");
            if (sending) $write("%b", bit_out);
            if (last) $display("");
            if (symbol_valid && !sending && !unknown) $display("a clock passed with no bit");
            if (decoded || invalid) begin
                if (backward) $write("backward "); else $write("forward ");
                if (decoded) $display("%0d", found); else $display("-1");
            end
        end
    endtask

    task decode;
        begin
            reset = 1;
            tick;
            reset = 0;
            for (i = 0; i < `STREAM; i = i + 1) begin
                bit_valid = 1;
                bit_in = stream[backward ? `STREAM - 1 - i : i];
                tick;
                bit_valid = 0;
                if (i % 7 == 0) tick;
            end
        end
    endtask

    initial begin
        $readmemh("message.txt", message);
        $readmemh("stream.txt", stream);
        tick;
        reset = 0;
        symbol_valid = 1;
        for (i = 0; i < `MESSAGE; i = i + 1) begin
            symbol = message[i];
            tick;
            while (!ready) tick;
        end
        symbol_valid = 0;
        tick;
        decode;
`ifdef REVERSIBLE
        backward = 1;
        decode;
`endif
    end
endmodule

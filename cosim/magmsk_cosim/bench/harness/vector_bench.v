// Plays a block's golden vectors with nothing but Verilog-2001, and prints PASS or FAIL. The output
// of the first part is left in BLOCK.dump.hex. Each BLOCK_bench.v defines the macros and includes this.
`include "stream_player.v"

module vector_bench;
  reg clk = 0, rst = 1;
  reg [31:0] part = 0;
  always #5 clk = !clk;

`include "wiring.vh"

  integer dump, compared = 0;
  initial dump = $fopen({`NAME, ".dump.hex"}, "w");
  always @(posedge clk) if (part == 0 && !rst && o_valid && o_ready) $fdisplay(dump, "%h", o_payload);

  initial begin
    @(posedge clk);
    while (part < `PARTS) begin
      @(negedge clk) rst = 0;
      if (^{player.timeout, player.wanted[`O_WORDS-1], player.i_source.words[`I_WORDS-1]} === 1'bx
          || player.timeout == 0) begin
        $display("FAIL %0s: its vectors are missing or cut short", `NAME);
        give_up;
      end
      wait (ending != player.RUNNING);
      @(negedge clk) compared = compared + given;
      if (ending != player.END || mismatches != 0) fail;
      rst = part + 1 < `PARTS;
      part = part + 1;
    end
    $display("PASS %0s: %0d words were right, in %0d parts", `NAME, compared, `PARTS);
    $fclose(dump);
    $finish;
  end

  task fail;
    begin
      $write("FAIL %0s: in part %0d of the plan, ", `NAME, part);
      if (mismatches != 0) $display("word %0d of o.hex is %h, not %h", wrong_at, wrong, right);
      else begin
        $write("before word %0d of o.hex: ", player.first_output + given);
        case (ending)
          player.WITHDRAWN: $display("a word was changed or withdrawn before it was taken");
          player.EXTRA: $display("a word too many came");
          player.UNKNOWN: $display("an output is x or z");
          player.DROP: $display("dropped is high, though no burst is to be dropped");
          default:
            $display("nothing moves; %0d of %0d words went in, and %0d of %0d drops came",
                     taken, player.inputs, player.drops_seen, player.drops);
        endcase
      end
      give_up;
    end
  endtask

  task give_up;
    begin
      $fclose(dump);
`ifdef FAILURE_IS_FATAL
      $fatal(1);
`endif
      $finish;
    end
  endtask
endmodule

// A test bench for heater.v. It starts the heater twice, and never opens the door.
module heater_tb;
  reg clk = 0, rst_n = 0, start = 0, door_closed = 1;
  wire heat, error;

  heater dut (.clk(clk), .rst_n(rst_n), .start(start), .door_closed(door_closed), .heat(heat), .error(error));

  always #5 clk = !clk;

  initial begin
    $dumpfile("heater.vcd");
    $dumpvars(0, dut);
    @(negedge clk) rst_n = 1;
    repeat (2) begin
      @(negedge clk) start = 1;
      @(negedge clk) start = 0;
      repeat (12) @(negedge clk);
    end
    $finish;
  end
endmodule

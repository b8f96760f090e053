module tb;
  typedef enum logic [1:0] {IDLE, BUSY} state_t;
  typedef struct packed { logic [1:0] high; logic low; } pair_t;
  parameter real GAIN = 1.5;
  parameter NAME = "bench";
  logic clk = 0, en = 0;
  bit [2:0] d = 3'b001;
  logic [7:0] rest = 0;
  logic [3:0] memory [0:1];
  int count = 0; byte small_count = 0; longint large_count = 0; shortint short_count = 0; integer old_count = 0;
  real level = 0.5; realtime now = 0; time stamp = 0;
  state_t state = IDLE;
  pair_t pair = 0;
  event done;
  wire y;
  top dut (clk, en, d, rest[7:6], rest[5:3], rest[2], rest[1], rest[0], y);
  for (genvar i = 0; i < 2; i++) begin : lane
    wire copy = d[i];
  end
  task automatic step; count++; level = level * GAIN; now = $realtime; stamp = $time; state = BUSY; pair = 5; endtask
  always #5 clk = ~clk;
  initial begin : run
    $dumpfile(`FILE);
    $dumpvars(0, tb);
    #20 en = 1; d = 3'b110; rest = 8'b10_100_101; step();
    #25 en = 0; rest = 8'b00_001_110; memory[1] = 3; -> done;
    #55 $finish;
  end
endmodule

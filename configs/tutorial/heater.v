// A heater that runs for eight cycles when it is started with the door closed.
// Its timer is built twice, and `error` is raised when the two disagree.
module heater (
    input  clk, rst_n, start, door_closed,
    output heat, error
);
  wire heat_check;

  timer main  (.clk(clk), .rst_n(rst_n), .start(start), .enable(door_closed), .running(heat));
  timer check (.clk(clk), .rst_n(rst_n), .start(start), .enable(door_closed), .running(heat_check));

  assign error = heat != heat_check;
endmodule

module timer (
    input      clk, rst_n, start, enable,
    output reg running
);
  reg [2:0] count;
  wire go = start & enable;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      running <= 0;
      count   <= 0;
    end else begin
      running <= running ? enable && count != 7 : go;
      count   <= running && enable ? count + 1 : 0;
    end
endmodule

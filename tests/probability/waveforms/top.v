module top (input clk, input en, input [2:0] d, input [0:1] up, input [1:-1] neg, input [0:0] one, input \a/b , input \e[3] , output y);
  wire n;
  reg q = 0;
  assign n = en & d[0] & d[1] & d[2] & up[0] & up[1] & neg[1] & neg[0] & neg[-1] & one[0] & \a/b  & \e[3] ;
  always @(posedge clk) q <= n;
  assign y = q;
endmodule

module pair (input clock, input reset_n, input a, input b, output [1:0] q);
  wire sum, carry;
  HALF add (.A(a), .B(b), .S(sum), .C(carry));
  INVERTING low (.CK(clock), .RN(reset_n), .D(sum), .QN(q[0]));
  INVERTING high (.CK(clock), .RN(reset_n), .D(carry), .QN(q[1]));
endmodule

module top (input clock, input reset_n, input [2:0] in, output [0:2] out, output held, inout VDD, inout VSS);
  wire gated, enable, mixed, first, second, second_n, other;
  wire [1:0] slow, fast;
  NAND2 decide (.A(in[2]), .B(first), .Y(enable), .VDD(VDD), .VSS(VSS));
  GATE \clocks/gate (.CK(clock), .E(enable), .G(gated));
  pair rare (gated, reset_n, in[0], fast[1], slow);
  pair often (clock, reset_n, in[1], slow[0], fast);
  SCAN scan0 (.CK(clock), .RN(reset_n), .D(slow[1]), .SI(in[0]), .SE(in[1]), .Q(first), .QN());
  SCAN scan1 (.CK(clock), .RN(reset_n), .D(fast[0]), .SI(first), .SE(in[1]), .Q(), .QN(second_n));
  HOLDING hold0 (.CK(clock), .E(first), .D(second_n), .Q(held));
  HOLDING hold1 (.CK(clock), .E(first), .D(slow[0]), .Q(other));
  NOR2 mix (.A(other), .B(second_n), .Y(mixed));
  assign out = {mixed, fast[0], mixed};
endmodule

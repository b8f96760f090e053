// Event-driven models of the cells of tests/readers/cells.lib. Nothing is stored before `bench.run`.
module INV(input A, output Y); assign Y = !A; endmodule
module AND2(input A, B, output Y); assign Y = A & B; endmodule
module OR2(input A, B, output Y); assign Y = A | B; endmodule
module XOR2(input A, B, output Y); assign Y = A ^ B; endmodule
module ANDN(input A, B, output Y); assign Y = A & !B; endmodule
module TBUF(input A, EN, output Z); bufif1 (Z, A, EN); endmodule

module DFF(input CK, D, output reg Q = 0); always @(posedge CK) if (bench.run) Q <= D; endmodule
module DFFN(input CK, D, output reg Q = 0); always @(negedge CK) if (bench.run) Q <= D; endmodule
module EDFF(input CK, D, E, output reg Q = 0); always @(posedge CK) if (bench.run && E) Q <= D; endmodule

module DFFR(input CK, D, RN, output reg Q = 0);
  always @(posedge CK) if (bench.run && RN) Q <= D;
  always @(RN or bench.run) if (bench.run && !RN) Q <= 0;
endmodule
module TABLEFF(input CK, D, RN, output Q); DFFR f (CK, D, RN, Q); endmodule
module DFFNR(input CK, D, RN, output Q); DFFR f (!CK, D, RN, Q); endmodule
module DFFQN(input CK, D, RN, output reg QN = 0);
  always @(posedge CK) if (bench.run && RN) QN <= !D;
  always @(RN or bench.run) if (bench.run && !RN) QN <= 1;
endmodule
module DFFSR(input CK, D, RN, SN, output reg Q = 0, output QN);
  always @(posedge CK) if (bench.run && RN && SN) Q <= D;
  always @(RN or SN or bench.run) if (bench.run && !(RN && SN)) Q <= RN;
  assign QN = !Q && SN;
endmodule

// A latch waits for its inputs to settle, as one that meets its hold time does.
module LATH(input G, D, output reg Q = 0);
  always @(G or D or bench.run) #1 if (bench.run && G) Q <= D;
endmodule
module LATLR(input G, D, RN, output reg Q = 0);
  always @(G or D or RN or bench.run) #1 if (bench.run && !RN) Q <= 0; else if (bench.run && !G) Q <= D;
endmodule
module ICG(input CK, E, TE, output GCK); LATH l (!CK, E | TE, held); assign GCK = CK & held; endmodule
module ICGN(input CK, E, output GCK); LATH l (CK, E, held); assign GCK = CK | !held; endmodule

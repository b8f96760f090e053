//! Small designs whose results can be worked out by hand, and one that keeps a solver busy.
#![allow(dead_code, reason = "each suite uses its own part")]

use std::fmt::Write;

/// A register, its twin and their comparison. Only the buffer `y` lies behind the check.
pub const TWINS: &str = "\
INPUT(a)
INPUT(b)
OUTPUT(y)
OUTPUT(FLT)
d1 = AND(a, b)
d2 = AND(a, b)
q1 = DFF(d1)
q2 = DFF(d2)
FLT = XOR(q1, q2)
y = BUFF(q1)
";

/// The twins after synthesis has merged their logic: a fault in `d1` reaches both.
pub fn merged_twins() -> String {
    TWINS.replace("q2 = DFF(d2)", "q2 = DFF(d1)")
}

/// The twins in library cells, with a module for each.
pub const MAPPED_TWINS: &str = "\
module half(clk, a, b, q);
  input clk, a, b;
  output q;
  wire d;
  AND2_X1 gate(.A(a), .B(b), .Z(d));
  DFF_X1 store(.CK(clk), .D(d), .Q(q));
endmodule

module twins(clk, a, b, y, FLT);
  input clk, a, b;
  output y, FLT;
  wire q1, q2;
  half left(.clk(clk), .a(a), .b(b), .q(q1));
  half right(.clk(clk), .a(a), .b(b), .q(q2));
  XOR2_X1 check(.A(q1), .B(q2), .Z(FLT));
  BUF_X1 driver(.A(q1), .Z(y));
endmodule
";

pub const LIBRARY: &str = r#"library(tiny) {
  cell(BUF_X1) { area : 1; pin(A) { direction : input; } pin(Z) { direction : output; function : "A"; } }
  cell(AND2_X1) { area : 2; pin(A, B) { direction : input; } pin(Z) { direction : output; function : "A & B"; } }
  cell(AND2_X4) { area : 5; pin(A, B) { direction : input; } pin(Z) { direction : output; function : "(A B)"; } }
  cell(OR2_X1) { area : 2; pin(A, B) { direction : input; } pin(Z) { direction : output; function : "A | B"; } }
  cell(XOR2_X1) { area : 3; pin(A, B) { direction : input; } pin(Z) { direction : output; function : "A ^ B"; } }
  cell(DFF_X1) {
    area : 6;
    ff(IQ, IQN) { clocked_on : "CK"; next_state : "D"; }
    pin(CK) { direction : input; clock : true; }
    pin(D) { direction : input; }
    pin(Q) { direction : output; function : "IQ"; }
  }
}
"#;

/// `a * b` and `b * a` by shifts and adds, with `leak` passed to the output only where they differ.
/// To prove `leak` robust is to prove that multiplication commutes, which no solver does at 24 bits.
pub fn commuted_multipliers() -> String {
    const BITS: usize = 24;
    let mut text = String::from("INPUT(c)\nOUTPUT(y)\n");
    for bit in 0..BITS {
        writeln!(text, "INPUT(a{bit})\nINPUT(b{bit})").unwrap();
    }
    let mut product = |x: &str, y: &str| {
        let mut gate = |name: String, function: String| {
            writeln!(text, "{x}{name} = {function}").unwrap();
            format!("{x}{name}")
        };
        let mut sums: Vec<String> =
            (0..BITS).map(|bit| gate(format!("p0_{bit}"), format!("AND({x}0, {y}{bit})"))).collect();
        for row in 1..BITS {
            let mut carry = "zero".to_owned();
            for (bit, sum) in sums.iter_mut().enumerate().skip(row) {
                let part = gate(format!("p{row}_{bit}"), format!("AND({x}{row}, {y}{})", bit - row));
                let half = gate(format!("h{row}_{bit}"), format!("XOR({part}, {sum})"));
                let made = gate(format!("g{row}_{bit}"), format!("AND({part}, {sum})"));
                let passed = gate(format!("t{row}_{bit}"), format!("AND({half}, {carry})"));
                *sum = gate(format!("s{row}_{bit}"), format!("XOR({half}, {carry})"));
                carry = gate(format!("c{row}_{bit}"), format!("OR({made}, {passed})"));
            }
        }
        sums.pop().unwrap()
    };
    let (one, other) = (product("a", "b"), product("b", "a"));
    text + &format!("zero = XOR(c, c)\ndiffer = XOR({one}, {other})\nleak = NOT(c)\ny = AND(leak, differ)\n")
}

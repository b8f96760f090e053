//! `faultlens campaign`, and the other commands with a workload. `tests/oracle` checks the outcomes themselves.

#[path = "../report/folder.rs"]
mod folder;
mod others;
mod parts;
mod results;
#[path = "../support/mod.rs"]
mod support;
mod workloads;

use folder::Folder;
use support::workload::vcd;

/// `q1` and `q2` check each other, `raw` has no protection, and nothing reads `spare`.
const DESIGN: &str = "\
module top(input clk, rst_n, a, b, output y, z, err);
  reg q1, q2, raw, spare;
  always @(posedge clk or negedge rst_n) if (!rst_n) q1 <= 0; else q1 <= a;
  always @(posedge clk or negedge rst_n) if (!rst_n) q2 <= 0; else q2 <= a;
  always @(posedge clk or negedge rst_n) if (!rst_n) raw <= 1; else raw <= b;
  always @(posedge clk) spare <= spare;
  xor check(err, q1, q2);
  and gate(z, raw, b);
  assign y = q1;
endmodule
";

const SIGNALS: [(&str, &str); 6] =
    [("rst_n", "011111"), ("a", "110100"), ("b", "011011"), ("y", "001010"), ("z", "011001"), ("err", "0")];

const CAMPAIGN: &str = "campaign top.v --alarm err --workload tb.vcd";

/// The design and its workload, in which `changed` take the place of the signals of their names.
fn folder_with(changed: &[(&str, &str)]) -> Folder {
    let kept = SIGNALS.into_iter().filter(|(name, _)| changed.iter().all(|(other, _)| other != name));
    let signals: Vec<_> = kept.chain(changed.iter().copied()).filter(|(_, values)| !values.is_empty()).collect();
    Folder::with(&[("top.v", DESIGN), ("tb.vcd", &vcd(&signals))])
}

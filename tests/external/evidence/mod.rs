//! Icarus replays the testbenches, and ABC checks the miters.

use std::process::Command;

use crate::folder::{Folder, Outcome};
use crate::support::corpus;

const LIBRARY: &str = r#"library (l) {
  cell (HA) { pin (A) { direction : input; } pin (B) { direction : input; }
    pin (S) { direction : output; function : "A^B"; } pin (C) { direction : output; function : "A&B"; } }
  cell (FF) { ff (IQ, IQN) { next_state : "!D"; clocked_on : "CK"; } pin (D) { direction : input; }
    pin (CK) { direction : input; clock : true; } pin (Q) { direction : output; function : "IQN"; } pin (QN) { direction : output; function : "IQ"; } }
}"#;

/// The alarm comes two cycles after a wrong output that `x` causes, and never for `y`.
const LATE_ALARM: &str =
    "INPUT(a)\nOUTPUT(y)\nOUTPUT(FLT)\nx = NOT(a)\ny = BUFF(x)\nsame = XNOR(x, a)\nwait = DFF(same)\nFLT = DFF(wait)\n";

/// Icarus must see the failure in the cycle that `explain` names, and none without the fault.
pub fn replay(folder: &Folder, arguments: &str) -> Outcome {
    let trace = &folder.json(&format!("explain {arguments} --testbench tb.v"))["trace"];
    folder.execute(Command::new("iverilog").arg("tb.v")).ends_with(0);
    folder.execute(Command::new("vvp").args(["a.out", "+no_fault"])).ends_with(0).says("PASS: the two copies agree");
    let faulty = folder.execute(Command::new("vvp").arg("a.out")).ends_with(1).says("FAIL: ");
    let kind = if trace["effect"] == "wrong-output" { "output" } else { "flip-flop" };
    faulty.says(&format!("cycle {}: {kind} {}", trace["effect_cycle"], trace["wrong"][0].as_str().unwrap()))
}

/// About `number` components with this verdict, spread over the design.
fn sample(folder: &Folder, arguments: &str, verdict: &str, number: usize) -> Vec<String> {
    let result = folder.json(&format!("robust {arguments}"));
    let all: Vec<_> = result["components"].as_array().unwrap().iter().filter(|one| one["verdict"] == verdict).collect();
    assert!(!all.is_empty(), "nothing is {verdict} in {arguments}");
    all.iter().step_by(all.len().div_ceil(number)).map(|one| one["name"].as_str().unwrap().to_owned()).collect()
}

pub fn with_corpus(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[]);
    for (name, path) in files {
        std::fs::copy(corpus(path), folder.path(name)).unwrap();
    }
    folder
}

#[test]
fn icarus_sees_the_failures_of_a_bench_circuit() {
    let folder = with_corpus(&[("d.bench", "circuits/protected/b09-par.bench")]);
    let arguments = "d.bench --alarm FLT --states bounds";
    for name in sample(&folder, arguments, "non-robust", 6) {
        replay(&folder, &format!("{arguments} --component {name}"));
    }
}

#[test]
fn icarus_sees_corrupt_state() {
    let folder = with_corpus(&[("d.bench", "circuits/protected/b09-tmr.bench")]);
    let arguments = "d.bench --states bounds --window 3";
    for name in sample(&folder, arguments, "dangerous", 3) {
        replay(&folder, &format!("{arguments} --component {name}")).says("the state is corrupt");
    }
}

#[test]
fn icarus_sees_the_failures_of_a_mapped_circuit() {
    let folder = with_corpus(&[
        ("d.v", "circuits/mapped/nangate45/gcd_yosys.v"),
        ("cells.lib.gz", "circuits/liberty/nangate45_typ.lib.gz"),
    ]);
    let arguments = "d.v --lib cells.lib.gz --states bounds --window 3 --reset-depth 4";
    for name in sample(&folder, arguments, "non-robust", 4) {
        replay(&folder, &format!("{arguments} --component {name}"));
    }
}

#[test]
fn icarus_follows_every_kind_of_site_and_start() {
    let netlist =
        "module good (clk, a, b, \\y%s\"x , z); input clk, a, b; output \\y%s\"x , z; wire s, c, \\q[0] , low;
        HA half (.A(a), .B(b), .S(s), .C(c)); FF \\bit.0 (.CK(clk), .D(s), .Q(\\q[0] ));
        FF held (.CK(clk), .D(z), .Q(z), .QN(low)); and last (\\y%s\"x , \\q[0] , c); endmodule";
    let folder = Folder::with(&[("d.v", netlist), ("cells.lib", LIBRARY)]);
    let arguments = "d.v --lib cells.lib --init any --sites gates,flip-flops,inputs --alarm low";
    for name in ["half", "bit.0", "last", "a"] {
        replay(&folder, &format!("{arguments} --component {name}"));
    }
    replay(&folder, "d.v --lib cells.lib --assume b --component held");
}

#[test]
fn the_testbench_waits_for_a_late_alarm() {
    let folder = Folder::with(&[("d.bench", LATE_ALARM)]);
    replay(&folder, "d.bench --alarm FLT --alarm-delay 2 --component y");
    replay(&folder, "d.bench --alarm FLT --alarm-delay 1 --component x");
    // One cycle more, and the same bench must see the alarm.
    folder.write("tb.v", &folder.read("tb.v").replace("    if (excluded)", "    step(0);\n    if (excluded)"));
    folder.execute(Command::new("iverilog").arg("tb.v")).ends_with(0);
    folder.execute(Command::new("vvp").arg("a.out")).ends_with(0).says("an alarm reported the fault");
}

/// Whether ABC proves the miter.
fn is_confirmed(folder: &Folder, arguments: &str) -> bool {
    folder.run(&format!("explain {arguments} --miter m.aig")).ends_with(0);
    let report = folder.execute(Command::new("berkeley-abc").args(["-c", "read m.aig; pdr -T 120"])).stdout;
    assert_ne!(report.contains("Property proved"), report.contains("was asserted"), "{arguments}: {report}");
    report.contains("Property proved")
}

#[test]
fn abc_confirms_robust_and_safe_verdicts_and_refutes_false_claims() {
    let folder = with_corpus(&[
        ("par.bench", "circuits/protected/b10-par.bench"),
        ("tmr.bench", "circuits/protected/b10-tmr.bench"),
    ]);
    for name in sample(&folder, "par.bench --alarm FLT", "robust", 3) {
        assert!(is_confirmed(&folder, &format!("par.bench --alarm FLT --component {name}")), "{name}");
    }
    // ABC finds only shallow failures quickly.
    for name in sample(&folder, "par.bench --alarm FLT --states bounds --window 3", "non-robust", 2) {
        assert!(!is_confirmed(&folder, &format!("par.bench --alarm FLT --component {name} --claim safe")), "{name}");
    }
    for name in sample(&folder, "tmr.bench", "dangerous", 1) {
        assert!(is_confirmed(&folder, &format!("tmr.bench --component {name}")), "{name}");
        assert!(!is_confirmed(&folder, &format!("tmr.bench --component {name} --claim robust")), "{name}");
    }
}

#[test]
fn the_miter_allows_the_alarm_its_delay_and_no_more() {
    let folder = Folder::with(&[("d.bench", LATE_ALARM)]);
    assert!(is_confirmed(&folder, "d.bench --alarm FLT --alarm-delay 2 --component x"));
    assert!(!is_confirmed(&folder, "d.bench --alarm FLT --alarm-delay 1 --component x --claim safe"));
}

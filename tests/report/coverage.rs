//! `faultlens coverage` and what builds on it. `tests/oracle` checks the classes themselves.

use serde_json::{Value, json};

use crate::folder::{Folder, named};
use crate::support::workload::vcd;

/// Two registers that check each other. `spare` feeds nothing.
const PAIR: &str = "INPUT(a)\nOUTPUT(q)\nOUTPUT(FLT)\nq = DFF(a)\nr = DFF(a)\nFLT = XOR(q, r)\nspare = NOT(a)\n";

const BLOCKS: &str = "
module pair(input clk, d, output y, err); reg q, r;
  always @(posedge clk) q <= d;
  always @(posedge clk) r <= d;
  xor check(err, q, r); assign y = q;
endmodule
module top(input clk, a, b, output y, z, e1, e2); pair left(clk, a, y, e1), right(clk, b, z, e2); endmodule";

fn class(result: &Value, fault: &str) -> String {
    named(&result["faults"], fault)["class"].as_str().unwrap().to_owned()
}

#[test]
fn the_figures_follow_from_the_classes() {
    let result = Folder::with(&[("d.bench", PAIR)]).json("coverage d.bench --alarm FLT");
    let classes = ["a:sa0", "q:sa1", "FLT:sa1", "FLT:sa0", "spare:sa0"].map(|fault| class(&result, fault));
    assert_eq!(classes, ["residual", "detected", "detected", "latent", "no-effect"]);
    let counts = json!({"all": 20, "residual": 2, "detected": 13, "latent": 1, "no_effect": 4, "unknown": 0});
    assert_eq!(result["counts"], counts);
    for (figure, share) in [("diagnostic_coverage", 13.0 / 15.0), ("spfm", 18.0 / 20.0), ("lfm", 17.0 / 18.0)] {
        assert!(
            ["low", "high"].iter().all(|end| (result[figure][end].as_f64().unwrap() - share).abs() < 1e-12),
            "{figure}"
        );
    }
}

#[test]
fn a_rate_is_shared_among_the_faults_of_its_component() {
    let project =
        r#"Project(netlist: ["d.bench"], robustness: (alarms: ["FLT"]), failure_rates: {"*": 0, "a": 1, "q": 3})"#;
    let equal = project.replace("failure_rates", "coverage: (weight: Equal), failure_rates");
    let folder = Folder::with(&[("d.bench", PAIR), ("p.ron", project), ("equal.ron", &equal)]);
    let result = folder.json("coverage p.ron");
    assert_eq!((&named(&result["faults"], "q/1:sa0")["weight"], &result["spfm"]["low"]), (&json!(0.75), &json!(0.75)));
    assert_eq!(folder.json("coverage equal.ron")["spfm"]["low"], 0.9);
    folder.run("coverage d.bench --failure-rate q=1").ends_with(2).says("no failure rate covers");
    folder.run("coverage d.bench --failure-rate *=0 --require spfm>=0").ends_with(1).says("the weight 0");
}

#[test]
fn blocks_and_alarms_have_their_sums() {
    let folder = Folder::with(&[("top.v", BLOCKS)]);
    let result = folder.json("coverage top.v --alarm e1 --alarm e2");
    assert_eq!(named(&result["blocks"], "left")["counts"]["detected"], 13);
    assert_eq!(
        named(&result["by_alarm"], "e2"),
        &json!({"name": "e2", "faults": 13, "weight": 13.0, "alone": 13, "unknown": 0})
    );
    assert_eq!(named(&result["faults"], "left/check/1:sa0")["alarms"], json!(["e1"]));
    let sheet = folder.run("coverage top.v --alarm e1 --alarm e2 --blocks --format csv").ends_with(0);
    sheet.says("\nleft,14,0,13,1,0,0,14,0,13,1,0,0,1,1,1,1,");
    let narrowed = folder.json("coverage top.v --alarm e1 --alarm e2 --include left");
    assert_eq!((&narrowed["counts"]["all"], &narrowed["spfm"]["low"]), (&json!(14), &json!(1.0)));
}

#[test]
fn only_the_low_end_meets_a_condition() {
    let folder = Folder::with(&[("d.bench", PAIR)]);
    let run = |flags: &str| folder.run(&format!("coverage d.bench --alarm FLT {flags}"));
    run("--require spfm>=90%,lfm>=94%,no-unknown").ends_with(0).says("PASS spfm>=0.9: the SPFM is 90.00%");
    run("--require lfm>=95% --sarif out.sarif").ends_with(1).says("not met by FLT:sa0");
    assert!(folder.read("out.sarif").contains("FLT:sa0 is latent"));
    // No work is done in that time, so the figures are as wide as they can be.
    let cut = run("--time-limit 0.000000001 --require spfm>=1% --format json").ends_with(1);
    let result: Value = serde_json::from_str(&cut.stdout).unwrap();
    assert_eq!((&result["stopped"], &result["spfm"]), (&json!("time-limit"), &json!({"low": 0.0, "high": 1.0})));
}

#[test]
fn each_command_checks_its_own_conditions() {
    let project = r#"Project(netlist: ["d.bench"], robustness: (alarms: ["FLT"]), require: ["all-safe", "spfm>=99%"])"#;
    let folder = Folder::with(&[("d.bench", PAIR), ("p.ron", project)]);
    folder.run("robust p.ron").ends_with(0).says("Not checked here: spfm>=0.99");
    folder.run("coverage p.ron").ends_with(1).says("Not checked here: all-safe");
    folder.run("robust p.ron --require lfm>=90%").ends_with(2).says("give it to `faultlens coverage`");
    folder.run("coverage p.ron --require all-safe").ends_with(2).says("give it to `faultlens robust`");
    folder.run("coverage p.ron --window 3").ends_with(2).says("E0822");
}

#[test]
fn a_vacuous_set_up_passes_nothing() {
    let late = "INPUT(a)\nOUTPUT(y)\nOUTPUT(FLT)\ny = NOT(a)\none = OR(a, y)\nq = DFF(one)\nFLT = DFF(q)\n";
    let folder = Folder::with(&[("late.bench", late), ("d.bench", PAIR)]);
    folder.run("coverage late.bench --alarm FLT --alarm-delay 3 --require spfm>=0").ends_with(1).says("vacuous");
    folder.run("coverage d.bench --alarm FLT=0").ends_with(2).says("E0502");
}

#[test]
fn a_fault_is_explained_by_its_name() {
    let folder = Folder::with(&[("d.bench", PAIR)]);
    let explain = |flags: &str| folder.run(&format!("explain d.bench --alarm FLT {flags}"));
    explain("--fault a:sa1 --vcd t.vcd").ends_with(0).says("a is stuck at 1").says("the output q is 1 instead of 0");
    assert!(folder.read("t.vcd").contains("faulty_q"));
    explain("--component r/1:sa0").ends_with(0).says("is detected").says("the fault raises FLT");
    explain("--fault FLT:sa0 --vcd t.vcd").ends_with(2).says("is latent").says("has no trace");
    explain("--fault spare/2:sa0").ends_with(2).says("did you mean `spare/1:sa0`");
}

#[test]
fn the_residual_faults_that_a_test_bench_misses_are_named() {
    let folder = Folder::with(&[("d.bench", PAIR), ("tb.vcd", &vcd(&[("a", "0000")]))]);
    let line = "coverage d.bench --alarm FLT --workload tb.vcd --vcd-clock clk";
    let result = folder.json(line);
    assert_eq!(result["workload"], json!({"cycles": 4, "missed": ["a:sa0"], "unknown": 0, "beyond_model": []}));
    assert_eq!(named(&result["faults"], "q:sa0")["outcome"], "masked");
    folder.run(line).says("missed 1 of the 2 residual faults").says("explain d.bench --alarm FLT --fault=a:sa0");
}

#[test]
fn a_failure_that_needs_a_later_reset_is_pointed_out() {
    let design = "module top(input clk, rst_n, a, output reg q);
        always @(posedge clk or negedge rst_n) if (!rst_n) q <= 0; else q <= a; endmodule";
    let folder = Folder::with(&[("top.v", design), ("tb.vcd", &vcd(&[("rst_n", "0111001"), ("a", "1")]))]);
    folder.run("coverage top.v --workload tb.vcd").ends_with(0).says("W0821");
    assert_eq!(folder.json("coverage top.v --workload tb.vcd --free-resets")["workload"]["beyond_model"], json!([]));
}

#[test]
fn diff_and_sweep_take_coverage() {
    let sweep = r#"Sweep(circuits: ["*.bench"], analyses: [Coverage], robustness: (alarms: ["FLT"]))"#;
    let shared = PAIR.replace("XOR(q, r)", "XOR(r, r)");
    let folder = Folder::with(&[("good.bench", PAIR), ("shared.bench", &shared), ("grid.ron", sweep)]);
    for name in ["good", "shared"] {
        folder.write(&format!("{name}.json"), &folder.json(&format!("coverage {name}.bench --alarm FLT")).to_string());
    }
    folder.run("diff good.json good.json").ends_with(0).says("Nothing got worse");
    folder.run("diff good.json shared.json").ends_with(1).says("q:sa0 was detected, and is residual");
    folder.write("robust.json", &folder.json("robust good.bench").to_string());
    folder.run("diff good.json robust.json").ends_with(2).says("no result of `coverage`");
    let points = folder.json("sweep grid.ron --out out")["points"].clone();
    assert_eq!((&points[0]["spfm_lb"], &points[1]["residual"]), (&json!(0.9), &json!(6)));
}

#[test]
fn the_proofs_are_confirmed_for_the_netlist_that_they_are_about() {
    let folder = Folder::with(&[("d.bench", PAIR), ("shared.bench", &PAIR.replace("XOR(q, r)", "XOR(r, r)"))]);
    folder
        .run("coverage d.bench --alarm FLT --certificate c.json --require certified")
        .ends_with(0)
        .says("18 of 18 proofs");
    let checked = folder.json("check d.bench --alarm FLT --certificate c.json --export obligations");
    assert_eq!(checked["stuck_at"], json!({"faults": 20, "not_residual": 18, "never_shows": 5, "no_effect": 4}));
    folder.run("check shared.bench --alarm FLT --certificate c.json --format csv").ends_with(1).says("\nq:sa0,");
    folder.run("check d.bench --certificate c.json").ends_with(1).says("4 of 18 proofs");
    folder.write("mixed.json", &folder.read("c.json").replace("\"stuck_at\":true", "\"stuck_at\":false"));
    folder.run("check d.bench --alarm FLT --certificate mixed.json").ends_with(2).says("of the wrong kind");
}

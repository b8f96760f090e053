//! The other commands that take a workload or a campaign.

use serde_json::json;

use crate::folder::named;
use crate::{CAMPAIGN, DESIGN, folder_with};

#[test]
fn rank_measures_failures_on_the_workload() {
    let folder = folder_with(&[]);
    let result = folder.json("rank top.v --alarm err --workload tb.vcd");
    let figures =
        |name: &str| ["p", "low", "high"].map(|key| named(&result["components"], name)[key].as_f64().unwrap());
    assert_eq!((figures("gate"), figures("raw"), figures("q1")), ([1.0; 3], [4.0 / 6.0; 3], [0.0; 3]));
    assert_eq!((&result["mission"], &result["workload"]), (&json!(6), &json!("tb.vcd")));
    let sampled = folder.json("rank top.v --alarm err --workload tb.vcd --samples 3");
    assert!(named(&sampled["components"], "gate")["low"].as_f64() < Some(0.5));
    folder.run("rank top.v --alarm err --workload tb.vcd").ends_with(0).says("within the 6 cycles of tb.vcd");
}

#[test]
fn a_sweep_varies_the_workload_and_the_kind_and_follows_an_edit() {
    let folder = folder_with(&[]);
    let idle =
        |cycles: &str| folder_with(&[("rst_n", "0"), ("a", cycles), ("b", "0"), ("y", "0"), ("z", "0")]).read("tb.vcd");
    folder.write("idle.vcd", &idle("00"));
    let axes = r#"workload: ["tb.vcd", "idle.vcd"], fault_kind: [StuckAt, Transient]"#;
    folder.write(
        "s.ron",
        &format!(r#"Sweep(circuits: ["top.v"], robustness: (alarms: ["err"]), analyses: [Campaign], axes: ({axes}))"#),
    );
    let figures = |row: usize| {
        let point = &folder.json("sweep s.ron --out out")["points"][row];
        json!([point["status"], point["sim_cycles"], point["sim_faults"], point["sim_residual"]])
    };
    assert_eq!((figures(1), figures(3)), (json!(["ok", 6, 24, 4]), json!(["ok", 2, 8, 0])));
    folder.write("idle.vcd", &idle("000"));
    folder.run("sweep s.ron --out out").ends_with(0).says("2 points to run, 2 already done");
    assert_eq!(figures(3), json!(["ok", 3, 12, 0]));
}

/// A lock opens after 40 right words in a row, and only then does a fault in `secret` show.
#[test]
fn robust_finds_a_failure_behind_a_sequence_that_only_the_workload_has() {
    let bits: Vec<String> = (0..16).map(|bit| format!("k{bit}")).collect();
    let is_set = |step: usize, bit: usize| (step * 40_503 + 12_345) >> bit & 1 == 1;
    let mut bench: String = bits.iter().map(|bit| format!("INPUT({bit})\nn{bit} = NOT({bit})\n")).collect();
    bench += "OUTPUT(y)\ny = AND(secret, s40)\nsecret = BUF(k0)\ns0 = OR(k0, nk0)\n";
    for step in 0..40 {
        let word: Vec<String> =
            (0..16).map(|bit| format!("{}k{bit}", if is_set(step, bit) { "" } else { "n" })).collect();
        bench += &format!("m{step} = AND(s{step}, {})\ns{} = DFF(m{step})\n", word.join(", "), step + 1);
    }
    let column = |bit: usize| -> String { (0..45).map(|step| if is_set(step, bit) { '1' } else { '0' }).collect() };
    let columns: Vec<String> = (0..16).map(column).collect();
    let signals: Vec<(&str, &str)> = bits.iter().zip(&columns).map(|(name, values)| (&**name, &**values)).collect();
    let folder =
        crate::folder::Folder::with(&[("lock.bench", &bench), ("tb.vcd", &crate::support::workload::vcd(&signals))]);
    let line = "robust lock.bench --include secret --threads 1 --time-limit 0";
    let (alone, guided) = (folder.json(line), folder.json(&format!("{line} --workload tb.vcd --vcd-clock clk")));
    assert_eq!((&alone["components"][0]["safe"], &guided["components"][0]["safe"]), (&json!(false), &json!(false)));
    assert_eq!((&alone["work"]["simulation"], &guided["work"]["simulation"]), (&json!(0), &json!(1)));
}

#[test]
fn explain_replays_every_fault_that_shows() {
    let folder = folder_with(&[]);
    for flags in ["", "--kind transient --sites gates,flip-flops,inputs --sample 16"] {
        let result = folder.json(&format!("{CAMPAIGN} --alarm-delay 1 {flags}"));
        for fault in result["faults"].as_array().unwrap().iter().step_by(2) {
            let name = fault["name"].as_str().unwrap();
            let shown =
                folder.json(&format!("explain top.v --alarm err --alarm-delay 1 --workload tb.vcd --fault {name}"));
            assert_eq!((&shown["outcome"], &shown["cycle"]), (&fault["outcome"], &fault["cycle"]), "{name}");
            let cycle = if fault["outcome"] == "latent" { json!(5) } else { fault["cycle"].clone() };
            assert_eq!(shown["trace"]["effect_cycle"], cycle, "{name}");
        }
    }
    let text = folder.run(CAMPAIGN).stdout;
    let hint = text.lines().find_map(|line| line.split_once("faultlens ")).unwrap().1;
    folder.run(hint).ends_with(0).says("from cycle 0 on, a is stuck at 0").says("the output y is 0 instead of 1");
    folder.run("explain top.v --workload tb.vcd --component check:sa0 --vcd t.vcd").ends_with(2).says("is masked");
    folder.run("explain top.v --fault raw@1").ends_with(2).says("--workload");
}

#[test]
fn diff_tells_which_outcomes_got_worse() {
    let folder = folder_with(&[]);
    let save = |file: &str| folder.write(file, &folder.json(&format!("{CAMPAIGN} --kind transient")).to_string());
    save("old.json");
    folder.write("top.v", &DESIGN.replace("check(err, q1, q2)", "check(err, q2, q2)"));
    save("blind.json");
    folder.write("top.v", &DESIGN.replace("raw", "bare"));
    save("renamed.json");
    folder.run("diff old.json old.json").ends_with(0).says("Nothing got worse");
    folder.run("diff old.json blind.json").ends_with(1).says("q1@1 was detected, and is residual").says("4 -> 9");
    folder.run("diff blind.json old.json --format csv").ends_with(0).says("q1@1,better,residual,detected");
    folder.run("diff old.json blind.json --ignore q1").ends_with(0);
    folder.run("diff old.json renamed.json").ends_with(1).says("bare@1 is new, and residual");
    folder.run("diff old.json renamed.json --renamed").ends_with(0);
    folder.write("robust.json", &folder.json("robust top.v").to_string());
    folder.run("diff old.json robust.json").ends_with(2).says("no result of `campaign`");
}

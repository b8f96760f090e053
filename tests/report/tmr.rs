//! TMR that is broken on purpose has its culprit named, with a trace.

use std::collections::BTreeSet;

use crate::folder::Folder;

/// Three copies of a two-bit counter, each with the output `y`, and a voter.
fn tmr() -> String {
    let copy = |c: &str| {
        format!(
            "n0{c} = XOR(q0{c}, en)\nq0{c} = DFF(n0{c})\ncarry{c} = AND(q0{c}, en)\n\
             n1{c} = XOR(q1{c}, carry{c})\nq1{c} = DFF(n1{c})\ny{c} = AND(q1{c}, show)\n"
        )
    };
    let voter = "vote_ab = AND(y_a, y_b)\nvote_bc = AND(y_b, y_c)\nvote_ac = AND(y_a, y_c)\nvote = OR(vote_ab, vote_bc, vote_ac)\n";
    format!("INPUT(en)\nINPUT(show)\nOUTPUT(vote)\n{}{voter}", ["_a", "_b", "_c"].map(copy).concat())
}

/// The components outside the voter that are not safe. Each must have a trace from itself to the output.
fn culprits(netlist: &str, flags: &str) -> Vec<String> {
    let folder = Folder::with(&[("tmr.bench", netlist)]);
    let result = folder.json(&format!("robust tmr.bench {flags}"));
    let weak = result["components"].as_array().unwrap().iter().filter(|one| one["safe"] != true);
    let weak: BTreeSet<&str> = weak.map(|one| one["name"].as_str().unwrap()).collect();
    for name in &weak {
        let explanation = folder.json(&format!("explain tmr.bench {flags} --component {name}"));
        let path = explanation["trace"]["path"].as_array().unwrap();
        assert_eq!(explanation["safe"], false);
        assert_eq!(explanation["trace"]["effect"], "wrong-output");
        assert_eq!(path[0]["component"], *name);
        assert_eq!(path.last().unwrap()["net"], "vote");
    }
    weak.into_iter().filter(|name| !name.starts_with("vote")).map(str::to_owned).collect()
}

#[test]
fn intact_tmr_has_no_culprit_outside_its_voter() {
    assert_eq!(culprits(&tmr(), ""), [""; 0]);
}

#[test]
fn a_shared_flip_flop_is_named_with_all_that_feeds_it() {
    let shared = tmr().replace("q0_b = DFF(n0_b)\n", "").replace("n0_b = XOR(q0_b, en)\n", "").replace("q0_b", "q0_a");
    assert_eq!(culprits(&shared, ""), ["n0_a", "q0_a"]);
}

#[test]
fn a_shared_gate_is_named_with_all_that_feeds_it() {
    let shared = tmr().replace("carry_b = AND(q0_b, en)\n", "").replace("carry_b", "carry_a");
    assert_eq!(culprits(&shared, ""), ["carry_a", "n0_a", "q0_a"]);
}

#[test]
fn a_voter_that_reads_one_copy_twice_exposes_that_copy() {
    let miswired = tmr().replace("vote_ac = AND(y_a, y_c)", "vote_ac = AND(y_c, y_c)");
    assert_eq!(culprits(&miswired, ""), ["carry_c", "n0_c", "n1_c", "q0_c", "q1_c", "y_c"]);
}

#[test]
fn an_alarm_that_misses_a_register_leaves_it_dangerous() {
    let alarm = |watched: &str| {
        let differences = "d0 = XOR(q0_a, q0_b)\nd1 = XOR(q1_a, q1_b)\nd2 = XOR(q0_a, q0_c)\nd3 = XOR(q1_a, q1_c)\n";
        format!("{}OUTPUT(FLT)\n{differences}FLT = OR({watched})\n", tmr())
    };
    let folder = Folder::with(&[("whole.bench", &alarm("d0, d1, d2, d3")), ("gap.bench", &alarm("d0, d1, d2"))]);
    let dangerous = |file: &str| -> BTreeSet<String> {
        let result = folder.json(&format!("robust {file} --alarm FLT"));
        let found = result["components"].as_array().unwrap().iter().filter(|one| one["verdict"] == "dangerous");
        found.map(|one| one["name"].as_str().unwrap().to_owned()).collect()
    };
    assert!(dangerous("whole.bench").is_empty());
    assert_eq!(Vec::from_iter(dangerous("gap.bench")), ["carry_c", "n1_c", "q1_c"]);
    let trace = &folder.json("explain gap.bench --alarm FLT --component q1_c")["trace"];
    assert_eq!(trace["effect"], "corrupt-state");
    assert_eq!(trace["wrong"], serde_json::json!(["q1_c"]));
}

//! Today's program beside the last release, whose binary `FAULTLENS_RELEASED` names.

use std::ffi::OsString;
use std::process::Command;

use serde_json::Value;

use super::large::robust_hardened;
use super::{parse, percent};
use crate::measure::{Measurement, measure, median};
use crate::support::protected::{components, names, robust};

/// Runs `command` with each program, the released one first. They must agree wherever both have an answer.
fn beside(released: &OsString, command: &mut Command) -> [(f64, Value); 2] {
    let old: Measurement = measure(Command::new(released).args(command.get_args()));
    let runs: [(f64, Value); 2] = [old, measure(command)].map(|run| (run.seconds, parse(&run.stdout)));
    for (old, new) in components(&runs[0].1).iter().zip(components(&runs[1].1)) {
        let agrees = |field: &str, open: Value| old[field] == new[field] || old[field] == open || new[field] == open;
        assert!(
            agrees("name", Value::Null) && agrees("safe", Value::Null) && agrees("verdict", "unknown".into()),
            "{old} {new}"
        );
    }
    runs
}

pub fn compare() {
    let Some(released) = std::env::var_os("FAULTLENS_RELEASED") else {
        return println!("skipped: set FAULTLENS_RELEASED to the binary of the last release");
    };
    println!("| work | released, s | now, s | verdicts decided |\n|---|---:|---:|---|");
    for (what, states) in
        [("the 20 protected circuits, `bounds`", "bounds"), ("the 16 without b12, `reachable`", "reachable")]
    {
        let total = |_| -> [f64; 2] {
            let circuits = names().into_iter().filter(|name| states == "bounds" || !name.starts_with("b12"));
            let runs = circuits.map(|name| beside(&released, robust(&name).args(["--states", states])));
            runs.fold([0.0; 2], |[old, new], runs| [old + runs[0].0, new + runs[1].0])
        };
        let totals: [[f64; 2]; 3] = [(); 3].map(total);
        let [old, new]: [f64; 2] = [0, 1].map(|side| median(&totals.map(|total| total[side])));
        println!("| {what} | {old:.1} | {new:.1} | |");
    }
    let folder = tempfile::tempdir().expect("a temporary folder");
    let hardened =
        ["b14", "b15"].into_iter().flat_map(|name| ["tmr-alarm", "tmr", "parity"].map(|scheme| (name, scheme)));
    for (circuit, scheme) in hardened.chain([("b17", "tmr-alarm")]) {
        let [old, new] =
            beside(&released, robust_hardened(folder.path(), circuit, scheme)().args(["--time-limit", "20"]));
        let [before, now]: [f64; 2] = [&old.1, &new.1].map(|result| percent(result, |one| one["verdict"] != "unknown"));
        println!("| {circuit}, `{scheme}` | {:.1} | {:.1} | {before:.1}%, now {now:.1}% |", old.0, new.0);
    }
}

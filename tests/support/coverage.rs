//! The classes of stuck-at faults in the corpus.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::{corpus, faultlens};

pub const ISCAS: [&str; 11] =
    ["c17", "c432", "c499", "c880", "c1355", "c1908", "c2670", "c3540", "c5315", "c6288", "c7552"];

/// `coverage` with JSON output, and with the alarm `FLT` if the netlist has it.
pub fn coverage(netlist: &Path) -> Command {
    let mut command = faultlens();
    command.arg("coverage").arg(netlist).args(["--format", "json"]);
    command.args(std::fs::read_to_string(netlist).unwrap().contains("OUTPUT(FLT)").then_some("--alarm=FLT"));
    command
}

/// The name and the class of each fault.
pub fn classes(result: &Value) -> impl Iterator<Item = (&str, &str)> {
    let faults = result["faults"].as_array().unwrap().iter();
    faults.map(|fault| (fault["name"].as_str().unwrap(), fault["class"].as_str().unwrap()))
}

/// Asserts that the redundant faults of the reference have no effect, and that all others are residual.
pub fn assert_redundant(circuit: &str, result: &Value) {
    let listed = std::fs::read_to_string(corpus(&format!("expected/stuck/{circuit}.no-effect.txt"))).unwrap();
    let mut redundant: BTreeSet<&str> = listed.lines().collect();
    for (name, class) in classes(result) {
        assert_eq!(class, if redundant.remove(name) { "no-effect" } else { "residual" }, "{name} of {circuit}");
    }
    assert!(redundant.is_empty() && classes(result).count() > 0, "{circuit} lacks {redundant:?}");
}

/// Asserts that no fault inside one copy of a TMR design is residual, and that some on its inputs or voters are.
pub fn assert_only_shared_lines_fail(result: &Value) {
    let is_in_a_copy =
        |fault: &&Value| ["_a", "_b", "_c"].iter().any(|copy| fault["component"].as_str().unwrap().ends_with(copy));
    let (inside, shared): (Vec<&Value>, Vec<&Value>) =
        result["faults"].as_array().unwrap().iter().partition(is_in_a_copy);
    assert!(inside.len() > shared.len() && inside.iter().all(|fault| fault["class"] != "residual"));
    assert!(shared.iter().any(|fault| fault["class"] == "residual"));
}

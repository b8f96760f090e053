//! The protected circuits of the corpus, and their reference classes.

use std::collections::HashMap;
use std::process::Command;

use serde_json::Value;

use super::{corpus, faultlens, read_table};

pub fn names() -> Vec<String> {
    let variants =
        |circuit: &'static str| ["orig", "par", "tmr", "tmrflt"].map(|variant| format!("{circuit}-{variant}"));
    ["b09", "b10", "b11", "b12", "b13"].into_iter().flat_map(variants).collect()
}

/// `robust` on one of them, with its alarm and JSON output.
pub fn robust(name: &str) -> Command {
    let mut command = faultlens();
    command.arg("robust").arg(corpus(&format!("circuits/protected/{name}.bench"))).args(["--format", "json"]);
    if name.ends_with("par") || name.ends_with("flt") {
        command.args(["--alarm", "FLT"]);
    }
    command
}

pub fn components(result: &Value) -> &[Value] {
    result["components"].as_array().unwrap()
}

/// Asserts that each class and frame of `result` equals the reference column named for its side.
pub fn assert_classes(name: &str, result: &Value, under: &str, over: &str) {
    let rows = read_table(&corpus(&format!("expected/robust/{name}.tsv")));
    let found: HashMap<&str, &Value> =
        components(result).iter().map(|component| (component["name"].as_str().unwrap(), component)).collect();
    assert_eq!(found.len(), rows.len(), "{name}");
    let frame_of =
        |row: &HashMap<String, String>, column: &str| row[&format!("{column}_frame")].parse::<u64>().unwrap();
    for row in &rows {
        for (side, column) in [("under", under), ("over", over)] {
            let component = found[row["component"].as_str()];
            let seen = (component[side].as_str().unwrap(), component[format!("{side}_frame")].as_u64().unwrap());
            assert_eq!(seen, (row[column].as_str(), frame_of(row, column)), "{name}: {side} of {}", row["component"]);
        }
    }
    let frames = result["frames"].as_array().unwrap();
    assert_eq!(frames.len(), 10);
    for (bounds, frame) in frames.iter().zip(1..) {
        let share = |column: &str, class: &str| {
            rows.iter().filter(|row| row[column] == class && frame_of(row, column) <= frame).count() as f64
                / rows.len() as f64
        };
        assert!(
            (bounds["r_lb"].as_f64().unwrap() - share(over, "robust")).abs() < 1e-12,
            "{name}: r_lb of frame {frame}"
        );
        assert!(
            (bounds["r_ub"].as_f64().unwrap() - 1.0 + share(under, "non-robust")).abs() < 1e-12,
            "{name}: r_ub of frame {frame}"
        );
    }
}

/// Whether a component of a TMR circuit is a gate of a voter.
pub fn is_voter(component: &Value) -> bool {
    ["_v", "_vab", "_vac", "_vbc"].iter().any(|suffix| component["name"].as_str().unwrap().ends_with(suffix))
}

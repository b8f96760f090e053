//! `watch` after an edit, against a new `watch` on the edited file. Both times are its own `elapsed_ms`.

use std::path::PathBuf;

use serde_json::Value;
use tempfile::TempDir;

use super::circuits::{self, Circuit};
use super::drivers::Watch;

use crate::measure::{largest, median, report_target};
use crate::support::faultlens;

pub fn eight_blocks() {
    println!("blocks: {}", circuits::BLOCKS.join(", "));
    for settings in ["--states bounds --time-limit 240", "--states reachable --time-limit 240"] {
        one_gate(&circuits::independent_blocks(), settings, 9, 10.0);
    }
}

pub fn b12_par() {
    one_gate(&circuits::protected("b12-par.bench"), "--states bounds --time-limit 240", 9, 3.0);
}

/// With the default window, neither a cold run nor one after an edit ends before its time limit.
pub fn ibex() {
    for cycles in ["--window 1", "--window 2 --reset-depth 2"] {
        one_gate(&circuits::ibex(), &format!("--states bounds {cycles} --time-limit 240"), 9, 3.0);
    }
}

/// Each edit is made to the original, and undone before the next.
fn one_gate(circuit: &Circuit, settings: &str, edits: usize, target: f64) {
    println!("{} with `{settings}`\n", circuit.name);
    println!(
        "| edit | cold ms | after edit ms | ratio | cold SAT calls | after edit SAT calls |\n|---|---|---|---|---|---|"
    );
    let (watched, _) = Watched::start(circuit, &circuit.text, settings);
    let mut ratios: Vec<f64> = Vec::new();
    for index in 0..edits {
        let text: String = circuit.with_changed_gate(index, edits);
        let warm: Value = watched.save(&text);
        let (_, cold) = Watched::start(circuit, &text, settings);
        assert_same_answers(&warm, &cold);
        let ratio: f64 = milliseconds(&cold) / milliseconds(&warm);
        let (cold_ms, warm_ms): (f64, f64) = (milliseconds(&cold), milliseconds(&warm));
        println!(
            "| {index} | {cold_ms:.0} | {warm_ms:.0} | {ratio:.1} | {} | {} |",
            cold["sat_calls"], warm["sat_calls"]
        );
        ratios.push(ratio);
        watched.save(&circuit.text);
    }
    println!();
    report_target("median of cold / after edit", median(&ratios), target..=f64::INFINITY);
}

/// The time limit cuts the first result short, which is the harder case: it must not be spent again.
pub fn comment_in_ibex() {
    let (circuit, settings): (Circuit, &str) = (circuits::ibex(), "--time-limit 15");
    let (watched, first) = Watched::start(&circuit, &circuit.text, settings);
    println!("{} with `{settings}`: {:.0} ms cold", circuit.name, milliseconds(&first));
    let comment = |index: usize| {
        let revision: Value = watched.save(&format!("// comment {index}\n{}", circuit.text));
        assert!(["prob", "reconv", "robust"].iter().all(|part| revision[part] == first[part]), "the results differ");
        assert!(revision["executed"]["classify"] == 0 && revision["sat_calls"] == 0, "{}", revision["executed"]);
        milliseconds(&revision)
    };
    let times: Vec<f64> = (0..9).map(comment).collect();
    println!("slowest: {:.0} ms", largest(&times));
    report_target("median ms after a comment", median(&times), 0.0..=200.0);
}

pub fn memory() {
    const EDITS: usize = 1000;
    let (circuit, settings): (Circuit, &str) = (circuits::protected("b10-par.bench"), "--states bounds --window 4");
    println!("{} with `{settings}`, two gates changed each time\n\n| edits | resident MB |\n|---|---|", circuit.name);
    let (watched, _) = Watched::start(&circuit, &circuit.text, settings);
    let mut resident: Vec<f64> = Vec::new();
    for edit in 1..=EDITS {
        // Pairs of gates, so that hardly any circuit comes twice and finds its results stored.
        let text: String =
            circuit.with_text(circuit.with_changed_gate(edit % 101, 101)).with_changed_gate(edit % 97, 97);
        let revision: Value = watched.save(&format!("# edit {edit}\n{text}"));
        resident.push(watched.watch.process.megabytes("VmRSS"));
        if edit % 100 == 0 {
            println!("| {edit} | {:.1} |", resident[edit - 1]);
            assert_same_answers(&revision, &Watched::start(&circuit, &text, settings).1);
        }
    }
    println!();
    let growth: f64 = median(&resident[900..]) / median(&resident[200..300]);
    report_target("memory in edits 901 to 1,000 / in edits 201 to 300", growth, 0.0..=1.1);
}

struct Watched {
    watch: Watch,
    path: PathBuf,
    folder: TempDir,
}

impl Watched {
    fn start(circuit: &Circuit, text: &str, settings: &str) -> (Self, Value) {
        let folder: TempDir = tempfile::tempdir().expect("there is a folder for temporary files");
        let path: PathBuf = folder.path().join(circuit.name);
        std::fs::write(&path, text).expect("the folder can be written");
        let mut command = faultlens();
        command.arg("watch").arg(&path).args(&circuit.flags).args(settings.split(' ')).args(["--format", "json"]);
        let watch = Watch::start(&mut command);
        let first: Value = watch.revision();
        (Self { watch, path, folder }, first)
    }

    fn save(&self, text: &str) -> Value {
        let draft: PathBuf = self.folder.path().join("draft");
        std::fs::write(&draft, text)
            .and_then(|()| std::fs::rename(draft, &self.path))
            .expect("the folder can be written");
        self.watch.revision()
    }
}

fn milliseconds(revision: &Value) -> f64 {
    revision["elapsed_ms"].as_f64().expect("a revision has its time")
}

fn assert_same_answers(warm: &Value, cold: &Value) {
    assert_eq!(warm["diagnostics"].as_array().map(Vec::len), cold["diagnostics"].as_array().map(Vec::len));
    if warm["stale"] == true && cold["stale"] == true {
        return;
    }
    assert!(warm["robust"]["stopped"].is_null() && cold["robust"]["stopped"].is_null(), "both runs must finish");
    assert!(warm["reconv"] == cold["reconv"] && warm["robust"]["frames"] == cold["robust"]["frames"]);
    let pairs = |part: &str, list: &str| -> Vec<(&Value, &Value)> {
        let [warm, cold] = [warm, cold].map(|revision| revision[part][list].as_array().expect("it is a list"));
        assert_eq!(warm.len(), cold.len());
        warm.iter().zip(cold).collect()
    };
    for (warm, cold) in pairs("robust", "components") {
        assert!(["name", "under", "over", "safe"].iter().all(|field| warm[field] == cold[field]), "{warm} {cold}");
    }
    for (warm, cold) in pairs("prob", "nets") {
        let number = |net: &Value, field: &str| net[field].as_f64().expect("it is a number");
        let allowed: f64 = 1e-9 + 2.0 * (number(warm, "error") + number(cold, "error"));
        assert!((number(warm, "p") - number(cold, "p")).abs() <= allowed, "{warm} {cold}");
    }
}

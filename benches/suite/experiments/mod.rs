//! Benchmarks of experiments.

use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::TempDir;

use crate::measure::{Measurement, measure, report_target};
use crate::support::{corpus, faultlens};

pub const ALL: &[crate::Benchmark] = &[("sweep-windows", sweep_windows)];

const REPETITIONS: usize = 3;

/// A sweep over windows 1 to 10 against one of window 10 alone, as whole commands.
fn sweep_windows() {
    println!("| circuits | states | window 10 (s) | windows 1 to 10 (s) | ratio |\n|---|---|---:|---:|---:|");
    let mut worst: f64 = 0.0;
    for (circuits, states) in [("b09 b10 b11 b12 b13", "Bounds"), ("b09 b10 b11 b13", "Reachable")] {
        let folder = TempDir::new().expect("a temporary folder");
        let run = |windows: &str| -> (f64, Vec<Value>) { sweep(folder.path(), circuits, states, windows) };
        let (mut alone, mut together): (f64, f64) = (f64::MAX, f64::MAX);
        for _ in 0..REPETITIONS {
            let ((short, last), (long, all)) = (run("10"), run("1, 2, 3, 4, 5, 6, 7, 8, 9, 10"));
            check_against_the_longest(&all, &last);
            (alone, together) = (alone.min(short), together.min(long));
        }
        println!("| {circuits}, 4 variants each | {states} | {alone:.2} | {together:.2} | {:.2} |", together / alone);
        worst = worst.max(together / alone);
    }
    println!();
    report_target("windows 1 to 10 over window 10 alone", worst, 0.0..=1.3);
}

/// The seconds that the sweep takes in a new folder, and its points.
fn sweep(folder: &Path, circuits: &str, states: &str, windows: &str) -> (f64, Vec<Value>) {
    let circuits: Vec<String> = circuits.split(' ').map(|name| format!("{name}.bench")).collect();
    let axes: String = format!("harden: [Original, Parity, Tmr, TmrAlarm], window: [{windows}]");
    let text: String =
        format!("Sweep(circuits: {circuits:?}, robustness: (states: {states}), time_limit: 0, axes: ({axes}))");
    let (file, out): (PathBuf, TempDir) =
        (folder.join("sweep.ron"), TempDir::new_in(folder).expect("a temporary folder"));
    std::fs::write(&file, text).expect("the folder is writable");
    let mut command = faultlens();
    command.arg("sweep").arg(file).arg("--out").arg(out.path()).arg("--base").arg(corpus("circuits/itc99"));
    let Measurement { seconds, stdout, .. } =
        measure(command.args(["--format", "json"]).stderr(std::process::Stdio::null()));
    let result: Value = serde_json::from_str(&stdout).expect("the sweep prints JSON");
    (seconds, result["points"].as_array().expect("a list of points").clone())
}

/// Each window's bounds must be those that window 10 gives for that frame.
fn check_against_the_longest(all: &[Value], longest: &[Value]) {
    assert_eq!(all.len(), 10 * longest.len());
    for (windows, longest) in all.chunks(10).zip(longest) {
        for (frame, point) in windows.iter().enumerate() {
            assert_eq!(point["status"], "ok");
            for bound in ["r_lb", "r_ub"] {
                let difference: Option<f64> =
                    point[bound].as_f64().zip(longest["frames"][frame][bound].as_f64()).map(|(a, b)| a - b);
                assert!(difference.is_some_and(|difference| difference.abs() < 1e-12), "{point}");
            }
        }
    }
}

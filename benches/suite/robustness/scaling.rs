//! How time and memory grow with the design, and shrink with threads.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use super::large::robust_hardened;
use super::{count, parse};
use crate::measure::{Measurement, measure, median, report_target};
use crate::support::protected::{components, names, robust};
use crate::support::{corpus, faultlens};

/// `copies` of b13 side by side. Each has an output of its own kind, or all would share one result.
fn independent_blocks(folder: &Path, copies: usize) -> PathBuf {
    let block: String = std::fs::read_to_string(corpus("circuits/itc99/b13.bench")).expect("the corpus is readable");
    let mut text = String::new();
    for copy in 0..copies {
        for line in block.lines().filter(|line| !line.starts_with('#') && line.contains('(')) {
            let (head, pins) = line.trim_end().trim_end_matches(')').split_once('(').expect("the line has a bracket");
            let pins: Vec<String> = pins.split(',').map(|pin| format!("c{copy}.{}", pin.trim())).collect();
            let prefix: String = if head.contains('=') { format!("c{copy}.") } else { String::new() };
            let _ = writeln!(text, "{prefix}{head}({})", pins.join(", "));
        }
        let _ = writeln!(text, "c{copy}.tag0 = BUF(c{copy}.SOC_REG)\nOUTPUT(c{copy}.tag8)");
        for bit in 0..8 {
            let _ = writeln!(
                text,
                "c{copy}.tag{} = {}(c{copy}.tag{bit})",
                bit + 1,
                if copy >> bit & 1 == 1 { "NOT" } else { "BUF" }
            );
        }
    }
    let path: PathBuf = folder.join(format!("{copies}.bench"));
    std::fs::write(&path, text).expect("the folder is writable");
    path
}

pub fn blocks() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let [few, many] = [10, 100].map(|copies| {
        let run: Measurement = measure(
            faultlens()
                .arg("robust")
                .arg(independent_blocks(folder.path(), copies))
                .args(["--states", "bounds", "--format", "json"]),
        );
        let result: Value = parse(&run.stdout);
        // The 151 of b13, and the 9 gates of the extra output.
        assert_eq!(count(&result, |component| component["under"] == "non-robust"), copies * (151 + 9));
        println!("{copies} blocks: {:.2} s, {:.0} MB", run.seconds, run.peak_megabytes);
        run
    });
    report_target("time for 10 times the blocks", many.seconds / few.seconds, 0.0..=12.0);
    report_target("memory for 10 times the blocks", many.peak_megabytes / few.peak_megabytes, 0.0..=12.0);
}

pub fn threads() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let bounds = |mut command: Command, cycles: &str| -> Command {
        command.args(["--states", "bounds", "--window", cycles, "--reset-depth", cycles]);
        command
    };
    for (circuit, scheme, cycles) in [("b14", "parity", "2"), ("b15", "tmr", "3")] {
        let robust = robust_hardened(folder.path(), circuit, scheme);
        compare_threads(&format!("{circuit} with {scheme}, window and reset depth {cycles}"), || {
            vec![bounds(robust(), cycles)]
        });
    }
    let blocks: PathBuf = independent_blocks(folder.path(), 50);
    compare_threads("50 independent blocks", || {
        let mut command: Command = faultlens();
        command.arg("robust").arg(&blocks).args(["--format", "json"]);
        vec![bounds(command, "10")]
    });
    compare_threads("the 20 protected circuits", || names().iter().map(|name| bounds(robust(name), "10")).collect());
}

/// The median of three runs each, taken in turn, since the machine's speed drifts.
fn compare_threads(what: &str, commands: impl Fn() -> Vec<Command>) {
    let run = |threads: &str| -> Vec<Measurement> {
        commands()
            .iter_mut()
            .map(|command| measure(command.args(["--threads", threads, "--time-limit", "0"])))
            .collect()
    };
    let mut seconds: [Vec<f64>; 2] = Default::default();
    for _ in 0..3 {
        let runs: [Vec<Measurement>; 2] = ["1", "2"].map(run);
        for (one, two) in runs[0].iter().zip(&runs[1]) {
            assert_eq!(components(&parse(&one.stdout)), components(&parse(&two.stdout)));
        }
        seconds.iter_mut().zip(runs).for_each(|(seconds, runs)| seconds.push(runs.iter().map(|run| run.seconds).sum()));
    }
    let [one, two]: [f64; 2] = seconds.map(|seconds| median(&seconds));
    report_target(&format!("{what}, {one:.2} s against {two:.2} s"), one / two, 1.7..=f64::INFINITY);
}

//! How time and memory grow with the design, and shrink with threads.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::large::robust_hardened;
use super::{count, parse};
use crate::measure::{Measurement, measure, report_target};
use crate::support::protected::components;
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
    let compare = |what: &str, robust: &dyn Fn() -> std::process::Command| {
        let [one, two] = ["1", "2"].map(|threads| measure(robust().args(["--threads", threads, "--time-limit", "0"])));
        assert_eq!(components(&parse(&one.stdout)), components(&parse(&two.stdout)));
        report_target(
            &format!("{what}, {:.2} s against {:.2} s", one.seconds, two.seconds),
            one.seconds / two.seconds,
            1.7..=f64::INFINITY,
        );
    };
    let b14 = robust_hardened(folder.path(), "b14", "parity");
    compare("b14 with parity, bounds for a window and reset depth of 2", &|| {
        let mut command = b14();
        command.args(["--states", "bounds", "--window", "2", "--reset-depth", "2"]);
        command
    });
    let blocks: PathBuf = independent_blocks(folder.path(), 50);
    compare("50 independent blocks", &|| {
        let mut command = faultlens();
        command.arg("robust").arg(&blocks).args(["--states", "bounds", "--format", "json"]);
        command
    });
}

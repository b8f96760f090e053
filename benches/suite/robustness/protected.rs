//! The 20 protected ITC'99 circuits, beside the reference classifier and ABC.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use super::{count, parse};
use crate::measure::{Measurement, measure, report_target};
use crate::support::protected::{assert_classes, components, is_voter, names, robust};
use crate::support::{corpus, stdout_of};

const ABC_SECONDS: u32 = 30;

fn netlist(name: &str) -> PathBuf {
    corpus(&format!("circuits/protected/{name}.bench"))
}

fn our_bounds(name: &str) -> (Measurement, Value) {
    let ours: Measurement = measure(robust(name).args(["--states", "bounds", "--time-limit", "0"]));
    let result: Value = parse(&ours.stdout);
    assert_classes(name, &result, "under", "over");
    (ours, result)
}

pub fn bounds() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let baseline: PathBuf = folder.path().join("classify");
    let flags: [&str; 5] = ["-O2", "-march=native", "-std=c++17", "-w", "-fpermissive"];
    stdout_of(
        Command::new("g++").args(flags).arg(corpus("reference/classify.cpp")).args(["-lminisat", "-o"]).arg(&baseline),
    );

    println!("| circuit | baseline, s | faultlens, s | ratio | MB |\n|---|---|---|---|---|");
    let mut rows: Vec<(String, f64, Measurement)> = Vec::new();
    let ours: Vec<Measurement> = names().iter().map(|name| our_bounds(name).0).collect();
    for (name, ours) in names().into_iter().zip(ours) {
        let theirs: f64 = ["under", "over"]
            .iter()
            .map(|side| measure(Command::new(&baseline).arg(netlist(&name)).args([side, "10", "10"])).seconds)
            .sum();

        println!(
            "| {name} | {theirs:.2} | {:.3} | {:.0} | {:.0} |",
            ours.seconds,
            theirs / ours.seconds,
            ours.peak_megabytes
        );
        rows.push((name, theirs, ours));
    }
    for (what, circuits, target) in [("all 20", &["b"][..], 50.0), ("b09, b10 and b13", &["b09", "b10", "b13"], 20.0)] {
        let chosen = rows.iter().filter(|(name, ..)| circuits.iter().any(|circuit| name.starts_with(circuit)));
        let (theirs, ours): (f64, f64) =
            chosen.fold((0.0, 0.0), |(theirs, ours), row| (theirs + row.1, ours + row.2.seconds));
        report_target(&format!("{what}, {theirs:.1} s against {ours:.2} s"), theirs / ours, target..=f64::INFINITY);
    }
    report_target(
        "the least ratio",
        rows.iter().map(|(_, theirs, ours)| theirs / ours.seconds).fold(f64::INFINITY, f64::min),
        1.0..=f64::INFINITY,
    );
    report_target(
        "the most memory, MB",
        rows.iter().map(|(.., ours)| ours.peak_megabytes).fold(0.0, f64::max),
        0.0..=1024.0,
    );
}

/// ABC's `bmc3` answers one of the four questions: which components are non-robust from any state.
pub fn against_abc() {
    println!("| circuit | ABC, s | faultlens, s |\n|---|---|---|");
    let (mut all_theirs, mut all_ours): (f64, f64) = (0.0, 0.0);
    let ours: Vec<(Measurement, Value)> = names().iter().map(|name| our_bounds(name)).collect();
    for (name, (ours, result)) in names().into_iter().zip(ours) {
        let start = std::time::Instant::now();
        let mut peer = Command::new("timeout");
        peer.arg(ABC_SECONDS.to_string())
            .args(["python3", "-B"])
            .arg(corpus("reference/abc_peer.py"))
            .arg(netlist(&name))
            .arg("10");
        let output = peer.output().expect("timeout and python3 are installed");
        let theirs: f64 = start.elapsed().as_secs_f64();
        let is_late: bool = output.status.code() == Some(124);
        if !is_late {
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            let listed = String::from_utf8_lossy(&output.stdout);
            let found: BTreeSet<&str> = listed.lines().filter_map(|line| line.split('\t').next()).collect();
            let non_robust = components(&result).iter().filter(|component| component["over"] == "non-robust");
            assert_eq!(found, non_robust.filter_map(|component| component["name"].as_str()).collect(), "{name}");
        }
        println!("| {name} | {}{theirs:.2} | {:.3} |", if is_late { "stopped at " } else { "" }, ours.seconds);
        (all_theirs, all_ours) = (all_theirs + theirs, all_ours + ours.seconds);
    }
    println!("in total: at least {all_theirs:.1} s against {all_ours:.2} s");
}

pub fn reachable() {
    println!("| circuit | s | unknown verdicts | unknown safety | R_lb | R_ub |\n|---|---|---|---|---|---|");
    let (mut closing, mut longest): (f64, f64) = (0.0, 0.0);
    for name in names() {
        let ours: Measurement = measure(&mut robust(&name));
        let result: Value = parse(&ours.stdout);
        if !name.starts_with("b12") {
            assert_classes(&name, &result, "reachable", "reachable");
            closing += ours.seconds;
        }
        if name.ends_with("tmr") {
            assert_eq!(count(&result, |component| component["safe"] != !is_voter(component)), 0, "{name}");
        }
        let (unknown, unsure): (usize, usize) =
            (count(&result, |c| c["verdict"] == "unknown"), count(&result, |c| c["safe"].is_null()));
        let [r_lb, r_ub] = ["r_lb", "r_ub"].map(|bound| 100.0 * result[bound].as_f64().unwrap_or(f64::NAN));
        println!("| {name} | {:.2} | {unknown} | {unsure} | {r_lb:.1}% | {r_ub:.1}% |", ours.seconds);
        longest = longest.max(ours.seconds);
    }
    report_target("the 16 that close, s", closing, 0.0..=60.0);
    report_target("the longest, with a time limit of 60 s", longest, 0.0..=61.0);
}

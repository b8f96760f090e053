//! Benchmarks of the classes of stuck-at faults.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::measure::{Measurement, measure, median, report_target};
use crate::support::coverage::{ISCAS, assert_only_shared_lines_fail, assert_redundant, classes, coverage};
use crate::support::workload::outcomes;
use crate::support::{corpus, faultlens, protected, stdout_of};

pub const ALL: &[crate::Benchmark] =
    &[("coverage-iscas", iscas), ("coverage-protected", protected_circuits), ("coverage-processor", processor)];

const REPETITIONS: usize = 3;

fn iscas() {
    let (mut ours, mut baseline): (f64, f64) = (0.0, 0.0);
    println!("| circuit | faults | no effect | coverage, s | prob, s |\n|---|---:|---:|---:|---:|");
    for circuit in ISCAS {
        let path: PathBuf = corpus(&format!("circuits/iscas85/{circuit}.bench"));
        let runs: [Measurement; REPETITIONS] = std::array::from_fn(|_| measure(&mut coverage(&path)));
        let result: Value = parse(&runs[0]);
        assert_redundant(circuit, &result);
        let prob: [f64; REPETITIONS] =
            std::array::from_fn(|_| measure(faultlens().arg("prob").arg(&path).args(["--format", "json"])).seconds);
        let (own, other): (f64, f64) = (median(&runs.map(|run| run.seconds)), median(&prob));
        println!(
            "| {circuit} | {} | {} | {own:.2} | {other:.2} |",
            result["counts"]["all"], result["counts"]["no_effect"]
        );
        (ours, baseline) = (ours + own, baseline + other);
    }
    println!("\ncoverage takes {ours:.2} s, and prob {baseline:.2} s");
    report_target("the time of coverage over that of prob", ours / baseline, 0.0..=1.0);
}

fn protected_circuits() {
    let mut seconds: f64 = 0.0;
    println!(
        "| circuit | faults | residual | detected | latent | no effect | s |\n|---|---:|---:|---:|---:|---:|---:|"
    );
    for name in protected::names().iter().filter(|name| !name.starts_with("b12")) {
        let path: PathBuf = corpus(&format!("circuits/protected/{name}.bench"));
        let run: Measurement = measure(coverage(&path).args(["--time-limit", "600"]));
        let result: Value = parse(&run);
        assert_eq!(result["counts"]["unknown"], 0, "{name}");
        assert_simulation_agrees(&path, &result);
        if name.contains("tmr") {
            assert_only_shared_lines_fail(&result);
        }
        let counts =
            ["all", "residual", "detected", "latent", "no_effect"].map(|class| result["counts"][class].to_string());
        println!("| {name} | {} | {:.2} |", counts.join(" | "), run.seconds);
        seconds += run.seconds;
    }
    report_target("\nseconds for all", seconds, 0.0..=120.0);
}

fn processor() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path: PathBuf = folder.path().join("b14.bench");
    let flags: [&str; 4] = ["--scheme", "tmr-alarm", "--no-analysis", "-o"];
    stdout_of(faultlens().arg("harden").arg(corpus("circuits/itc99/b14.bench")).args(flags).arg(&path));
    let run: Measurement = measure(coverage(&path).args(["--time-limit", "300"]));
    let result: Value = parse(&run);
    assert_only_shared_lines_fail(&result);
    assert_simulation_agrees(&path, &result);
    println!("b14 with tmr-alarm: {} in {:.1} s and {:.0} MB", result["counts"], run.seconds, run.peak_megabytes);
    let decided: usize = classes(&result).filter(|&(_, class)| class != "unknown").count();
    report_target("percent decided", 100.0 * decided as f64 / classes(&result).count() as f64, 99.0..=f64::INFINITY);
}

/// No reference has the classes of these circuits. But no proof may rule out what a campaign on random inputs shows.
fn assert_simulation_agrees(netlist: &Path, result: &Value) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let (stem, mut python) = (folder.path().join("random"), std::process::Command::new("python3"));
    stdout_of(python.arg("-B").arg(corpus("reference/stimulus.py")).arg(netlist).args(["2000", "1"]).arg(&stem));
    let mut campaign = faultlens();
    campaign.arg("campaign").arg(netlist).arg("--workload").arg(stem.with_extension("vcd"));
    campaign.args("--vcd-clock clk --time-limit 0 --format csv".split(' '));
    campaign.args(result["alarms"].get(0).map(|_| "--alarm=FLT"));
    let seen = outcomes(&stdout_of(&mut campaign));
    for (name, class) in classes(result).filter(|&(_, class)| class != "unknown") {
        let is_possible: bool = match seen[name].0.as_str() {
            "residual" => class == "residual",
            "detected" => class == "residual" || class == "detected",
            _ => true,
        };
        assert!(is_possible, "{name} is {class}, but {:?} on random inputs", seen[name]);
    }
}

fn parse(run: &Measurement) -> Value {
    serde_json::from_str(&run.stdout).expect("the output is JSON")
}

//! Processor-sized designs. No baseline finishes on them, so answers are checked against what
//! the protection scheme implies, and traces are replayed on the whole design.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use faultlens_queries::robustness::{Class, Robustness, RobustnessOptions};
use faultlens_queries::{Budget, Session};
use serde_json::Value;

use super::{count, parse, percent};
use crate::measure::{Measurement, measure, report_target};
use crate::support::protected::is_voter;
use crate::support::{corpus, faultlens, stdout_of};

/// Writes an ITC'99 circuit with a protection scheme, and returns `robust` on it.
pub fn robust_hardened(folder: &Path, circuit: &str, scheme: &str) -> impl Fn() -> Command + use<> {
    let path: PathBuf = folder.join(format!("{circuit}-{scheme}.bench"));
    stdout_of(
        faultlens()
            .arg("harden")
            .arg(corpus(&format!("circuits/itc99/{circuit}.bench")))
            .args(["--scheme", scheme, "--no-analysis", "-o"])
            .arg(&path),
    );
    let alarm: &[&str] = if scheme == "tmr" { &[] } else { &["--alarm", "FLT"] };
    move || {
        let mut command: Command = faultlens();
        command.arg("robust").arg(&path).args(alarm).args(["--format", "json"]);
        command
    }
}

pub fn hardened() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let work: [(&str, &str, f64, u32); 7] = [
        ("b14", "tmr", 99.0, 300),
        ("b15", "tmr", 99.0, 300),
        ("b14", "tmr-alarm", 99.0, 300),
        ("b15", "tmr-alarm", 99.0, 300),
        ("b14", "parity", 95.0, 300),
        ("b15", "parity", 95.0, 300),
        ("b17", "tmr-alarm", 99.0, 600),
    ];
    for (circuit, scheme, target, seconds) in work {
        let robust = robust_hardened(folder.path(), circuit, scheme);
        // The analysis uses all the time that it gets on the classes, so a short limit is tried first.
        for limit in [seconds / 30, seconds] {
            let run: Measurement = measure(robust().args(["--time-limit", &limit.to_string()]));
            let result: Value = parse(&run.stdout);
            let is_wrong = |component: &Value| match scheme {
                "parity" => {
                    component["name"].as_str().is_some_and(|name| name.ends_with("_p") || name.ends_with("_q"))
                        && component["safe"] == false
                }
                _ => component["safe"] == is_voter(component),
            };
            assert_eq!(count(&result, is_wrong), 0, "{circuit} with {scheme}");
            let decided: f64 = percent(&result, |component| component["safe"].is_boolean());
            if decided >= target || limit == seconds {
                let (total, classed): (usize, f64) =
                    (count(&result, |_| true), percent(&result, |component| component["verdict"] != "unknown"));
                let what: String = format!(
                    "{circuit} {scheme}, {total} components, {:.1} s, {:.0} MB, {classed:.1}% with a verdict",
                    run.seconds, run.peak_megabytes
                );
                report_target(&format!("{what}; % with `safe` decided"), decided, target..=f64::INFINITY);
                assert!(run.peak_megabytes < 4096.0);
                break;
            }
        }
    }
}

pub fn processors() {
    for (netlist, library) in [
        ("sky130hd/ibex_openroad_clockgated.v", "sky130hd_tt.lib.gz"),
        ("nangate45/aes_yosys.v", "nangate45_typ.lib.gz"),
    ] {
        let (start, budget) = (Instant::now(), Budget::unlimited().within(Duration::from_secs(60)));
        let mut session = Session::new();
        let [netlist_file, library_file] =
            [format!("circuits/mapped/{netlist}"), format!("circuits/liberty/{library}")]
                .map(|path| session.set_file(&path, std::fs::read(corpus(&path)).expect("the corpus is readable")));
        session.open(&[netlist_file], &[library_file]);
        let result: std::sync::Arc<Robustness> =
            session.robustness(&RobustnessOptions::default(), &budget).expect("the design is analysed");
        let seconds: f64 = start.elapsed().as_secs_f64();

        let logic = &*session.design().expect("the design was read").logic;
        let traced: Vec<_> =
            result.components.iter().filter(|component| result.trace_cycles(component.id).is_some()).collect();
        for component in traced.iter().step_by(traced.len().div_ceil(20).max(1)) {
            let trace = result.trace(logic, component.id).expect("it has a length");
            assert!(!trace.path(logic, &result.data_outputs).is_empty(), "a trace does not replay");
        }
        let share = |count: usize| 100.0 * count as f64 / result.components.len() as f64;
        let with = |verdict: Option<Class>| {
            share(result.components.iter().filter(|component| component.verdict() == verdict).count())
        };
        println!(
            "{netlist}: {} components in {seconds:.1} s; {:.1}% non-robust, {:.1}% dangerous, {:.1}% robust, {:.1}% unknown",
            result.components.len(),
            with(Some(Class::NonRobust)),
            with(Some(Class::Dangerous)),
            with(Some(Class::Robust)),
            with(None)
        );
        report_target("% with a trace", share(traced.len()), 60.0..=f64::INFINITY);
    }
}

pub fn limits() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let robust = robust_hardened(folder.path(), "b17", "parity");
    let mut overrun: f64 = 0.0;
    for (states, limit) in
        [("reachable", 1.0), ("reachable", 4.0), ("reachable", 9.0), ("bounds", 2.0), ("bounds", 7.0)]
    {
        let run: Measurement = measure(robust().args(["--states", states, "--time-limit", &limit.to_string()]));
        assert_eq!(parse(&run.stdout)["stopped"], "time-limit");
        overrun = overrun.max(run.seconds - limit);
    }
    report_target("b17 with parity, the longest overrun of a time limit, s", overrun, 0.0..=1.0);
    let run: Measurement = measure(robust().args(["--states", "bounds", "--memory-limit", "250M"]));
    assert_eq!(parse(&run.stdout)["stopped"], "memory-limit");
    println!("with a memory limit of 250 MB: stopped after {:.1} s, at {:.0} MB", run.seconds, run.peak_megabytes);
}

//! What a certificate adds to an analysis, and how long its check takes.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use faultlens_queries::robustness::RobustnessSettings;
use faultlens_queries::{Budget, Session};
use serde_json::Value;

use super::designs::{NANGATE, lockstep, mapped};
use super::large::robust_hardened;
use super::{count, parse};
use crate::measure::{Measurement, measure, report_target};
use crate::support::protected::{names, robust};
use crate::support::{faultlens, ibex};

/// The seconds of `analysis` with a certificate and of its check, and what the check says.
fn analyse_and_check(analysis: &mut Command, folder: &Path) -> ([f64; 2], Value) {
    let written: Measurement = measure(analysis.arg("--certificate").arg(folder.join("proofs.json")));
    let mut check: Command = faultlens();
    check
        .arg("check")
        .args(analysis.get_args().skip(1))
        .envs(analysis.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let start = Instant::now();
    let checked: Value = parse(&String::from_utf8_lossy(&check.current_dir(folder).output().expect("it runs").stdout));
    let seconds: f64 = start.elapsed().as_secs_f64();
    assert_eq!(checked["claimed"], count(&parse(&written.stdout), |one| one["safe"] == true));
    ([written.seconds, seconds], checked)
}

pub fn check() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut designs: Vec<(String, Command)> = names().into_iter().map(|name| (name.clone(), robust(&name))).collect();
    for circuit in ["small/b01-lockstep.bench", "small/b02-lockstep.bench"] {
        designs.push((circuit.to_owned(), mapped(&[circuit], NANGATE, "--alarm FLT --alarm-delay 2")));
    }
    for circuit in ["b14", "b15"] {
        let mut command: Command = lockstep(folder.path(), circuit);
        command.args(["--until", "safe", "--format", "json"]);
        designs.push((format!("lockstep {circuit}"), command));
    }
    for name in ["bank_4x8", "bank_8x32"] {
        let flags: &str = "--alarm ecc_fatal_err --unobserved ecc_corrected --until safe";
        designs.push((name.to_owned(), mapped(&[&format!("designs/{name}.net.v")], NANGATE, flags)));
    }
    let flags: &str = "--alarm error=0 --alarm errorfree=0 --alarm errorfreeupdate=0";
    designs.push(("Skinny".to_owned(), mapped(&["hardened/kpartitions/skinny64_red3.json"], NANGATE, flags)));
    designs.extend(
        ["tmr", "tmr-alarm"]
            .map(|scheme| (format!("b14, `{scheme}`"), robust_hardened(folder.path(), "b14", scheme)())),
    );

    println!("| design | proofs | analysis, s | check, s | ratio |\n|---|---:|---:|---:|---:|");
    let (mut all, mut finished): ([f64; 2], [f64; 2]) = Default::default();
    for (name, mut command) in designs {
        let ([analysis, check], checked) = analyse_and_check(&mut command, folder.path());
        assert_eq!(checked["claimed"], checked["confirmed"], "{name}");
        println!("| {name} | {} | {analysis:.2} | {check:.2} | {:.1} |", checked["claimed"], check / analysis);
        all = [all[0] + analysis, all[1] + check];
        finished = if analysis < 59.0 { [finished[0] + analysis, finished[1] + check] } else { finished };
    }
    report_target("check against analysis, all designs", all[1] / all[0], 0.0..=5.0);
    report_target("the same, where the analysis ends before its time limit", finished[1] / finished[0], 0.0..=5.0);
}

/// In one process, since the time of an analysis varies by more than writing takes.
pub fn write() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let mut analyses: Vec<Command> =
        names().iter().filter(|name| !name.starts_with("b12")).map(|name| robust(name)).collect();
    analyses.extend(["tmr-alarm", "tmr"].map(|scheme| robust_hardened(folder.path(), "b14", scheme)()));
    let mut largest: f64 = 0.0;
    for analysis in analyses {
        let (path, start): (PathBuf, Instant) =
            (analysis.get_args().nth(1).expect("it has an input").into(), Instant::now());
        let (mut session, mut settings) = (Session::new(), RobustnessSettings::default());
        let file = session.set_file("design.bench", std::fs::read(&path).expect("it can be read"));
        session.open(&[file], &[]);
        settings.alarms.extend(analysis.get_args().any(|word| word == "FLT").then(|| "FLT".to_owned()));
        let result = session
            .robustness_with(&settings, &Budget::unlimited().within(std::time::Duration::from_secs(60)))
            .expect("it is a design");
        let (analysed, mut bytes): (f64, Vec<u8>) = (start.elapsed().as_secs_f64(), Vec::new());
        result
            .certificate(&session.design().expect("it is a design"))
            .write_json(&mut bytes)
            .expect("memory can be written");
        std::fs::write(folder.path().join("proofs.json"), bytes).expect("the folder is writable");
        largest = largest.max(100.0 * (start.elapsed().as_secs_f64() / analysed - 1.0));
    }
    report_target("the most that writing adds, %", largest, 0.0..=20.0);
}

pub fn secure_ibex() {
    let (folder, mut command) = (tempfile::tempdir().expect("a temporary folder"), faultlens());
    let line: &str = "robust secure_ibex.ron --synthesis optimise --until safe --format json";
    ibex::prepare(folder.path(), command.args(line.split(' ')));
    let ([analysis, check], checked) = analyse_and_check(&mut command, folder.path());
    println!(
        "{} of {} confirmed in {check:.0} s; the analysis took {analysis:.0} s",
        checked["confirmed"], checked["claimed"]
    );
}

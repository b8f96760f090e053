//! Protected designs as people build them, with `--until safe`. Answers are checked against what each scheme implies.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use super::large::robust_hardened;
use super::{count, parse, percent};
use crate::measure::{Measurement, measure, report_target};
use crate::support::protected::{components, robust};
use crate::support::{corpus, faultlens, ibex, stdout_of};

pub const NANGATE: &str = "circuits/liberty/nangate45_typ.lib.gz";

pub fn mapped(files: &[&str], library: &str, flags: &str) -> Command {
    let mut command: Command = faultlens();
    command.arg("robust").args(files.iter().map(|file| corpus(&format!("circuits/{file}"))));
    command.arg("--lib").arg(corpus(library)).args(flags.split_whitespace()).args(["--format", "json"]);
    command
}

/// Prints the share that is open after at most `seconds`, beside `target`.
fn run(name: &str, command: &mut Command, seconds: u32, target: f64) -> Value {
    let run: Measurement = measure(command.args(["--until", "safe", "--time-limit", &seconds.to_string()]));
    let result: Value = parse(&run.stdout);
    let (total, failing): (usize, usize) = (count(&result, |_| true), count(&result, |one| one["safe"] == false));
    let what: String = format!(
        "{name}, {total} components, {failing} unsafe, {:.1} s, {:.0} MB; % open",
        run.seconds, run.peak_megabytes
    );
    report_target(&what, percent(&result, |one| one["safe"].is_null()), 0.0..=target);
    assert!(result["warnings"].as_array().is_some_and(|all| all.iter().all(|one| one["code"] != "W0504")), "{name}");
    result
}

fn is_of(component: &Value, registers: &[&str]) -> bool {
    let origin: &str = component["origin"]["name"].as_str().unwrap_or_default();
    component["flip_flop"] == true && registers.iter().any(|register| origin.starts_with(register))
}

pub fn codes() {
    for (name, seconds, target) in [("bank_4x8", 10, 0.0), ("bank_8x32", 60, 1.0)] {
        let flags: &str = "--alarm ecc_fatal_err --unobserved ecc_corrected";
        let result: Value =
            run(name, &mut mapped(&[&format!("designs/{name}.net.v")], NANGATE, flags), seconds, target);
        assert_eq!(count(&result, |one| is_of(one, &[""]) && one["safe"] != true), 0, "{name}");
    }
    let files: [&str; 2] = ["designs/eccram.net.v", "designs/fakeram45_64x32.v"];
    let result: Value = run("eccram", &mut mapped(&files, NANGATE, "--alarm ecc_err"), 300, 1.0);
    assert_eq!(count(&result, |one| is_of(one, &[""]) && one["safe"] != !is_of(one, &["addr_q", "we_q"])), 0);
}

pub fn counters() {
    let result: Value = run("wdt", &mut mapped(&["designs/wdt.net.v"], NANGATE, ""), 60, 0.0);
    assert_eq!(count(&result, |one| one["safe"] == true), 0, "nothing protects the watchdog");
    let (netlist, library) = ("hardened/tinytapeout/tt_um_triple_watchdog.v", "circuits/liberty/sky130hd_tt.lib.gz");
    run("tt_um_triple_watchdog", &mut mapped(&[netlist], library, ""), 60, 5.0);
    for (name, target) in [("b12-orig", 5.0), ("b12-par", 1.0)] {
        let result: Value = run(name, &mut robust(name), 60, target);
        // The reference classes of the two bounds enclose the truth.
        for row in crate::support::read_table(&corpus(&format!("expected/robust/{name}.tsv"))) {
            let found = components(&result).iter().find(|one| one["name"] == row["component"]);
            let safe: Option<bool> = found.and_then(|one| one["safe"].as_bool());
            assert!(
                !(row["under"] == "non-robust" && safe == Some(true) || row["over"] == "robust" && safe == Some(false))
            );
        }
    }
}

/// Writes an ITC'99 circuit in delayed lockstep, and returns `robust` on it.
pub fn lockstep(folder: &Path, circuit: &str) -> Command {
    let (path, mut harden, mut command) =
        (folder.join(format!("{circuit}-lockstep.bench")), Command::new("python3"), faultlens());
    harden
        .arg("-B")
        .arg(corpus("reference/harden.py"))
        .arg("lockstep")
        .arg(corpus(&format!("circuits/itc99/{circuit}.bench")));
    std::fs::write(&path, stdout_of(&mut harden)).expect("the folder is writable");
    command.arg("robust").arg(path).args(["--alarm", "FLT", "--alarm-delay", "2"]);
    command
}

pub fn processors() {
    let folder = tempfile::tempdir().expect("a temporary folder");
    report_target(
        "lockstep b14 passes all-safe, s",
        measure(lockstep(folder.path(), "b14").args(["--require", "all-safe"])).seconds,
        0.0..=10.0,
    );
    run("b15 with parity", &mut robust_hardened(folder.path(), "b15", "parity")(), 60, 1.0);
}

/// Prints the figures of `docs/ibex.md`.
pub fn secure_ibex() {
    let (folder, mut command) = (tempfile::tempdir().expect("a temporary folder"), faultlens());
    ibex::prepare(folder.path(), command.args("robust secure_ibex.ron --synthesis optimise --format json".split(' ')));
    let result: Value = run("Secure Ibex", &mut command, 300, 1.0);
    println!("| part | flip-flops: safe | unsafe | open | gates: safe | unsafe | open |");
    let parts: [&str; 4] = ["gen_lockstep", "gen_regfile_ff", "u_ibex_core", ""];
    for part in parts {
        let is_in_part = |one: &Value| {
            let origin: &str = one["origin"]["name"].as_str().unwrap_or_default();
            parts.into_iter().find(|part| origin.starts_with(part)) == Some(part)
        };
        let counts: [[usize; 3]; 2] = [true, false].map(|is_flop| {
            [true.into(), false.into(), Value::Null]
                .map(|safe| count(&result, |one| is_in_part(one) && one["flip_flop"] == is_flop && one["safe"] == safe))
        });
        println!("| {part} | {} |", counts.concat().iter().map(usize::to_string).collect::<Vec<String>>().join(" | "));
    }
    for group in ["unsafe", "open"] {
        println!("{group}: {}", result[group]);
    }
}

//! Certificates of real circuits, and ABC on their obligations.

use std::process::Command;

use serde_json::Value;

use crate::folder::Folder;
use crate::support::protected::{components, names};
use crate::support::{corpus, faultlens};

const NANGATE: &str = "circuits/liberty/nangate45_typ.lib.gz";

/// Runs `command` on a circuit of the corpus, with `c.json` as its certificate.
fn run(folder: &Folder, command: &str, circuit: &str, flags: &str) -> (i32, Value) {
    let mut line = faultlens();
    line.arg(command).arg(corpus(&format!("circuits/{circuit}"))).args(flags.split_whitespace());
    if circuit.ends_with(".v") {
        line.arg("--lib").arg(corpus(NANGATE));
    }
    let outcome = folder.execute(line.args("--certificate c.json --format json --time-limit 0".split(' ')));
    (outcome.status, serde_json::from_str(&outcome.stdout).unwrap_or_else(|_| panic!("{}", outcome.stderr)))
}

fn assert_certified(folder: &Folder, circuit: &str, flags: &str) {
    let result = run(folder, "robust", circuit, flags).1;
    let count = |field: &str, value: Value| components(&result).iter().filter(|one| one[field] == value).count();
    let (status, checked) = run(folder, "check", circuit, flags);
    assert_eq!((status, &checked["unconfirmed"]), (0, &Value::Array(Vec::new())), "{circuit} {flags}");
    assert_eq!(checked["confirmed"], count("safe", true.into()), "{circuit} {flags}");
    assert_eq!(checked["robust"], count("over", "robust".into()), "{circuit} {flags}");
}

#[test]
fn every_proof_on_the_protected_circuits_is_confirmed() {
    let folder = Folder::with(&[]);
    for name in names() {
        let alarm = if name.ends_with("par") || name.ends_with("flt") { "--alarm FLT" } else { "" };
        let states = if name.starts_with("b12") { "bounds" } else { "reachable" };
        assert_certified(&folder, &format!("protected/{name}.bench"), &format!("{alarm} --states {states}"));
    }
}

#[test]
fn every_proof_on_lockstep_codes_and_a_cipher_is_confirmed() {
    let designs = [
        ("small/b01-lockstep.bench", "--alarm FLT --alarm-delay 2"),
        ("small/b02-lockstep.bench", "--alarm FLT --alarm-delay 2"),
        ("designs/bank_4x8.net.v", "--alarm ecc_fatal_err --unobserved ecc_corrected --until safe"),
        ("designs/noreset.net.v", "--init any --alarm err"),
        ("hardened/kpartitions/skinny64_red3.json", "--alarm error=0 --alarm errorfree=0 --alarm errorfreeupdate=0"),
    ];
    designs.into_iter().for_each(|(circuit, flags)| assert_certified(&Folder::with(&[]), circuit, flags));
}

/// What ABC says of each file in `out` whose name ends so.
fn abc(folder: &Folder, ending: &str, script: &str) -> Vec<String> {
    let files =
        std::fs::read_dir(folder.path("out")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let files: Vec<String> = files.filter(|name| name.split_once('.').unwrap().1 == ending).collect();
    assert!(!files.is_empty());
    let ask = |file: &String| {
        folder
            .execute(Command::new("berkeley-abc").arg("-c").arg(script.replace("FILE", &format!("out/{file}"))))
            .stdout
    };
    files.iter().map(ask).collect()
}

#[test]
fn abc_proves_the_exported_obligations_and_refutes_false_ones() {
    let (is_unsatisfiable, prove) = (|report: &String| report.contains("UNSAT"), "read FILE; iprove");
    for (circuit, flags) in
        [("protected/b09-par.bench", "--alarm FLT"), ("small/b01-lockstep.bench", "--alarm FLT --alarm-delay 2")]
    {
        let folder = Folder::with(&[]);
        assert_certified(&folder, circuit, &format!("{flags} --until verdicts"));
        let export = |flags: &str| {
            _ = std::fs::remove_dir_all(folder.path("out"));
            run(&folder, "check", circuit, &format!("{flags} --export out")).0
        };
        assert_eq!(export(flags), 0);
        assert!(abc(&folder, "aig", prove).iter().all(is_unsatisfiable), "{circuit}");
        assert!(abc(&folder, "model.aig", "read FILE; pdr").iter().all(|report| report.contains("Property proved")));
        assert!(
            abc(&folder, "witness.aig", "read FILE; ind -F 2").iter().all(|report| report.contains("are equivalent"))
        );
        assert_eq!(export(&format!("{flags} --export-format dimacs")), 0);
        assert!(abc(&folder, "cnf", "dsat FILE").iter().all(is_unsatisfiable), "{circuit}");
        assert_eq!(export(""), 1);
        assert!(abc(&folder, "aig", prove).iter().any(|report| report.contains("\nSATISFIABLE")), "{circuit}");
    }
}

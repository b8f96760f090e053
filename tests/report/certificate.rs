use serde_json::Value;

use crate::folder::{Folder, named};

/// With `c.json`, the certificate of the mended lockstep counter.
fn certified() -> Folder {
    let folder = Folder::with_lockstep();
    folder.run("robust mended.bench --alarm FLT --certificate c.json").ends_with(0);
    folder
}

#[test]
fn every_safe_component_has_a_proof_that_is_confirmed() {
    let folder = Folder::with_lockstep();
    let result = folder.json("robust weak.bench --alarm FLT --certificate c.json");
    let safe = result["components"].as_array().unwrap().iter().filter(|one| one["safe"] == true).count();
    let checked = folder.json("check weak.bench --alarm FLT --certificate c.json");
    assert_eq!((safe, &checked["claimed"], &checked["confirmed"]), (42, &42.into(), &42.into()));
    assert_eq!((&checked["schema"], &checked["unconfirmed"]), (&1.into(), &Value::Array(Vec::new())));
    folder.run("check weak.bench --alarm FLT --certificate c.json").says("42 of 42 proofs confirmed");
}

#[test]
fn broken_redundancy_and_other_alarms_are_listed_and_exit_with_1() {
    let folder = certified();
    let outcome = folder.run("check weak.bench --alarm FLT --certificate c.json --format json").ends_with(1);
    let checked: Value = serde_json::from_str(&outcome.stdout).unwrap();
    assert_eq!(named(&checked["unconfirmed"], "step")["claim"], "robust");
    folder.run("check weak.bench --alarm FLT --certificate c.json --details").says("has no component `step2`");
    folder
        .run("check weak.bench --alarm FLT --certificate c.json --format csv")
        .says("name,claim,reason")
        .says("\nstep,robust,");
    folder.run("check mended.bench --certificate c.json").ends_with(1).says("W0511").says("can be wrong unreported");
    folder.run("check mended.bench --alarm FLT --window 1 --certificate c.json").ends_with(1).says("window of 1");
    folder.run("check mended.bench --alarm FLT --alarm-delay 1 --certificate c.json").ends_with(0).says("W0511");
    folder
        .run("check mended.bench --alarm FLT --certificate c.json --time-limit 1e-9")
        .ends_with(1)
        .says("was stopped");
}

#[test]
fn a_damaged_file_gets_an_error_with_its_place() {
    let folder = certified();
    let (text, check) = (folder.read("c.json"), "check mended.bench --alarm FLT --certificate d.json");
    folder.run(check).ends_with(2).says("cannot read the certificate d.json");
    let damages = [
        (text[..text.len() - 20].to_owned(), "at line"),
        (String::new(), "d.json is damaged or no certificate"),
        (r#"{"schema": 1}"#.to_owned(), "d.json is no certificate"),
        (text.replace("certificate\":1", "certificate\":2"), "has format version 2"),
        (text.replace("\"components\"", "\"component\""), "unknown field `component`"),
        (text.replace("\"invariant\":0", "\"invariant\":99"), "a number out of range"),
        (text.replacen("\"alarms\":[\"FLT\"],\"sums\"", "\"extends\":0,\"sums\"", 1), "entry 0 of `invariants`"),
    ];
    for (damaged, message) in damages {
        folder.write("d.json", &damaged);
        folder.run(check).ends_with(2).says("E0510").says(message);
    }
    folder.run("check mended.bench").ends_with(2).says("--certificate FILE");
    folder.run("robust mended.bench --certificate mended.bench").ends_with(2).says("is one of the input files");
}

#[test]
fn the_gate_runs_the_checker_and_every_output_says_so() {
    let folder = Folder::with_lockstep();
    folder
        .run("robust weak.bench --alarm FLT --require certified")
        .ends_with(0)
        .says("PASS certified: 42 of 42 proofs");
    folder.run("robust weak.bench --alarm FLT --require certified,all-safe").ends_with(1).says("PASS certified");
    assert_eq!(folder.json("robust weak.bench --alarm FLT --require certified")["certificate"]["confirmed"], 42);
    folder.write(
        "sub/p.ron",
        r#"Project(netlist: ["../mended.bench"], robustness: (alarms: ["FLT"]), certificate: "c.json", require: ["certified"])"#,
    );
    folder.run("analyze sub/p.ron --html r.html").ends_with(0).says("Certified     44 of 44 proofs");
    assert!(folder.read("r.html").contains("44 of 44 proofs confirmed") && folder.path("sub/c.json").is_file());
    folder.run("check sub/p.ron").ends_with(0);
}

#[test]
fn obligations_go_into_an_empty_folder_only() {
    let (folder, line) = (certified(), "check mended.bench --alarm FLT --certificate c.json --export out");
    folder.run(&format!("{line} --export-format dimacs")).ends_with(0);
    assert!(folder.read("out/proof-0.cnf").contains("p cnf "));
    folder.run(line).ends_with(2).says("it is not empty");
}

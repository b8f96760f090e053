//! No condition passes on a set-up that leaves nothing to prove.

use std::fmt::Write;

use crate::folder::Folder;

/// An unprotected gate, and a counter that is `full` at its end. It counts while `run` is 1.
fn counter(bits: usize, run: &str) -> String {
    let mut text =
        format!("INPUT(a)\nOUTPUT(y)\ny = NOT(a)\none = vdd\nk0 = BUFF({run})\nfull = BUFF(f{bits})\nf0 = BUFF(one)\n");
    for (bit, next) in (0..bits).zip(1..) {
        writeln!(text, "c{bit} = DFF(n{bit})\nn{bit} = XOR(c{bit}, k{bit})\nk{next} = AND(c{bit}, k{bit})\nf{next} = AND(c{bit}, f{bit})").unwrap();
    }
    text
}

fn codes(text: &str, flags: &str) -> Vec<String> {
    let result = Folder::with(&[("t.bench", text)]).json(&format!("robust t.bench --include y --time-limit 0 {flags}"));
    let codes: Vec<String> =
        result["warnings"].as_array().unwrap().iter().map(|one| one["code"].as_str().unwrap().into()).collect();
    assert_eq!(result["vacuous"], codes.contains(&"W0506".to_owned()));
    codes
}

#[test]
fn an_assumption_that_breaks_late_and_an_inverted_alarm_fail_the_gate() {
    let folder = Folder::with(&[
        ("assume.bench", include_str!("cases/vacuous/assume.bench")),
        ("polarity.bench", include_str!("cases/vacuous/polarity.bench")),
    ]);
    folder
        .run("robust assume.bench --assume ok --include g --require all-safe")
        .ends_with(1)
        .says("an assumption (`ok`) is broken");
    let inverted = folder.run("robust polarity.bench --alarm ok --alarm-delay 1 --require all-safe");
    inverted
        .ends_with(1)
        .says("Nothing is proved")
        .says("FAIL all-safe: the set-up is vacuous")
        .says("`NAME=0` is raised at 0");
    assert_eq!(folder.json("robust polarity.bench --alarm ok=0")["vacuous"], false);
}

#[test]
fn an_alarm_that_every_run_raises_is_found_however_late() {
    for (states, bits) in [("reachable", 5), ("reachable", 48), ("bounds", 48)] {
        assert_eq!(codes(&counter(bits, "one"), &format!("--alarm full --states {states}")), ["W0506"]);
        assert!(codes(&counter(bits, "a"), &format!("--alarm full --states {states}")).is_empty());
    }
}

#[test]
fn an_inverted_alarm_is_found_in_a_cone_too_large_for_diagrams() {
    let mut text = String::from("INPUT(a)\nOUTPUT(y)\ny = NOT(a)\np0 = BUFF(a)\nq0 = NOT(a)\n");
    for (before, stage) in (0..60).zip(1..) {
        writeln!(text, "p{stage} = DFF(p{before})\nq{stage} = DFF(q{before})").unwrap();
    }
    // `ok` is 0 only while the two lines fill.
    text += "ok = OR(p60, q60)\nlate = DFF(ok)\n";
    assert_eq!(codes(&text, "--alarm late"), ["W0506"]);
}

#[test]
fn rare_quiet_runs_are_warned_of() {
    let mut text = String::from("INPUT(a)\nOUTPUT(y)\ny = NOT(a)\nsame0 = vdd\n");
    for (bit, next) in (0..12).zip(1..) {
        writeln!(text, "p{bit} = DFF(p{bit})\nq{bit} = DFF(q{bit})\ne{bit} = XNOR(p{bit}, q{bit})\nsame{next} = AND(same{bit}, e{bit})").unwrap();
    }
    assert_eq!(codes(&text, "--alarm same12=0 --init any"), ["W0505"]);
    assert!(codes(&text, "--alarm same12=0").is_empty());
}

#[test]
fn a_design_without_components_is_not_called_safe() {
    let folder = Folder::with(&[("t.v", "module t(input a, output y); assign y = a; endmodule")]);
    let outcome = folder.run("robust t.v --require all-safe").ends_with(1).says("the design has no components");
    assert!(!outcome.stdout.contains("100"), "{}", outcome.stdout);
}

#[test]
fn a_constraint_of_the_file_is_named_without_advice_on_flags() {
    let outcome = Folder::with(&[("t.aag", include_str!("cases/aiger-constraint/t.aag"))])
        .run("robust t.aag")
        .ends_with(2)
        .says("`c0`");
    assert!(!outcome.stderr.contains("--assume"));
}

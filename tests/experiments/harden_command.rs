//! `faultlens harden` as a user runs it.

use crate::folder::Folder;

#[test]
fn the_figures_are_those_of_the_written_file() {
    let folder = Folder::new();
    for (scheme, alarm) in [("parity", " --alarm FLT"), ("tmr", ""), ("tmr-alarm", " --alarm FLT")] {
        for file in ["out.bench", "out.v"] {
            let summary = folder.json(&format!("harden crc5.bench --scheme {scheme} -o {file} --time-limit 0"));
            for (side, input) in [("before", "crc5.bench".to_owned()), ("after", format!("{file}{alarm}"))] {
                let result = folder.json(&format!("robust {input}"));
                assert_eq!(summary[side]["components"], result["components"].as_array().unwrap().len());
                assert!(
                    ["r_lb", "r_ub", "safe_lb"].iter().all(|field| summary[side][field] == result[field]),
                    "{summary}"
                );
            }
        }
    }
}

#[test]
fn hardening_the_weak_gate_mends_the_example() {
    let folder = Folder::new();
    let summary =
        folder.json("harden lockstep.bench --alarm FLT --scheme duplicate --only step --alarm-output ERR -o out.v");
    assert_eq!([&summary["before"]["unsafe_ub"], &summary["after"]["unsafe_ub"]], [1, 0]);
    let text = folder
        .run("harden lockstep.bench --alarm FLT --scheme duplicate --only step --alarm-output ERR -o out.v")
        .stdout;
    assert!(
        text.contains("Protected 1 cell: step.") && text.contains("robust out.v --alarm FLT --alarm ERR"),
        "{text}"
    );
}

#[test]
fn a_larger_budget_buys_fewer_failures() {
    let folder = Folder::new();
    let mut rates = Vec::new();
    for percent in [40, 90, 200] {
        let summary =
            folder.json(&format!("harden dose.bench --scheme duplicate --area-budget {percent}% -o out.bench"));
        let figure = |side: &str, name: &str| summary[side][name].as_f64().unwrap();
        assert!(figure("after", "components") <= figure("before", "components") * (1.0 + f64::from(percent) / 100.0));
        assert!(figure("after", "failure_rate") < figure("before", "failure_rate"));
        rates.push(figure("after", "failure_rate"));
    }
    assert!(rates[0] > rates[1] && rates[2] == 0.0, "{rates:?}");
}

#[test]
fn a_refusal_names_the_remedy_and_writes_nothing() {
    let folder = Folder::new();
    let original = folder.read("dose.bench");
    for (arguments, remedy) in [
        ("lockstep.bench --scheme parity -o out.v", "--alarm-output"),
        ("dose.bench --scheme parity --alarm-output a(b -o out.v", "letters"),
        ("dose.bench --scheme tmr -o out.txt", ".v or .bench"),
        ("dose.bench --scheme tmr -o ./dose.bench", "another file"),
        ("dose.bench --scheme tmr --only count9 -o out.v", "did you mean `count0`"),
        ("dose.bench --scheme tmr --alarm nothing -o out.v", "nothing"),
        ("dose.bench --scheme tmr --area-budget 10% -o out.v", "--scheme duplicate"),
        ("dose.bench --scheme duplicate --area-budget 1 -o out.v", "raise the budget"),
        ("dose.bench --scheme tmr --area-budget much -o out.v", "such as 30%"),
    ] {
        let message = folder.refusal(&format!("harden {arguments}"));
        assert!(message.contains(remedy), "{arguments}: {message}");
    }
    assert!(!folder.path("out.v").exists() && folder.read("dose.bench") == original);
}

//! What the SARIF standard and GitHub's code scanning ask of a file.

use serde_json::{Value, json};

use crate::{Folder, assert_has};

const BRACES: &str =
    "module top (a, y); input a; output y;\nwire n;\nnot \\g{0} (n, a);\nnot \\h[1](2) (y, n);\nendmodule\n";

/// The results of a command that fails its gate, each with what every result needs.
fn results(folder: &Folder, line: &str) -> Vec<Value> {
    let output = folder.command(&format!("{line} --sarif out.sarif")).output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", String::from_utf8_lossy(&output.stderr));
    let log: Value = serde_json::from_slice(&std::fs::read(folder.path("out.sarif")).unwrap()).unwrap();
    let rules = log["runs"][0]["tool"]["driver"]["rules"].as_array().unwrap();
    let results = log["runs"][0]["results"].as_array().unwrap().clone();
    assert!(!results.is_empty(), "{log}");
    for result in &results {
        let rule = rules.iter().find(|rule| rule["id"] == result["ruleId"]).unwrap();
        assert!(["shortDescription", "fullDescription", "help"].iter().all(|text| rule[text]["text"].is_string()));
        assert!(folder.path(file(result)).is_file(), "{result}");
        assert!(result["locations"][0]["physicalLocation"]["region"]["startLine"].as_u64() >= Some(1), "{result}");
        assert!(result["suppressions"].is_array(), "{result}");
        assert!(!text(result).replace("{{", "").replace("}}", "").contains(['{', '}']), "{result}");
    }
    results
}

fn file(result: &Value) -> &str {
    result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"].as_str().unwrap()
}

fn text(result: &Value) -> &str {
    result["message"]["text"].as_str().unwrap()
}

#[test]
fn a_waived_component_is_no_error_and_names_are_no_markup() {
    let project = r#"Project(netlist: ["../top.v"], waivers: [(components: "h*", reason: "see {1}")])"#;
    let folder = Folder::with(&[("top.v", BRACES), ("ci/p.ron", project)]);
    let [open, waived] = &results(&folder, "robust ci/p.ron --require all-safe")[..] else { panic!() };
    assert_eq!((&open["level"], &open["suppressions"], file(open)), (&json!("error"), &json!([]), "top.v"));
    assert_has(text(open), &["g{{0}} (n) is non-robust"]);
    assert_eq!(open["locations"][0]["logicalLocations"][0]["fullyQualifiedName"], "g{0}");
    assert_eq!((&waived["level"], &waived["suppressions"][0]["justification"]), (&json!("note"), &json!("see {1}")));
    assert_has(text(waived), &[r"Waived: h[1\](2) (y) is", "see {{1}}"]);
}

#[test]
fn what_has_no_line_points_to_a_file() {
    let folder = Folder::with(&[
        ("top.v", BRACES),
        ("wire.bench", "INPUT(a)\nOUTPUT(a)\n"),
        ("and.aig", "aig 3 2 0 1 1\n6\n\x02\x02"),
    ]);
    assert_eq!(file(&results(&folder, "robust and.aig --require all-safe")[0]), "and.aig");
    assert_eq!(file(&results(&folder, "robust wire.bench --require all-safe")[0]), "wire.bench");

    folder.write("old.json", folder.text("robust and.aig --format json"));
    folder.write("new.json", folder.text("robust top.v --format json"));
    assert_eq!(file(&results(&folder, "diff old.json new.json")[0]), "new.json");
    assert_eq!(file(&results(&folder, "diff old.json new.json --source wire.bench")[0]), "wire.bench");
}

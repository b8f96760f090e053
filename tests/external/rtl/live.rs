//! `watch` and the language server on RTL.

use std::os::unix::fs::PermissionsExt;

use serde_json::Value;

use super::with_uart;
use crate::live::drivers::{Editor, Watch, position_of};
use crate::support::faultlens;

/// Notes each run, with the modules that it is to lower.
const WRAPPER: &str = "#!/bin/sh\necho \"run $(grep -so '\"[^\"]*\":{\"attributes' words.json | tr '\\n' ' ')\" >> LOG\nexec yosys \"$@\"\n";

#[test]
fn watch_synthesizes_only_what_changed() {
    let folder = with_uart();
    folder.write("counting", &WRAPPER.replace("LOG", folder.path("runs").to_str().unwrap()));
    std::fs::set_permissions(folder.path("counting"), std::fs::Permissions::from_mode(0o755)).unwrap();
    let arguments = "uart.v -D DIV=4 --until safe --time-limit 0";
    let line = format!("watch {arguments} --yosys ./counting --format json");
    let watch = Watch::start(faultlens().args(line.split(' ')).current_dir(folder.path("")));
    let summary = |result: &Value| -> Vec<Value> {
        let components = result["components"].as_array().unwrap().iter();
        components.map(|one| serde_json::json!([one["name"], one["origin"], one["safe"]])).collect()
    };
    let edit = |old: &str, new: &str| -> String {
        folder.write("runs", "");
        folder.write("next", &folder.read("uart.v").replace(old, new));
        std::fs::rename(folder.path("next"), folder.path("uart.v")).unwrap();
        assert_eq!(summary(&watch.revision()["robust"]), summary(&folder.json(&format!("robust {arguments}"))));
        folder.read("runs")
    };
    watch.revision();
    assert_eq!(edit("module vote", "// Two of three.\n\nmodule vote"), "");
    let runs = edit("4'd10", "4'd9");
    assert!(
        runs.lines().count() == 2 && runs.contains("\"lane\"") && !runs.contains("vote") && !runs.contains("uart"),
        "{runs}"
    );
}

#[test]
fn the_editor_marks_unsaved_rtl_and_shows_the_verdicts_behind_a_line() {
    let folder = with_uart();
    folder.write("all.f", "uart.v");
    folder.write("p.ron", r#"Project(netlist: ["all.f"], model: (defines: {"DIV": "4"}), robustness: (until: Safe))"#);
    let (path, mut text) = (folder.path("uart.v"), folder.read("uart.v"));
    let mut editor = Editor::start(faultlens().arg("lsp"));
    editor.open(&path, &text);
    let lines =
        |found: &[Value]| Vec::from_iter(found.iter().map(|one| one["range"]["start"]["line"].as_u64().unwrap() + 1));
    let found = editor.diagnostics_where(&path, |found| !found.is_empty());
    assert!(lines(&found).iter().all(|&line| line == 6), "{found:?}");
    let hover = editor.hover(&path, position_of(&text, "|assign y"));
    assert!(hover.contains("safe, 10 unsafe") && hover.contains("u_out/"), "{hover}");
    editor.replace(&path, &mut text, "baud + 9'd1", "baud + + ;");
    editor.diagnostics_where(&path, |found| found.iter().any(|one| one["code"] == "E0631") && lines(found) == [26]);
}

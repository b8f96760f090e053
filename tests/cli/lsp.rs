//! The language server, over its protocol.

use serde_json::{Value, json};

use crate::designs::{LIBRARY, MAPPED_TWINS, TWINS, commuted_multipliers};
use crate::drivers::{Editor, position_of, uri};
use crate::{Folder, assert_has};

const PROJECT: &str = r#"Project(netlist: ["rtl/twins.v"], liberty: ["cells.lib"], robustness: (alarms: ["FLT"]))"#;

fn mapped() -> Folder {
    Folder::with(&[("chip.ron", PROJECT), ("rtl/twins.v", MAPPED_TWINS), ("cells.lib", LIBRARY)])
}

fn starts(found: &[Value]) -> Vec<Value> {
    found.iter().map(|one| one["range"]["start"].clone()).collect()
}

fn places(text: &str, places: &[&str]) -> Vec<Value> {
    places.iter().map(|place| position_of(text, place)).collect()
}

#[test]
fn an_unsaved_buffer_is_analysed_without_a_project() {
    let folder = Folder::with(&[]);
    let (path, mut text) = (folder.path("never saved.bench"), TWINS.to_owned());
    let mut editor = Editor::start(&mut folder.command("lsp --alarm FLT"));
    editor.open(&path, &text);
    let found = editor.diagnostics_where(&path, |found| !found.is_empty());
    assert_eq!((starts(&found), &found[0]["severity"]), (places(&text, &["y = BUFF"]), &json!(2)));
    assert_has(found[0]["message"].as_str().unwrap(), &["`y` is non-robust"]);
    editor.progress("begin");
    editor.progress("end");

    editor.replace(&path, &mut text, "DFF(d2)", "DFF(d1)");
    let found = editor.diagnostics_where(&path, |found| found.len() == 2);
    assert_eq!(starts(&found), places(&text, &["d1 = AND", "y = BUFF"]));

    editor.replace(&path, &mut text, "d2 = AND(a, b)", "d2 = AND(a,\n\n");
    let found = editor.diagnostics_where(&path, |found| found.iter().any(|one| one["severity"] == 1));
    assert_eq!(found[0]["range"]["start"]["line"], 5);
    assert_has(&editor.hover(&path, position_of(&text, "y = BUFF")), &["non-robust", "has an error"]);

    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": uri(&path)}}));
    editor.diagnostics_where(&path, <[Value]>::is_empty);
    assert!(editor.shut_down().success());
}

#[test]
fn hover_tells_probability_reconvergence_class_and_reason() {
    let text = "INPUT(a)\nINPUT(b)\nINPUT(c)\nOUTPUT(y)\nl = AND(a, b)\nr = AND(a, c)\nm = OR(l, r)\ny = DFF(m)\n";
    let folder = Folder::with(&[]);
    let path = folder.path("diamond.bench");
    let mut editor = Editor::start(&mut folder.command("lsp"));
    editor.open(&path, text);
    editor.progress("end");
    for place in ["m = OR", "DFF(|m)"] {
        let hover = editor.hover(&path, position_of(text, place));
        assert_has(&hover, &["`m`", "0.375", "exact", "1 source", "`a`", "non-robust", "MP 1", "cycle 2"]);
    }
    assert_has(&editor.hover(&path, position_of(text, "INPUT(|b)")), &["`b`", "0.5"]);
    assert_eq!(editor.ask("hover", &path, position_of(text, "IN|PUT")), Value::Null);

    let hints = editor.ask("inlayHint", &path, position_of(text, "y = DFF"));
    let hint = hints.as_array().unwrap().iter().find(|hint| hint["position"]["line"] == 6).unwrap();
    assert_eq!((&hint["label"], &hint["position"]), (&json!("p=0.375 non-robust"), &position_of(text, "m| = OR")));
    assert_eq!(hints.as_array().unwrap().len(), 3);
}

#[test]
fn navigation_crosses_modules_and_reaches_the_library() {
    let (folder, text) = (mapped(), MAPPED_TWINS);
    let path = folder.path("rtl/twins.v");
    let mut editor = Editor::start(&mut folder.command("lsp"));
    editor.open(&path, text);
    let mut go =
        |method: &str, place: &str| editor.ask(method, &path, position_of(text, place)).as_array().unwrap().clone();
    assert_eq!(starts(&go("definition", ".D(|d)")), places(text, &["gate(.A"]));
    assert_eq!(starts(&go("definition", "driver(.A(|q1)")), places(text, &["store("]));
    assert_eq!(starts(&go("definition", ".q(|q2)")), places(text, &["store("]));
    assert_eq!(starts(&go("definition", "|half right")), places(text, &["module |half"]));
    let cell = go("definition", "|XOR2_X1");
    assert_eq!(
        (&cell[0]["uri"], &cell[0]["range"]["start"]["line"]),
        (&json!(uri(&folder.path("cells.lib"))), &json!(5))
    );
    assert_eq!(starts(&go("references", "wire |q1")), places(text, &["check(.A(|q1)", "driver(.A(|q1)"]));
    assert_eq!(starts(&go("references", "twins(|clk")), places(text, &[".CK(|clk)"]));
    assert_eq!(starts(&go("references", "module |half")), places(text, &["half |left", "half |right"]));

    let symbols = go("documentSymbol", "module");
    let names =
        |list: &[Value]| list.iter().map(|one| one["name"].as_str().unwrap().to_owned()).collect::<Vec<_>>().join(" ");
    assert_eq!(names(&symbols), "half twins");
    assert_eq!(names(symbols[0]["children"].as_array().unwrap()), "gate store");
    assert_has(&names(symbols[1]["children"].as_array().unwrap()), &["a b", "FLT", "left right check driver"]);

    editor.progress("end");
    assert_has(
        &editor.hover(&path, position_of(text, "gate(.A")),
        &["`left/gate`", "`right/gate`", "AND2_X1", "robust"],
    );
}

#[test]
fn the_project_file_above_is_found_and_followed() {
    let folder = mapped();
    folder.write("rtl/other.ron", "Project(netlist: [\"elsewhere.v\"])");
    folder.write("a_sweep.ron", "Sweep(circuits: [\"rtl/twins.v\"])");
    let (path, project) = (folder.path("rtl/twins.v"), folder.path("chip.ron"));
    let mut editor = Editor::start(&mut folder.command("lsp"));
    editor.open(&path, MAPPED_TWINS);
    let found = editor.diagnostics_where(&path, |found| !found.is_empty());
    assert_eq!(starts(&found), places(MAPPED_TWINS, &["driver("]));

    folder.write("cells.lib", LIBRARY.replace("XOR2_X1", "EXOR2_X1"));
    editor
        .diagnostics_where(&path, |found| found.iter().any(|one| one["message"].as_str().unwrap().contains("XOR2_X1")));
    folder.write("cells.lib", LIBRARY);
    editor.diagnostics_where(&path, |again| again == found);

    let mut text = PROJECT.to_owned();
    editor.open(&project, &text);
    assert_has(&editor.hover(&project, position_of(&text, "F|LT")), &["`FLT`", "0.5"]);
    assert_eq!(editor.ask("definition", &project, position_of(&text, "rtl/|twins"))[0]["uri"], uri(&path));
    assert_eq!(
        editor.ask("definition", &project, position_of(&text, "F|LT"))[0]["range"]["start"],
        position_of(MAPPED_TWINS, "check(")
    );

    editor.replace(&project, &mut text, "FLT", "FTL");
    assert_eq!(starts(&editor.diagnostics_where(&project, |found| !found.is_empty())), places(&text, &["FTL"]));
    editor.replace(&project, &mut text, "alarms: [\"FTL\"]", "windov: 2");
    let found = editor.diagnostics_where(&project, |found| found.iter().any(|one| one["code"] == "E0611"));
    assert_eq!(starts(&found), places(&text, &["windov"]));
    editor.replace(&project, &mut text, "windov", "window");
    editor.diagnostics_where(&path, |found| found.len() == 4);
}

#[test]
fn an_included_file_belongs_to_the_project_that_includes_it() {
    let (half, top) = MAPPED_TWINS.split_once("\n\n").unwrap();
    let folder = mapped();
    folder.write("rtl/twins.v", format!("`include \"half.vh\"\n{top}"));
    folder.write("rtl/half.vh", half);
    let mut editor = Editor::start(&mut folder.command("lsp"));
    editor.open(&folder.path("rtl/half.vh"), half);
    editor.progress("end");
    assert_has(&editor.hover(&folder.path("rtl/half.vh"), position_of(half, "store(")), &["`left/store`", "robust"]);
}

#[test]
fn positions_count_utf16_units_in_every_format() {
    let designs = [
        (
            "a.v",
            "module m(a, y);\r\n input a; output y;\r\n /* größe 😀 */ not g(y, a);\r\nendmodule\r\n",
            "|g(y",
            "(y, |a)",
        ),
        ("a.bench", "# 😀\nINPUT(a)\nOUTPUT(größe😀)\ngröße😀 = NOT(a)\n", "|größe😀 =", "NOT(|a)"),
        ("a.blif", ".model m\n.inputs é😀 a\n.outputs y\n.names é😀 a y\n11 1\n.end\n", "é😀 a |y", ".names é😀 |a"),
    ];
    let folder = Folder::with(&[]);
    let mut editor = Editor::start(&mut folder.command("lsp"));
    for (name, text, gate, pin) in designs {
        let path = folder.path(name);
        editor.open(&path, text);
        assert_eq!(starts(&editor.diagnostics_where(&path, |found| !found.is_empty())), places(text, &[gate]));
        let hover = editor.ask("hover", &path, position_of(text, pin));
        assert_eq!(hover["range"]["start"], position_of(text, pin));
        assert_has(hover["contents"]["value"].as_str().unwrap(), &["`a`"]);
    }
    let (path, mut text) = (folder.path("a.v"), designs[0].1.to_owned());
    editor.replace(&path, &mut text, "not g(", "/* 𝒳 */ buf h(");
    let found = editor
        .diagnostics_where(&path, |found| found.iter().any(|one| one["message"].as_str().unwrap().contains("`h`")));
    assert_eq!(starts(&found), places(&text, &["h(y"]));
}

#[test]
fn an_unprotected_design_does_not_drown_the_editor() {
    let chain: String = (1..=500).map(|index| format!("g{index} = NOT(g{})\n", index - 1)).collect();
    let folder = Folder::with(&[]);
    let path = folder.path("chain.bench");
    let mut editor = Editor::start(&mut folder.command("lsp"));
    editor.open(&path, &format!("INPUT(g0)\nOUTPUT(g500)\n{chain}"));
    let found = editor.diagnostics_where(&path, |found| found.len() > 50);
    assert_eq!(found.len(), 51);
    assert_has(found[50]["message"].as_str().unwrap(), &["450 more components"]);
}

#[test]
fn requests_are_answered_while_a_solver_runs_for_ever() {
    let (folder, text) = (Folder::with(&[]), commuted_multipliers());
    let (path, other) = (folder.path("hard.bench"), folder.path("twins.bench"));
    let mut editor = Editor::start(&mut folder.command("lsp --time-limit 0"));
    editor.open(&path, &text);
    editor.diagnostics_where(&path, |_| true);
    assert_has(&editor.hover(&path, position_of(&text, "leak = ")), &["`leak`", "unknown", "still running"]);
    assert_eq!(
        editor.ask("definition", &path, position_of(&text, "AND(|leak"))[0]["range"]["start"],
        position_of(&text, "leak = ")
    );

    editor.open(&other, TWINS);
    editor.diagnostics_where(&other, |found| !found.is_empty());
    assert!(editor.shut_down().success());
}

#[test]
fn a_script_that_does_not_wait_gets_every_answer() {
    let folder = Folder::with(&[]);
    let document = json!({"uri": uri(&folder.path("twins.bench")), "languageId": "", "version": 0, "text": TWINS});
    let messages = [
        json!({"id": 1, "method": "initialize", "params": {"capabilities": {}}}),
        json!({"method": "initialized", "params": {}}),
        json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}),
        json!({"id": 2, "method": "textDocument/documentSymbol", "params": {"textDocument": document}}),
        json!({"id": 3, "method": "shutdown"}),
        json!({"method": "exit"}),
    ];
    let frame = |message: Value| format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len());
    folder.write("script", messages.map(frame).concat());
    let script = std::fs::File::open(folder.path("script")).unwrap();
    let answers = crate::support::stdout_of(folder.command("lsp").stdin(script));
    assert_has(&answers, &[r#""id":2,"result":[{"#, r#""name":"d1""#, r#""id":3,"result":null"#]);
}

#[test]
fn odd_messages_get_answers_and_do_no_harm() {
    let folder = Folder::with(&[]);
    let path = folder.path("twins.bench");
    let mut editor = Editor::start(&mut folder.command("lsp --stdio"));
    editor.open(&folder.path("notes.txt"), "nothing to see");
    editor.open(&path, TWINS);
    let far = json!({"line": 999, "character": 999});
    assert_eq!(editor.ask("hover", &path, far.clone()), Value::Null);
    assert_eq!(editor.ask("hover", &folder.path("notes.txt"), far.clone()), Value::Null);
    assert_eq!(editor.ask("hover", &folder.path("closed.bench"), far), Value::Null);
    assert_eq!(editor.request("textDocument/hover", json!({})).unwrap_err().code, -32602);
    assert_eq!(editor.request("textDocument/rename", json!({})).unwrap_err().code, -32601);
    assert_has(&editor.hover(&path, position_of(TWINS, "d1 = ")), &["`d1`"]);
    assert!(editor.shut_down().success());
}

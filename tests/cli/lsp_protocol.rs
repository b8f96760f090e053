//! The language server with editors that can do little, or that send messages at odd times.

use std::io::BufReader;

use lsp_server::Message;
use serde_json::{Value, json};

use crate::designs::{LIBRARY, MAPPED_TWINS, TWINS};
use crate::drivers::{Editor, position_of};
use crate::{Folder, assert_has};

/// The exit status after these messages, and the error code of each answer.
fn play(script: &[&Value]) -> (i32, Vec<Option<i32>>) {
    let frame = |message: &&Value| format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len());
    let folder = Folder::with(&[("script", &script.iter().map(frame).collect::<String>())]);
    let output = folder.command("lsp").stdin(std::fs::File::open(folder.path("script")).unwrap()).output().unwrap();
    let mut stdout = BufReader::new(output.stdout.as_slice());
    let codes = std::iter::from_fn(|| Message::read(&mut stdout).unwrap()).filter_map(|message| match message {
        Message::Response(response) => Some(response.response_result.err().map(|error| error.code)),
        _ => None,
    });
    (output.status.code().unwrap(), codes.collect())
}

#[test]
fn no_message_out_of_turn_ends_the_session() {
    let initialize = &json!({"id": 1, "method": "initialize", "params": {"capabilities": {}}});
    let initialized = &json!({"method": "initialized", "params": {}});
    let (shutdown, exit) = (&json!({"id": 2, "method": "shutdown"}), &json!({"method": "exit"}));
    let request = &json!({"id": 3, "method": "textDocument/hover", "params": {}});
    let notification = &json!({"method": "$/cancelRequest", "params": {"id": 3}});
    let (answer, refusal) =
        (&json!({"id": "faultlens-1", "result": null}), &json!({"id": 9, "error": {"code": 1, "message": ""}}));
    let (invalid, early) = (Some(-32600), Some(-32002));
    assert_eq!(
        play(&[initialize, initialized, shutdown, answer, refusal, notification, request, shutdown, exit]),
        (0, vec![None, None, invalid, invalid])
    );
    assert_eq!(
        play(&[notification, answer, request, initialize, notification, initialized, initialize, shutdown, exit]),
        (0, vec![early, None, invalid, None])
    );
    assert_eq!(play(&[initialize, initialized, shutdown]).0, 0);
    assert_eq!(play(&[initialize, initialized, exit]).0, 1);
    assert_eq!(play(&[exit]).0, 1);
}

#[test]
fn hover_is_markdown_only_for_an_editor_that_prefers_it() {
    let folder = Folder::with(&[]);
    let path = folder.path("twins.bench");
    for (formats, kind) in [
        (json!(null), "plaintext"),
        (json!(["plaintext"]), "plaintext"),
        (json!(["plaintext", "markdown"]), "plaintext"),
        (json!(["html", "markdown", "plaintext"]), "markdown"),
    ] {
        let capabilities = json!({"textDocument": {"hover": {"contentFormat": formats}}});
        let mut editor = Editor::with_capabilities(&mut folder.command("lsp --alarm FLT"), capabilities);
        editor.open(&path, TWINS);
        editor.diagnostics_where(&path, |found| !found.is_empty());
        let contents = editor.ask("hover", &path, position_of(TWINS, "y = BUFF"))["contents"].clone();
        let text = contents["value"].as_str().unwrap();
        assert_has(text, &["0.5", "non-robust", "faultlens explain"]);
        assert_eq!((&contents["kind"], text.contains(['`', '*'])), (&json!(kind), kind == "markdown"), "{text}");
    }
}

#[test]
fn an_editor_without_capabilities_gets_only_the_first_protocol() {
    let folder = Folder::with(&[("cells.lib", LIBRARY)]);
    let (path, twice) = (folder.path("twins.v"), folder.path("twice.bench"));
    let mut editor = Editor::with_capabilities(&mut folder.command("lsp --lib cells.lib"), json!({}));
    editor.open(&path, MAPPED_TWINS);
    editor.diagnostics_where(&path, |found| !found.is_empty());
    let symbols = editor.ask("documentSymbol", &path, position_of(MAPPED_TWINS, "module"));
    let symbols = symbols.as_array().unwrap();
    assert!(symbols.iter().any(|symbol| symbol["name"] == "left"));
    assert!(symbols.iter().all(|symbol| symbol["kind"].as_u64() <= Some(18) && symbol["location"].is_object()));

    editor.open(&twice, "INPUT(a)\nINPUT(b)\nOUTPUT(y)\ny = NOT(a)\ny = NOT(b)\n");
    let found = editor.diagnostics_where(&twice, |found| !found.is_empty());
    assert!(found[0].get("relatedInformation").is_none());
    assert_has(found[0]["message"].as_str().unwrap(), &["\ntwice.bench:"]);
    assert!(editor.requests.is_empty() && editor.notifications.iter().all(|one| one.method != "$/progress"));
    assert!(editor.shut_down().success());
}

#[test]
fn progress_is_not_sent_under_a_token_that_the_editor_refused() {
    let folder = Folder::with(&[]);
    let path = folder.path("twins.bench");
    let mut editor = Editor::start(&mut folder.command("lsp"));
    editor.refuses = true;
    editor.open(&path, TWINS);
    editor.diagnostics_where(&path, |found| !found.is_empty());
    editor.request("shutdown", Value::Null).unwrap();
    assert_eq!(editor.requests, ["window/workDoneProgress/create"]);
    assert!(editor.notifications.iter().all(|one| one.method != "$/progress"));
}

//! `watch` on real circuits, and the language server in a real editor.

#[path = "../../cli/designs.rs"]
mod designs;
#[path = "../../cli/drivers/mod.rs"]
pub mod drivers;

use std::fs;
use std::process::Command;

use serde_json::{Value, json};

use self::drivers::{Editor, Watch, position_of};
use crate::support::{corpus, faultlens, json_of, repository, stdout_of};

#[test]
fn neovim_shows_diagnostics_and_navigates() {
    let folder = tempfile::tempdir().unwrap();
    let project = r#"Project(netlist: ["rtl/twins.v"], liberty: ["cells.lib"], robustness: (alarms: ["FLT"]))"#;
    let netlist = designs::MAPPED_TWINS.replace("BUF_X1 driver", "/* größe 😀 */ BUF_X1 driver");
    fs::create_dir(folder.path().join("rtl")).unwrap();
    for (name, text) in [("chip.ron", project), ("cells.lib", designs::LIBRARY), ("rtl/twins.v", &netlist)] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    fs::copy(corpus("circuits/designs/uart.v"), folder.path().join("uart.v")).unwrap();
    let mut neovim = Command::new("nvim");
    neovim.args(["--headless", "--clean", "-n", "-S"]).arg(repository("tests/external/live/neovim.lua"));
    neovim.current_dir(folder.path()).stdin(std::process::Stdio::null());
    neovim
        .env("FAULTLENS", faultlens().get_program())
        .env("PLUGIN", repository("configs/editors/neovim/faultlens.lua"));
    neovim.env("XDG_CACHE_HOME", folder.path()).env("XDG_STATE_HOME", folder.path());
    assert_eq!(stdout_of(&mut neovim), "passed\n");
    assert_eq!(fs::read_to_string(folder.path().join("rtl/twins.v")).unwrap(), netlist, "the edits were never saved");
}

#[test]
fn the_vs_code_extension_keeps_one_server_running() {
    let mut node = Command::new("node");
    node.arg(repository("tests/external/live/vscode.js")).arg(repository("configs/editors/vscode"));
    assert_eq!(stdout_of(&mut node), "passed\n");
}

#[test]
fn watch_agrees_with_a_cold_run_after_edits_to_a_protected_circuit() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("b10-par.bench");
    let mut text = fs::read_to_string(corpus("circuits/protected/b10-par.bench")).unwrap();
    fs::write(&path, &text).unwrap();
    let arguments =
        [path.to_str().unwrap(), "--alarm", "FLT", "--states", "bounds", "--window", "3", "--reset-depth", "3"];
    let watch = Watch::start(faultlens().arg("watch").args(arguments).args(["--format", "json"]));
    let verdicts = |result: &Value| -> Vec<Value> {
        let components = result["robust"]["components"].as_array().unwrap().iter();
        components.map(|one| json!([one["name"], one["under"], one["over"], one["safe"]])).collect()
    };
    let mut last = verdicts(&watch.revision());
    for (old, new) in [("= NAND(", "= AND("), ("= XOR(", "= OR(")] {
        text = text.replacen(old, new, 1);
        fs::write(&path, &text).unwrap();
        let edited = verdicts(&watch.revision_where(|revision| revision["stale"] == false));
        assert_eq!(edited, verdicts(&json_of(["analyze"].into_iter().chain(arguments))));
        assert_ne!(edited, std::mem::replace(&mut last, edited.clone()), "the edit matters");
    }
}

#[test]
fn a_cell_in_a_gzipped_library_opens_as_text() {
    let cache = tempfile::tempdir().unwrap();
    let path = corpus("circuits/mapped/nangate45/gcd_yosys.v");
    let text = fs::read_to_string(&path).unwrap();
    let mut server = faultlens();
    server
        .args(["lsp", "--lib"])
        .arg(corpus("circuits/liberty/nangate45_typ.lib.gz"))
        .env("XDG_CACHE_HOME", cache.path());
    let mut editor = Editor::start(&mut server);
    editor.open(&path, &text);
    let found = &editor.ask("definition", &path, position_of(&text, " |NAND2_X1 "))[0];
    let library = fs::read_to_string(found["uri"].as_str().unwrap().strip_prefix("file://").unwrap()).unwrap();
    let line = library.lines().nth(found["range"]["start"]["line"].as_u64().unwrap() as usize).unwrap();
    assert!(line.contains("cell") && line.contains("NAND2_X1"), "{line}");
}

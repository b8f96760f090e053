//! Which modules may import which. `docs/architecture.md` says what each layer is for.

mod imports;
#[path = "../support/mod.rs"]
mod support;

use std::path::PathBuf;

use imports::{Import, imports_below};

/// A module's own file: its `mod.rs`, `lib.rs` or `main.rs`, with all that it defines or re-exports.
const TOP_FILE: &str = "mod.rs";

/// A folder's modules, lowest first. Each imports only from earlier rows, so those of one row are independent.
type Layers = &'static [&'static [&'static str]];

const ORDERS: &[(&str, Layers)] = &[
    (
        "src",
        &[
            &["digest", "output"],
            &["invocation", "limits", "evidence", "waveform"],
            &["analysis", "project"],
            &["synthesis"],
            &["context", "records"],
            &["options"],
            &["workspace"],
            &["campaign"],
            &["gate", "live", "ranking"],
            &["coverage"],
            &["report", "sweep"],
            &["commands"],
            &["cli"],
            &[TOP_FILE],
        ],
    ),
    (
        "queries/src",
        &[
            &["budget", "extend", "hash", "id", "pattern", "table"],
            &["db"],
            &["syntax"],
            &["netlist"],
            &["certificate", "engine"],
            &["structure"],
            &["probability", "robustness"],
            &["campaign", "diagnosis"],
            &["session"],
            &[TOP_FILE],
        ],
    ),
    (
        "queries/src/robustness",
        &[
            &["codes", "parallel"],
            &["options"],
            &["classes"],
            &["fault", "selection"],
            &["status", "context"],
            &["encode"],
            &["simulation"],
            &["invariants", "reuse"],
            &["bmc"],
            &["strategy"],
            &["certify"],
            &["portfolio"],
            &["queries", "witnesses"],
            &["result"],
            &["traces", "miter_export", "certificate"],
            &["summary", "warnings"],
            &["driver"],
            &["risk", "coverage"],
            &[TOP_FILE, "tests"],
        ],
    ),
];

/// A folder, and a folder or module of the same crate that it imports nothing from.
const BANS: &[(&str, &str)] = &[
    ("queries/src/engine", "queries/src/db"),
    // The checker must share no mistake with what it checks, wherever a later order puts it.
    ("queries/src/certificate", "queries/src/db"),
    ("queries/src/certificate", "queries/src/engine"),
    ("queries/src/certificate", "queries/src/structure"),
    ("queries/src/certificate", "queries/src/robustness"),
];

#[test]
fn each_layer_imports_only_from_those_below_it() {
    let found: Vec<String> =
        ORDERS.iter().flat_map(|(folder, layers)| out_of_order(folder, layers, &imports_below(folder))).collect();
    assert!(found.is_empty(), "move what is shared to a lower layer:\n{}", found.join("\n"));
}

#[test]
fn each_module_has_a_layer() {
    for (folder, layers) in ORDERS {
        let files = imports::entries(&support::repository(folder));
        let name = |path: PathBuf| path.file_stem().unwrap().to_string_lossy().into_owned();
        let mut present: Vec<String> = files.into_iter().map(name).filter(|name| !imports::is_top_file(name)).collect();
        let mut listed: Vec<&str> = layers.concat().into_iter().filter(|&name| name != TOP_FILE).collect();
        present.sort();
        listed.sort();
        assert_eq!(present, listed, "the modules of {folder} are not those in ORDERS");
    }
}

#[test]
fn banned_imports_are_absent() {
    for (folder, banned) in BANS {
        let target: PathBuf = support::repository(banned);
        assert!(target.is_dir() || target.with_extension("rs").is_file(), "BANS names {banned}, which is gone");
        let imports: Vec<Import> = imports_below(folder);
        let found: Vec<String> =
            imports.iter().filter(|import| import.to.starts_with(banned)).map(Import::to_string).collect();
        assert!(found.is_empty(), "{folder} must not know {banned}:\n{}", found.join("\n"));
    }
}

#[test]
fn every_spelling_of_an_import_is_seen() {
    let layers: Layers = &[&["base"], &["low", "peer"], &["high"], &[TOP_FILE]];
    let count = |text: &str| out_of_order("src", layers, &imports::imports_in("src/low/part.rs".as_ref(), text)).len();
    for wrong in [
        "use crate::high::Item;",
        "use crate::peer;",
        "use crate::Reexported;",
        "use crate::{base::{A, B as C},\n high::{self as up}};",
        "fn f() { super::super::high::run('\"') }",
        "mod inner { fn f() {} } use super::super::high;",
    ] {
        assert_eq!(count(wrong), 1, "{wrong}");
    }
    for right in [
        "use crate::base::high;",
        "use super::high;",
        "/// See [`crate::high`].",
        "const A: &str = \"\\\" crate::high\"; const B: &str = r#\"\" crate::high \"#;",
        "pub(crate) fn high<'a>() {}",
        "mod tests { use super::super::high; }",
    ] {
        assert_eq!(count(right), 0, "{right}");
    }
}

fn out_of_order(folder: &str, layers: Layers, imports: &[Import]) -> Vec<String> {
    let row = |name: &str| layers.iter().position(|row| row.contains(&name));
    let module = |path: &PathBuf| -> Option<String> {
        let name = path.strip_prefix(folder).ok()?.iter().next().and_then(|name| name.to_str());
        Some(name.filter(|name| row(name).is_some()).unwrap_or(TOP_FILE).to_owned())
    };
    let is_wrong = |import: &&Import| match (module(&import.from), module(&import.to)) {
        (Some(from), Some(to)) => from != to && row(&to) >= row(&from),
        _ => false,
    };
    imports.iter().filter(is_wrong).map(Import::to_string).collect()
}

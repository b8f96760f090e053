//! The reference pages keep up with the code.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::folder::Folder;
use crate::support::repository;

fn page(name: &str) -> String {
    std::fs::read_to_string(repository(name)).unwrap()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// The five characters after each `lead`, where they are a code.
fn codes_in(text: &str, lead: &str) -> Vec<String> {
    let is_code = |word: &&str| word.starts_with(['E', 'W']) && word[1..].bytes().all(|byte| byte.is_ascii_digit());
    text.split(lead).skip(1).filter_map(|rest| rest.get(..5)).filter(is_code).map(str::to_owned).collect()
}

#[test]
fn the_error_page_lists_exactly_the_codes_of_the_sources() {
    let sources = ["src", "queries/src"].into_iter().flat_map(|folder| files_under(&repository(folder)));
    let sources = sources.filter(|path| path.extension().is_some_and(|extension| extension == "rs"));
    let used: BTreeSet<_> =
        sources.flat_map(|path| codes_in(&std::fs::read_to_string(path).unwrap(), "Code(\"")).collect();
    let listed: BTreeSet<_> = codes_in(&page("docs/errors.md"), "\n| ").into_iter().collect();
    assert!(used.len() > 20);
    assert_eq!(Vec::from_iter(used.symmetric_difference(&listed)), [""; 0]);
}

#[test]
fn the_command_page_has_every_command_and_flag() {
    let (folder, page) = (Folder::with(&[]), page("docs/commands.md"));
    let help = folder.run("--help").stdout;
    let list = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        list.filter(|line| !line.starts_with("   ")).filter_map(|line| line.split_whitespace().next()).collect();
    assert!(commands.len() > 10);
    let words: BTreeSet<&str> = page.split(|c: char| !c.is_ascii_alphanumeric() && c != '-').collect();
    let mut missing = BTreeSet::new();
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = folder.run(&format!("{command} -h")).ends_with(0).stdout;
        let starts = help.lines().filter(|line| line.starts_with("      --") || line.starts_with("  -"));
        let flags = starts.filter_map(|line| line.split_whitespace().find(|word| word.starts_with("--")));
        missing.extend(flags.chain([command]).filter(|word| !words.contains(word)).map(str::to_owned));
    }
    assert!(missing.is_empty(), "docs/commands.md lacks {missing:?}");
}

#[test]
fn the_json_page_has_every_field() {
    fn keys(value: &Value) -> Vec<String> {
        match value {
            Value::Object(map) => map.keys().cloned().chain(map.values().flat_map(keys)).collect(),
            Value::Array(list) => list.iter().flat_map(keys).collect(),
            _ => Vec::new(),
        }
    }
    let (folder, page) = (Folder::with_lockstep(), page("docs/json.md"));
    for name in ["weak", "mended"] {
        folder.write(&format!("{name}.json"), &folder.json(&format!("robust {name}.bench --alarm FLT")).to_string());
    }
    folder.write("tb.vcd", &crate::support::workload::vcd(&[("drop", "0110"), ("enable", "1"), ("restart", "0")]));
    let lines = [
        "analyze weak.bench",
        "explain weak.bench --component step",
        "rank weak.bench",
        "campaign weak.bench --alarm FLT --workload tb.vcd --vcd-clock clk --kind transient",
        "coverage weak.bench --alarm FLT",
        "explain weak.bench --alarm FLT --fault step:sa0",
        "init weak.bench",
        "diff weak.json mended.json",
        "robust weak.bench --require certified --certificate proofs.json",
        "check weak.bench --certificate proofs.json",
    ];
    let fields = lines.into_iter().flat_map(|line| keys(&folder.json(line)));
    let missing: BTreeSet<_> = fields.filter(|field| !page.contains(&format!("`{field}`"))).collect();
    assert!(missing.is_empty(), "docs/json.md lacks {missing:?}");
}

#[test]
fn the_projects_on_the_pages_are_read() {
    for name in ["docs/projects.md", "docs/gate.md"] {
        let page = page(name);
        let project = page.split("```ron\n").nth(1).unwrap().split("```").next().unwrap();
        let outcome = Folder::with(&[("p.ron", project)]).run("stats p.ron").says("no such file");
        assert!(!outcome.stderr.contains("E061"), "{}", outcome.stderr);
    }
}

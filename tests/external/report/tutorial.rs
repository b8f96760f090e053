//! Runs the commands of the tutorials, and looks for the output that they show.

use std::path::Path;
use std::process::{Command, Stdio};

use super::{Running, wait_until};
use crate::folder::Folder;
use crate::support::repository;

/// Each `$` line of the `console` blocks, with the lines below it.
fn steps(page: &str) -> Vec<(&str, Vec<&str>)> {
    let mut steps: Vec<(&str, Vec<&str>)> = Vec::new();
    for line in page.split("```console\n").skip(1).flat_map(|block| block.split("```").next().unwrap().lines()) {
        match line.strip_prefix("$ ") {
            Some(command) => steps.push((command, Vec::new())),
            None => steps.last_mut().unwrap().1.push(line),
        }
    }
    steps
}

/// White space is not compared, and `...` stands for any text.
fn has_line(output: &str, shown: &str) -> bool {
    let squeeze = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    output.lines().map(squeeze).any(|line| shown.split("...").all(|part| line.contains(&squeeze(part))))
}

#[test]
fn the_tutorial_goes_from_a_weakness_to_a_proof() {
    let folder = follow("docs/tutorial.md");
    assert!(folder.path("screen").exists());
    folder.run("robust faultlens.ron --require all-safe").ends_with(0);
}

#[test]
fn the_tutorial_goes_from_a_test_bench_to_a_coverage_table() {
    assert!(follow("docs/coverage-tutorial.md").read("door.vcd").contains("faulty_heat"));
}

fn follow(page: &str) -> Folder {
    let folder = Folder::with(&[]);
    for name in ["heater.v", "heater_tb.v"] {
        std::fs::copy(repository("configs/tutorial").join(name), folder.path(name)).unwrap();
    }
    let binaries = Path::new(env!("CARGO_BIN_EXE_faultlens")).parent().unwrap();
    let shell = |line: &str| {
        let mut command = Command::new("sh");
        command.args(["-c", line]).env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
        command.current_dir(folder.path(""));
        command
    };
    let page = std::fs::read_to_string(repository(page)).unwrap();
    let mut watch = None;
    for (line, shown) in steps(&page) {
        if line.starts_with("faultlens watch") {
            let screen = std::fs::File::create(folder.path("screen")).unwrap();
            watch = Some(Running(shell(&format!("exec {line}")).stdout(screen).stderr(Stdio::null()).spawn().unwrap()));
            wait_until("the first result", || folder.read("screen").contains("Unsafe"));
        } else if line.starts_with("# ") {
            // A comment stands for a look at the terminal that runs `watch`.
            wait_until(&shown.join("\n"), || shown.iter().all(|shown| has_line(&folder.read("screen"), shown)));
        } else {
            let is_failure = shown.iter().any(|line| line.contains("FAIL") || line.contains("got worse."));
            let outcome = folder.execute(&mut shell(line)).ends_with(is_failure.into());
            let output = outcome.stdout + &outcome.stderr;
            shown.iter().for_each(|shown| assert!(has_line(&output, shown), "`{shown}` is not in `{line}`:\n{output}"));
        }
    }
    drop(watch);
    folder
}

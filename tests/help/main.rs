//! Whatever a help text or a message tells the user to run is run here, and must do what was promised.
#![cfg(unix)]

mod advice;
#[path = "../cli/designs.rs"]
mod designs;
mod diagnostics;
mod examples;
#[path = "../report/folder.rs"]
mod folder;
mod shell;
#[path = "../support/mod.rs"]
mod support;
mod user;

#[test]
fn every_example_runs_up_to_its_first_outside_program() {
    examples::run_all(|line| [" && ", " | "].iter().fold(line, |line, joint| line.split(joint).next().unwrap()));
}

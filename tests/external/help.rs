//! The examples in `--help`, with the outside programs that they go on to.

#[path = "../help/examples.rs"]
mod examples;
#[path = "../help/shell.rs"]
mod shell;

#[test]
fn every_example_runs_in_full() {
    examples::run_all(|line| line);
}

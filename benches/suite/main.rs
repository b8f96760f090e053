//! Benchmarks that check their answers and run their baselines beside them.
//!
//! `cargo bench -- NAME...` runs those whose names contain one of the words.

mod campaign;
mod coverage;
mod experiments;
mod live;
mod measure;
mod probability;
mod readers;
mod robustness;
#[path = "../../tests/support/mod.rs"]
mod support;

/// A name, and a function that prints its figures and panics on a wrong answer.
type Benchmark = (&'static str, fn());

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this program too, without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let wanted: Vec<&String> = arguments.iter().filter(|argument| !argument.starts_with('-')).collect();
    let groups: [&[Benchmark]; 7] =
        [campaign::ALL, coverage::ALL, readers::ALL, probability::ALL, robustness::ALL, live::ALL, experiments::ALL];
    for (name, run) in groups.concat() {
        if wanted.is_empty() || wanted.iter().any(|word| name.contains(word.as_str())) {
            println!("\n## {name}\n");
            run();
        }
    }
}

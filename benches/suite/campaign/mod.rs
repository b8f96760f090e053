//! Benchmarks of fault campaigns.

mod verilator;

use std::path::PathBuf;

use tempfile::TempDir;

use crate::measure::{Measurement, measure, report_target};
use crate::support::stdout_of;
use crate::support::workload::{Outcomes, Reference, assert_same, build_faultsim, outcomes};

pub const ALL: &[crate::Benchmark] = &[
    ("campaign-baseline", || against_faultsim(1)),
    ("campaign-short", || against_faultsim(10)),
    ("campaign-memory", memory),
    ("campaign-verilator", verilator::one_fault_per_run),
];

/// A circuit, its protection, the kind of fault, and the cycles.
const WORKLOADS: [(&str, &str, &str, usize); 3] =
    [("b14", "par", "stuck-at", 5000), ("b15", "tmr", "stuck-at", 2000), ("b15", "lockstep", "transient", 500)];

/// Both as whole commands that print every fault, on workloads that are shorter by `divisor`.
fn against_faultsim(divisor: usize) {
    let folder = TempDir::new().expect("a temporary folder");
    let faultsim: PathBuf = build_faultsim(folder.path(), &["-O3", "-march=native"]);
    println!("| circuit | faults | cycles | baseline, s | one thread, s | all threads, s | ratio | MB |");
    println!("|---|---|---:|---:|---:|---:|---:|---:|");
    let (mut theirs, mut ours): (f64, f64) = (0.0, 0.0);
    for (circuit, scheme, kind, cycles) in WORKLOADS {
        let case = Reference::new(folder.path(), circuit, scheme, kind, cycles / divisor);
        let baseline: Measurement = measure(&mut case.baseline(&faultsim));
        let (single, all): (Measurement, Measurement) =
            (measure(case.campaign().arg("--threads=1")), measure(&mut case.campaign()));
        let truth: Outcomes = outcomes(&baseline.stdout);
        [&single, &all].into_iter().for_each(|run| assert_same(&outcomes(&run.stdout), &truth));
        println!(
            "| {circuit}-{scheme} | {} {kind} | {} | {:.1} | {:.2} | {:.2} | {:.0} | {:.0} |",
            truth.len(),
            cycles / divisor,
            baseline.seconds,
            single.seconds,
            all.seconds,
            baseline.seconds / all.seconds,
            all.peak_megabytes
        );
        (theirs, ours) = (theirs + baseline.seconds, ours + all.seconds);
    }
    println!();
    report_target("the baseline's time over ours, in all", theirs / ours, 20.0..=f64::INFINITY);
}

/// The longer workload begins with the shorter, so a fault that shows in that one must show alike in both.
fn memory() {
    let folder = TempDir::new().expect("a temporary folder");
    println!(
        "| circuit | faults | cycles | s | MB | ten times the cycles, s | MB |\n|---|---|---:|---:|---:|---:|---:|"
    );
    let mut worst: f64 = 0.0;
    for (circuit, scheme, kind, cycles) in WORKLOADS {
        let [short, long]: [Measurement; 2] = [cycles, 10 * cycles]
            .map(|cycles| measure(&mut Reference::new(folder.path(), circuit, scheme, kind, cycles).campaign()));
        let mut shown: Outcomes = outcomes(&short.stdout);
        shown.retain(|_, (outcome, _)| outcome == "residual" || outcome == "detected");
        let again =
            long.stdout.lines().filter(|line| line.split(',').next().is_some_and(|name| shown.contains_key(name)));
        assert_same(&outcomes(&again.collect::<Vec<&str>>().join("\n")), &shown);
        println!(
            "| {circuit}-{scheme} | {kind} | {cycles} | {:.2} | {:.0} | {:.2} | {:.0} |",
            short.seconds, short.peak_megabytes, long.seconds, long.peak_megabytes
        );
        match long.stdout.lines().count() - short.stdout.lines().count() {
            0 => {}
            more => println!(
                "{:.1} bytes for each further fault",
                (long.peak_megabytes - short.peak_megabytes) * 1_048_576.0 / more as f64
            ),
        }
        worst = worst.max(long.peak_megabytes / short.peak_megabytes);
    }
    println!();
    report_target("peak memory for ten times the cycles over that for one", worst, 0.0..=1.1);
}

/// The outcomes of all faults, and the seconds that they take.
fn ours(case: &Reference) -> (Outcomes, f64) {
    let run: Measurement = measure(&mut case.campaign());
    (outcomes(&run.stdout), run.seconds)
}

fn sample(case: &Reference, size: usize) -> Vec<String> {
    outcomes(&stdout_of(case.campaign().arg(format!("--sample={size}")))).into_keys().collect()
}

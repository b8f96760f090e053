//! Time and memory of a program.

use std::process::Command;
use std::time::Instant;

use crate::support::stdout_of;

pub struct Measurement {
    pub seconds: f64,
    pub peak_megabytes: f64,
    pub stdout: String,
}

/// Runs the program and arguments of `command`, which must succeed.
///
/// GNU `time` starts it, because a direct child's peak memory would include this process's own.
pub fn measure(command: &mut Command) -> Measurement {
    let peak = tempfile::NamedTempFile::new().expect("a temporary file");
    let mut timed = Command::new("time");
    timed.args(["--format=%M", "--output"]).arg(peak.path()).arg(command.get_program()).args(command.get_args());
    timed.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    command.get_current_dir().into_iter().for_each(|folder| _ = timed.current_dir(folder));
    let start = Instant::now();
    let stdout: String = stdout_of(&mut timed);
    let seconds: f64 = start.elapsed().as_secs_f64();
    let kilobytes: Option<f64> = std::fs::read_to_string(peak.path()).ok().and_then(|text| text.trim().parse().ok());
    Measurement { seconds, peak_megabytes: kilobytes.expect("GNU time reports the peak") / 1024.0, stdout }
}

/// Prints a figure beside its target, and whether it is met.
pub fn report_target(what: &str, figure: f64, target: std::ops::RangeInclusive<f64>) {
    let wanted: String = if target.end().is_finite() {
        format!("at most {}", target.end())
    } else {
        format!("at least {}", target.start())
    };
    println!("{what}: {figure:.2} ({wanted}: {})", if target.contains(&figure) { "met" } else { "MISSED" });
}

pub fn median(values: &[f64]) -> f64 {
    let mut sorted: Vec<f64> = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[sorted.len() / 2]
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

//! Time and memory of a program.

use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

pub struct Measurement {
    pub seconds: f64,
    pub peak_megabytes: f64,
    pub stdout: String,
}

/// Runs `command`, which must succeed.
#[expect(clippy::zombie_processes, reason = "wait4 reaps the child")]
pub fn measure(command: &mut Command) -> Measurement {
    let start = Instant::now();
    let mut child =
        command.stdout(Stdio::piped()).spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let mut stdout = String::new();
    child.stdout.take().expect("stdout is piped").read_to_string(&mut stdout).expect("stdout is text");
    let mut status: libc::c_int = 0;
    // SAFETY: FFI, since only wait4 gives one child's peak memory. All zeros is a valid `rusage`,
    // and both pointers outlive the call.
    let usage: libc::rusage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert!(libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) > 0);
        usage
    };
    assert_eq!(status, 0, "{command:?} failed");
    Measurement { seconds: start.elapsed().as_secs_f64(), peak_megabytes: usage.ru_maxrss as f64 / 1024.0, stdout }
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

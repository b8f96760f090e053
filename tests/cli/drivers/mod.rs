//! The real binary in `watch` and `lsp`, driven as a user or an editor would.
#![allow(dead_code, unused_imports, reason = "the tests and the benchmarks each use their own part")]

mod lsp;
mod watch;

use std::process::Child;
use std::time::Duration;

pub use lsp::{Editor, position_of, uri};
pub use watch::Watch;

/// Only a failing test waits this long.
const TIMEOUT: Duration = Duration::from_secs(300);

/// A child that does not outlive its test.
pub struct Running(pub Child);

impl Running {
    pub fn interrupt(&self) {
        assert!(
            std::process::Command::new("sh")
                .arg("-c")
                .arg(format!("kill -INT {}", self.0.id()))
                .status()
                .unwrap()
                .success()
        );
    }

    /// A field of `/proc/PID/status`, in megabytes.
    pub fn megabytes(&self, field: &str) -> f64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.0.id())).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
        line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap() / 1024.0
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

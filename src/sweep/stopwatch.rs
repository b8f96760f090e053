//! Elapsed time, and the processor's, which a busy machine distorts less.

use std::time::Instant;

pub struct Stopwatch {
    started: Instant,
    cpu_at_start: Option<f64>,
}

/// In seconds, to the microsecond.
#[derive(Clone, Copy)]
pub struct Timing {
    pub elapsed: f64,
    /// Of all threads together.
    pub cpu: Option<f64>,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { started: Instant::now(), cpu_at_start: cpu_seconds() }
    }

    pub fn read(&self) -> Timing {
        let rounded = |seconds: f64| (seconds * 1e6).round() / 1e6;
        Timing {
            elapsed: rounded(self.started.elapsed().as_secs_f64()),
            cpu: cpu_seconds().zip(self.cpu_at_start).map(|(now, then)| rounded(now - then)),
        }
    }
}

#[cfg(unix)]
fn cpu_seconds() -> Option<f64> {
    // SAFETY: FFI. All zeros is a valid `timespec`, and it outlives the call.
    let (status, time): (libc::c_int, libc::timespec) = unsafe {
        let mut time: libc::timespec = std::mem::zeroed();
        (libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time), time)
    };
    (status == 0).then(|| time.tv_sec as f64 + time.tv_nsec as f64 / 1e9)
}

#[cfg(not(unix))]
fn cpu_seconds() -> Option<f64> {
    None
}

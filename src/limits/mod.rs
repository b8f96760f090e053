//! What ends an analysis early: the clock, the memory and Ctrl-C.

mod memory;
mod time;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::time::Duration;

use faultlens_queries::{Budget, Canceller, StopReason};

pub use memory::{MemoryLimit, release_freed};
pub use time::TimeLimit;

use crate::output;

/// In bytes. With plenty of room the watchdog sleeps long, so an idle server stays idle.
const FASTEST_GROWTH_PER_MS: u64 = 20 << 20;
pub const INTERRUPTED_STATUS: i32 = 130;

/// Cancels the running requests on Ctrl-C and at the memory limit.
pub struct Stopper {
    memory_limit: MemoryLimit,
    running: Mutex<Canceller>,
    interrupted: AtomicBool,
    armed: Once,
}

impl Stopper {
    pub fn new(memory_limit: MemoryLimit) -> Arc<Self> {
        Arc::new(Self { memory_limit, running: Mutex::default(), interrupted: false.into(), armed: Once::new() })
    }

    /// The canceller for a request that starts now. Only Ctrl-C carries over from earlier requests.
    pub fn canceller(self: &Arc<Self>) -> Canceller {
        self.armed.call_once(|| self.arm());
        let mut running: MutexGuard<Canceller> = self.running();
        if running.reason().is_some() && !self.is_interrupted() {
            if running.reason() == Some(StopReason::MemoryLimit) {
                release_freed();
            }
            *running = Canceller::default();
        }
        running.clone()
    }

    /// Stops the requests that are running.
    pub fn cancel(&self, reason: StopReason) {
        self.running().cancel(reason);
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::SeqCst)
    }

    fn running(&self) -> MutexGuard<'_, Canceller> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Not done at start-up: while files load there is nothing to save, and Ctrl-C should end the process.
    fn arm(self: &Arc<Self>) {
        let stopper = Arc::clone(self);
        on_interrupt(move || {
            if stopper.interrupted.swap(true, Ordering::SeqCst) {
                std::process::exit(INTERRUPTED_STATUS);
            }
            stopper.cancel(StopReason::Cancelled);
        });
        let stopper = Arc::clone(self);
        std::thread::spawn(move || {
            while let Some(room) = stopper.memory_limit.room() {
                if room == 0 {
                    stopper.cancel(StopReason::MemoryLimit);
                }
                std::thread::sleep(Duration::from_millis((room / FASTEST_GROWTH_PER_MS).clamp(5, 1000)));
            }
        });
    }
}

/// Runs `handler` on Ctrl-C, SIGTERM and SIGHUP. If that cannot be arranged, they still end the process.
fn on_interrupt(handler: impl FnMut() + Send + 'static) {
    // SAFETY: FFI. Ignoring a signal involves no code of ours.
    #[cfg(unix)]
    let ignore_hangup = || unsafe { libc::signal(libc::SIGHUP, libc::SIG_IGN) };
    #[cfg(unix)]
    let is_under_nohup: bool = ignore_hangup() == libc::SIG_IGN;
    let _ = ctrlc::set_handler(handler);
    #[cfg(unix)]
    if is_under_nohup {
        ignore_hangup();
    }
}

/// `budget`, ending when this part of its time has passed.
pub fn share(budget: &Budget, part: f64) -> Budget {
    budget.remaining().map_or_else(|| budget.clone(), |left| budget.within(left.mul_f64(part)))
}

/// What stopped an analysis, and how to get more.
pub fn advice(reason: StopReason) -> &'static str {
    match reason {
        StopReason::TimeLimit => "Stopped at the time limit. For more, raise --time-limit (0 for none).",
        StopReason::Cancelled => "Interrupted. For more, let it run longer.",
        StopReason::MemoryLimit => "Stopped at the memory limit. For more, raise --memory-limit or lower --threads.",
    }
}

/// Tells on standard error that a result is not final, and how to get more.
pub fn note_stop(stopped: Option<StopReason>) {
    stopped.into_iter().for_each(|reason| output::note(advice(reason)));
}

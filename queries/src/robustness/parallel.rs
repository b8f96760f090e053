//! Spreads work on one slice over rayon's threads.

use parking_lot::Mutex;
use rayon::Scope;
use rayon::prelude::*;

/// How many threads may work on a slice. With one, nothing is handed to rayon, so that the work
/// may itself run as a rayon job while it holds a query.
#[derive(Clone, Copy, Debug)]
pub struct Threads(usize);

impl Threads {
    pub const ONE: Self = Self(1);

    pub fn all() -> Self {
        Self(rayon::current_num_threads())
    }

    pub fn count(self) -> usize {
        self.0
    }

    pub fn map<T: Send, R: Send>(self, items: Vec<T>, job: impl Fn(T) -> R + Send + Sync) -> Vec<R> {
        if self.0 == 1 || items.len() == 1 {
            items.into_iter().map(job).collect()
        } else {
            items.into_par_iter().with_max_len(1).map(job).collect()
        }
    }

    /// Runs both, side by side if there is a thread for each.
    pub fn join(self, first: impl FnOnce() + Send, second: impl FnOnce() + Send) {
        if self.0 == 1 {
            first();
            second();
        } else {
            rayon::join(first, second);
        }
    }

    /// Lets each worker take steps until none has anything to do. A `step` says whether it did anything.
    ///
    /// A worker without work gives its thread back, and tries again after another's step.
    pub fn drain<W: Send>(self, mut workers: Vec<W>, step: impl Fn(&mut W) -> bool + Sync) -> Vec<W> {
        if let [worker] = &mut workers[..] {
            while step(worker) {}
            return workers;
        }
        let idle: Mutex<Vec<W>> = Mutex::new(workers);
        rayon::scope(|scope| wake(scope, &idle, &step));
        idle.into_inner()
    }
}

fn wake<'s, W: Send>(scope: &Scope<'s>, idle: &'s Mutex<Vec<W>>, step: &'s (impl Fn(&mut W) -> bool + Sync)) {
    for mut worker in std::mem::take(&mut *idle.lock()) {
        scope.spawn(move |scope| {
            while step(&mut worker) {
                wake(scope, idle, step);
            }
            idle.lock().push(worker);
        });
    }
}

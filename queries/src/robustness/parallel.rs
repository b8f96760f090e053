//! Spreads work on one slice over rayon's threads.

use rayon::prelude::*;

/// How many threads may work on a slice. With one, nothing is handed to rayon, so that the work
/// may itself run as a rayon job while it holds a query.
#[derive(Clone, Copy, Debug)]
pub(super) struct Threads(usize);

impl Threads {
    pub(super) const ONE: Self = Self(1);

    pub(super) fn all() -> Self {
        Self(rayon::current_num_threads())
    }

    pub(super) fn count(self) -> usize {
        self.0
    }

    pub(super) fn map<T: Send, R: Send>(self, items: Vec<T>, job: impl Fn(T) -> R + Send + Sync) -> Vec<R> {
        if self.0 == 1 || items.len() == 1 {
            items.into_iter().map(job).collect()
        } else {
            items.into_par_iter().with_max_len(1).map(job).collect()
        }
    }
}

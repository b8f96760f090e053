//! Keeps what was found about slices that an edit has replaced, for their successors.

use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::SliceSolver;
use crate::robustness::reuse::{FormerSlice, Labels};

/// How many earlier versions of a slice hand it what they found. The last may have been cancelled early.
const FORMERS_PER_SLICE: usize = 2;

#[derive(Default)]
pub struct History {
    /// Those of the last request.
    solvers: Vec<Arc<Mutex<SliceSolver>>>,
    /// Newest last.
    formers: Vec<Arc<FormerSlice>>,
}

impl History {
    /// Retires the solvers that are not among `current`, and gives what they found to those that are new.
    pub fn hand_over(&mut self, current: Vec<(Arc<Mutex<SliceSolver>>, Labels)>) {
        let kept: FxHashSet<*const Mutex<SliceSolver>> =
            current.iter().map(|(solver, _)| Arc::as_ptr(solver)).collect();
        for gone in self.solvers.drain(..).filter(|solver| !kept.contains(&Arc::as_ptr(solver))) {
            self.formers.extend(gone.lock().retire().map(Arc::new));
        }
        let surplus: usize = self.formers.len().saturating_sub(FORMERS_PER_SLICE * current.len().max(1));
        self.formers.drain(..surplus);
        for (shared, labels) in current {
            let mut solver = shared.lock();
            if solver.is_untouched() {
                let related = self.formers.iter().rev().filter(|former| former.is_related_to(&solver.model, &labels));
                solver.lineage.formers = related.take(FORMERS_PER_SLICE).cloned().collect();
            }
            solver.lineage.labels = Arc::new(labels);
            self.solvers.push(Arc::clone(&shared));
        }
    }
}

//! Keeps what was found about slices that an edit has replaced, for their successors.

use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::labels::Labels;
use super::legacy::Legacy;
use super::workbench::Workbench;

/// How many earlier versions of a slice hand it what they found. The last may have been cancelled early.
const LEGACIES_PER_SLICE: usize = 2;

#[derive(Default)]
pub(super) struct Archive {
    /// Those of the last request.
    benches: Vec<Arc<Mutex<Workbench>>>,
    /// Newest last.
    legacies: Vec<Arc<Legacy>>,
}

impl Archive {
    /// Retires the workbenches that are not among `current`, and gives their legacies to those that are new.
    pub(super) fn hand_over(&mut self, current: Vec<(Arc<Mutex<Workbench>>, Labels)>) {
        let kept: FxHashSet<*const Mutex<Workbench>> = current.iter().map(|(bench, _)| Arc::as_ptr(bench)).collect();
        for gone in self.benches.drain(..).filter(|bench| !kept.contains(&Arc::as_ptr(bench))) {
            self.legacies.extend(gone.lock().retire().map(Arc::new));
        }
        let surplus: usize = self.legacies.len().saturating_sub(LEGACIES_PER_SLICE * current.len().max(1));
        self.legacies.drain(..surplus);
        for (bench, labels) in current {
            let mut heir = bench.lock();
            if heir.is_untouched() {
                let related = self.legacies.iter().rev().filter(|legacy| legacy.is_related_to(&labels));
                heir.legacies = related.take(LEGACIES_PER_SLICE).cloned().collect();
            }
            heir.labels = Arc::new(labels);
            self.benches.push(Arc::clone(&bench));
        }
    }
}

//! What a result keeps of each slice, to give traces and proofs on request.

use std::sync::Arc;

use super::fault::Model;
use super::options::RobustnessSettings;
use super::portfolio::Snapshot;
use crate::netlist::instrument::Conditions;
use crate::netlist::{ComponentId, Origins};
use crate::structure::faults::Placement;

/// The runs behind a result.
#[derive(Clone, Default)]
pub struct Witnesses {
    /// These three are here because [`Robustness`](super::Robustness) is released, and can get no more fields.
    pub(super) settings: RobustnessSettings,
    pub(super) conditions: Conditions,
    pub(super) origins: Arc<Origins>,
    /// Per analysed component, its slice and its id there.
    pub(super) homes: Vec<(usize, ComponentId)>,
    pub(super) slices: Vec<SliceWitnesses>,
}

/// The confirmed witnesses of one slice, and its proofs.
#[derive(Clone)]
pub struct SliceWitnesses {
    pub model: Arc<Model>,
    pub placement: Arc<Placement>,
    /// These two are of the smallest start set and of the largest.
    pub snapshot: Arc<Snapshot>,
    pub proofs: Arc<Snapshot>,
}

impl std::fmt::Debug for Witnesses {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Witnesses").finish_non_exhaustive()
    }
}

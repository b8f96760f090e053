//! What lets a user check a verdict: a trace for a failure, and a miter for a proof.

mod miter;
mod trace;

use std::sync::Arc;

pub use miter::Claim;
pub use trace::{Harm, Trace};

use super::facts::{Effect, Shown};
use super::model::Model;
use super::witness::{Place, Rows, Witness};
use super::{Class, Robustness};
use crate::netlist::{ComponentId, Logic, NetId};
use crate::structure::faults::Placement;

/// The runs behind a result.
#[derive(Clone, Default)]
pub struct Witnesses {
    /// Per analysed component, its slice and its id there.
    pub(super) homes: Vec<(usize, ComponentId)>,
    pub(super) slices: Vec<Exhibits>,
}

/// The confirmed witnesses of one slice.
#[derive(Clone)]
pub(super) struct Exhibits {
    pub(super) model: Arc<Model>,
    pub(super) placement: Arc<Placement>,
    /// Per component of the slice.
    pub(super) shown: Arc<[Shown]>,
}

impl std::fmt::Debug for Witnesses {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Witnesses").finish_non_exhaustive()
    }
}

/// A witness, cut to what a result claims.
struct Exhibit<'a> {
    slice: &'a Exhibits,
    component: ComponentId,
    witness: &'a Witness,
    harm: Harm,
    frame: usize,
    /// The frames through which the run must be quiet.
    quiet_frames: usize,
}

impl Robustness {
    /// A run from the initial state that shows `component` to be unsafe, or else as severe as its `under`.
    /// `logic` is that of the analysed design.
    pub fn trace(&self, logic: &Logic, component: ComponentId) -> Option<Trace> {
        let Exhibit { slice, component, witness, harm, frame, quiet_frames } = self.exhibit(component)?;
        let own: &Logic = &slice.model.slice.logic;
        let placed = |net: NetId| slice.placement.nets[net.index()];
        let way: Vec<&Place> = witness.run.place.way_back().collect();

        let mut start: Vec<bool> = logic.flops().iter().map(|flop| flop.init.value().unwrap_or(false)).collect();
        for (index, flop) in own.flops().iter().enumerate() {
            start[logic.flops().binary_search_by_key(&placed(flop.state), |flop| flop.state).ok()?] =
                way.last()?.state.contains(index);
        }
        let columns: Vec<usize> =
            own.inputs().iter().map(|&net| logic.inputs().binary_search(&placed(net)).ok()).collect::<Option<_>>()?;
        let widened = |(rows, row): (&Rows, usize)| -> Vec<bool> {
            let mut inputs: Vec<bool> = vec![false; logic.inputs().len()];
            columns.iter().enumerate().for_each(|(own, &column)| inputs[column] = rows.get(row, own));
            inputs
        };
        let legs = way.iter().rev().filter_map(|place| place.previous.as_ref()).map(|(_, rows)| (rows, rows.len()));
        let cycles = legs
            .chain([(&witness.run.inputs, quiet_frames)])
            .flat_map(|(rows, count)| (0..count).map(move |row| (rows, row)));
        let flipped =
            own.sites(component).iter().zip(&witness.flips).filter(|(_, flip)| **flip).map(|(&site, _)| placed(site));
        let fault_cycle: usize = witness.run.place.cycle;
        Some(Trace {
            effect: harm,
            start,
            inputs: cycles.map(widened).collect(),
            fault_cycle,
            flipped: flipped.collect(),
            effect_cycle: fault_cycle + frame - 1,
        })
    }

    /// How many cycles [`Self::trace`] has, without building it.
    pub fn trace_cycles(&self, component: ComponentId) -> Option<usize> {
        self.exhibit(component).map(|exhibit| exhibit.witness.run.place.cycle + exhibit.quiet_frames)
    }

    fn exhibit(&self, id: ComponentId) -> Option<Exhibit<'_>> {
        let index: usize = self.components.binary_search_by_key(&id, |component| component.id).ok()?;
        let (result, (slice, component)) = (&self.components[index], *self.witnesses.homes.get(index)?);
        let slice: &Exhibits = &self.witnesses.slices[slice];
        let (effect, sighting) = slice.shown[component.index()].sighting()?;
        let (harm, frame, delay): (Harm, u32, u32) = match effect {
            Effect::Failure if result.safe == Some(false) => {
                (Harm::WrongOutput, sighting.frame, self.options.alarm_delay)
            }
            _ if result.under == Class::Dangerous => (Harm::CorruptState, self.options.window, 0),
            _ => return None,
        };
        Some(Exhibit {
            slice,
            component,
            witness: &sighting.witness,
            harm,
            frame: frame as usize,
            quiet_frames: (frame + delay) as usize,
        })
    }
}

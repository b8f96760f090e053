//! Turns the witness of a slice into a trace of the whole design.

use rustc_hash::FxHashSet;

use super::certify::{Harm, Trace, replay_run};
use super::classes::Class;
use super::fault::Effect;
use super::result::Robustness;
use super::status::{Observation, ReachedState, Rows, Witness};
use super::witnesses::SliceWitnesses;
use crate::netlist::instrument::NetOrigin;
use crate::netlist::open::StartCircuit;
use crate::netlist::{ComponentId, Flop, Logic, NetId};

/// A witness, cut to what a result claims.
#[derive(Clone, Copy)]
pub(super) struct Reported<'a> {
    slice: &'a SliceWitnesses,
    component: ComponentId,
    witness: &'a Witness,
    harm: Harm,
    frame: usize,
    /// The frames through which the run must be quiet.
    quiet_frames: usize,
}

impl<'a> Reported<'a> {
    /// The run in which `component` fails, if one is known.
    pub(super) fn failure(slice: &'a SliceWitnesses, component: ComponentId) -> Option<Self> {
        let Observation { frame, witness, .. } = slice.snapshot.status.witnessed[component.index()].failure.as_ref()?;
        let (frame, delay): (usize, usize) = (*frame as usize, slice.model.rules.alarm_delay as usize);
        Some(Self { slice, component, witness, harm: Harm::WrongOutput, frame, quiet_frames: frame + delay })
    }

    fn fault_cycle(self) -> usize {
        self.witness.run.place.cycle - self.slice.model.slice.loading_steps() as usize
    }

    /// The nets of the slice that the fault inverts.
    fn flipped(self) -> impl Iterator<Item = NetId> + 'a {
        let sites: &[NetId] = self.slice.model.sites(self.component);
        sites.iter().zip(&self.witness.flips).filter(|(_, flip)| **flip).map(|(&site, _)| site)
    }

    /// The open nets of the design that go their own way, each with its frame, counted from 0.
    fn divergences(self) -> Vec<(usize, NetId)> {
        let mut found: Vec<(usize, NetId)> = Vec::new();
        replay_run(&self.slice.model, (self.component, self.witness), self.quiet_frames, |frame, faulty| {
            for (origin, value) in self.slice.placement.nets.iter().zip(faulty) {
                if let (&NetOrigin::Diverges(net), true) = (origin, value.get(0)) {
                    found.push((frame, net));
                }
            }
        });
        found
    }

    pub(super) fn trace(self, logic: &Logic) -> Option<Trace> {
        let Reported { slice, witness, .. } = self;
        let (own, origins): (&Logic, &[NetOrigin]) = (&slice.model.slice.logic, &slice.placement.nets);
        let way: Vec<&ReachedState> = witness.run.place.way_back().collect();
        let legs = way.iter().rev().filter_map(|place| place.previous.as_ref()).map(|(_, rows)| (rows, rows.len()));
        let legs = legs.chain([(&witness.run.inputs, self.quiet_frames)]);
        let mut cycles = legs.flat_map(|(rows, count)| (0..count).map(move |row| (rows, row)));
        let set_inputs = |(rows, row): (&Rows, usize)| -> Vec<NetOrigin> {
            let ones = own.inputs().iter().enumerate().filter(|&(column, _)| rows.get(row, column));
            ones.map(|(_, net)| origins[net.index()]).collect()
        };

        let stored = way.last()?.state.ones().filter_map(|flop| origins[own.flops()[flop].state.index()].design());
        let stored: FxHashSet<NetId> = stored.collect();
        let loaded: Vec<NetOrigin> =
            slice.model.slice.loading.and_then(|_| cycles.next()).map(set_inputs).unwrap_or_default();
        let loaded = loaded
            .into_iter()
            .filter_map(|origin| if let NetOrigin::StartInput(net) = origin { Some(net) } else { None });
        let sampled: Option<(&StartCircuit, Vec<bool>)> = logic.start().map(|start| (start, start.evaluate(loaded)));
        let initial = |flop: &Flop| -> bool {
            let sampled =
                sampled.as_ref().and_then(|(start, values)| Some(values[start.value_of(flop.state)?.index()]));
            sampled.or(flop.init.value()).unwrap_or_else(|| stored.contains(&flop.state))
        };

        let open: Vec<NetId> = logic.open_nets();
        let widened = |cycle: (&Rows, usize)| -> Vec<bool> {
            let mut row: Vec<bool> = vec![false; logic.inputs().len() + open.len()];
            let ones =
                set_inputs(cycle).into_iter().filter_map(|origin| logic.inputs().binary_search(&origin.design()?).ok());
            ones.for_each(|column| row[column] = true);
            row
        };
        let (mut inputs, fault_cycle): (Vec<Vec<bool>>, usize) = (cycles.map(widened).collect(), self.fault_cycle());
        if !own.references().is_empty() {
            for (frame, net) in self.divergences() {
                inputs[fault_cycle + frame][logic.inputs().len() + open.binary_search(&net).ok()?] = true;
            }
        }
        Some(Trace {
            effect: self.harm,
            start: logic.flops().iter().map(initial).collect(),
            inputs,
            fault_cycle,
            flipped: self.flipped().filter_map(|site| origins[site.index()].design()).collect(),
            effect_cycle: fault_cycle + self.frame - 1,
        })
    }
}

impl Robustness {
    /// A run from the initial state that shows `component` to be unsafe, or else as severe as its `under`.
    /// `logic` is that of the analysed design.
    pub fn trace(&self, logic: &Logic, component: ComponentId) -> Option<Trace> {
        self.reported(component)?.trace(logic)
    }

    /// How many cycles [`Self::trace`] has, without building it.
    pub fn trace_cycles(&self, component: ComponentId) -> Option<usize> {
        self.reported(component).map(|reported| reported.fault_cycle() + reported.quiet_frames)
    }

    /// A data output that is wrong in the trace of an unsafe component.
    pub fn escape(&self, component: ComponentId) -> Option<NetId> {
        let Reported { slice, component, .. } = self.reported(component).filter(|one| one.harm == Harm::WrongOutput)?;
        let output: NetId = slice.snapshot.status.witnessed[component.index()].failure.as_ref()?.escape?;
        let (NetOrigin::Design(net) | NetOrigin::Wrong(net)) = slice.placement.nets[output.index()] else {
            return None;
        };
        Some(net)
    }

    fn reported(&self, id: ComponentId) -> Option<Reported<'_>> {
        let index: usize = self.components.binary_search_by_key(&id, |component| component.id).ok()?;
        let (result, (slice, component)) = (&self.components[index], *self.witnesses.homes.get(index)?);
        let slice: &SliceWitnesses = &self.witnesses.slices[slice];
        let (effect, observation) = slice.snapshot.status.witnessed[component.index()].observation()?;
        let (harm, frame, delay): (Harm, u32, u32) = match effect {
            Effect::Failure if result.safe == Some(false) => {
                (Harm::WrongOutput, observation.frame, self.options.alarm_delay)
            }
            _ if result.under == Class::Dangerous => (Harm::CorruptState, self.options.window, 0),
            _ => return None,
        };
        Some(Reported {
            slice,
            component,
            witness: &observation.witness,
            harm,
            frame: frame as usize,
            quiet_frames: (frame + delay) as usize,
        })
    }
}

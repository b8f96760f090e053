//! Finds the rare cycles in which a fault can get out, by critical path tracing.
//!
//! One walk backwards through a fault-free run tells, for all nodes at once, in which lanes and cycles a sensitized
//! path leads to a data output. Reconvergence and alarms make that a guess, so each fault is then simulated in one of
//! its lanes. That looks at far more cycles than simulating every fault in each of them could.

use std::sync::Arc;

use parking_lot::Mutex;

use super::{Facts, Strategy, Task};
use crate::budget::cost;
use crate::engine::aig::{Lit, Node};
use crate::engine::{Lanes, Machine, Simulator, Sink};
use crate::netlist::ComponentId;
use crate::robustness::context::Context;
use crate::robustness::fault::{Effect, FaultModel, Model};
use crate::robustness::options::Technique;
use crate::robustness::simulation::{Batch, Explorer, Outcome, Trial, run_trials};
use crate::robustness::status::{FaultStatus, Means, NEVER, Observation, Rows, Run, Target, Witness, read_lane};

/// A run has from 16 cycles to this many times as many.
const LENGTHS: usize = 4;
/// The simulation of faults in one run ends after this many passes that find nothing.
const PATIENCE: usize = 2;

#[derive(Default)]
pub struct CriticalPaths {
    /// Per component, how often it has been tried in vain. Those that alarms always catch fall behind.
    misses: Vec<u32>,
}

/// A site of a component whose safety is open.
#[derive(Clone, Copy)]
struct Site {
    component: ComponentId,
    position: usize,
    lit: Lit,
}

/// Fault-free runs, with the state of each cycle.
struct Runs {
    batch: Batch,
    states: Vec<Vec<Lanes>>,
}

impl Strategy for CriticalPaths {
    /// It follows one inverted value.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        faults.is_single_transient()
    }

    fn is_due(&self, context: &Context<'_>, task: &Task<'_>) -> bool {
        context.model.uses(Technique::Simulation) && task.is_safety_due()
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        self.misses.resize(context.model.component_count(), 0);
        let (scratch, misses) = (Mutex::new(task.status.clone()), Mutex::new(&mut self.misses[..]));
        context.repeat_on_all_threads(|context| {
            let sites: Vec<Site> = open_sites(context.model, &scratch.lock());
            let is_due: bool = !sites.is_empty() && !context.budget.is_spent();
            if is_due {
                task.explorer.walk(context);
                let runs = Runs::new(context, task.explorer);
                let candidates: Vec<(Site, Trial)> = runs.trace(context, &sites);
                let found: Vec<Arc<Run>> = runs.try_all(context, candidates, &scratch, &misses);
                task.explorer.note_batch(found.iter().map(|run| Arc::clone(&run.place)));
            }
            is_due
        });
        scratch.into_inner().witnesses_beyond(task.status).collect()
    }
}

fn open_sites(model: &Model, status: &FaultStatus) -> Vec<Site> {
    let open = status.components().filter(|&component| status.interest(component, Target::Failure(NEVER)).is_some());
    let sites = |component: ComponentId| {
        let nets = model.sites(component).iter().enumerate();
        nets.filter_map(move |(position, &net)| Some(Site { component, position, lit: model.machine.net(net)? }))
    };
    open.flat_map(sites).collect()
}

impl Runs {
    fn new(context: &mut Context<'_>, explorer: &Explorer) -> Self {
        let (model, (mut batch, mut stimuli)) = (context.model, explorer.set_out(context));
        batch.fill(model, 16 << context.random.below(LENGTHS), &mut stimuli, &mut context.random);
        let mut good = Simulator::new(&model.machine, &model.kernel, &batch.state);
        let step = |inputs: &Vec<Lanes>| -> Vec<Lanes> {
            let state: Vec<Lanes> = good.state().to_vec();
            let allowed: Lanes = good.apply(inputs);
            batch.valid &= allowed;
            good.advance(Lanes::ONES);
            state
        };
        let states: Vec<Vec<Lanes>> = batch.inputs.iter().map(step).collect();
        context.budget.charge(states.len() as u64 * model.cycle_cost());
        Self { batch, states }
    }

    /// For each of `sites` that is critical at all, one cycle in which it is, and in which lanes.
    fn trace(&self, context: &mut Context<'_>, sites: &[Site]) -> Vec<(Site, Trial)> {
        let (model, machine): (&Model, &Machine) = (context.model, &context.model.machine);
        let outputs: Vec<usize> =
            (0..machine.nodes.len()).filter(|&node| machine.sinks(node).contains(&Sink::Data)).collect();
        let mut good = Simulator::new(machine, &model.kernel, &self.batch.state);
        let mut critical: Vec<Lanes> = vec![Lanes::ZERO; machine.nodes.len()];
        let mut chosen: Vec<(usize, Option<Trial>)> = vec![(0, None); sites.len()];
        for cycle in (0..self.states.len().saturating_sub(model.rules.alarm_delay as usize)).rev() {
            if context.budget.is_spent() {
                break;
            }
            context.budget.charge(4 * model.gates_cost() + cost::GATE * sites.len() as u64);
            good.restart(&self.states[cycle]);
            let quiet: Lanes = self.batch.valid & good.apply(&self.batch.inputs[cycle]) & !good.raised();
            let later: Vec<Lanes> = critical[machine.flop_nodes()].to_vec();
            critical.fill(Lanes::ZERO);
            machine.next.iter().zip(later).for_each(|(next, lanes)| critical[next.node()] |= lanes & quiet);
            outputs.iter().for_each(|&node| critical[node] = quiet);
            model.rules.simd.run(
                #[inline(always)]
                || trace_cycle(&machine.nodes, good.values(), &mut critical),
            );
            for (site, (count, trial)) in sites.iter().zip(&mut chosen) {
                let lanes: Lanes = critical[site.lit.node()];
                *count += usize::from(lanes.any());
                // Each such cycle is as likely to be kept.
                if lanes.any() && context.random.below(*count) == 0 {
                    *trial = Some(Trial { cycle, site: site.lit, lanes });
                }
            }
        }
        sites.iter().zip(chosen).filter_map(|(&site, (_, trial))| Some((site, trial?))).collect()
    }

    /// Simulates `candidates`, up to 512 in a pass, and returns the runs in which they fail.
    fn try_all(
        &self,
        context: &mut Context<'_>,
        mut candidates: Vec<(Site, Trial)>,
        status: &Mutex<FaultStatus>,
        misses: &Mutex<&mut [u32]>,
    ) -> Vec<Arc<Run>> {
        let (mut found, mut vain): (Vec<Arc<Run>>, usize) = Default::default();
        while vain < PATIENCE && !candidates.is_empty() && !context.budget.is_spent() {
            let pass: Vec<(Site, Trial)> = share_lanes(context, &mut candidates, &mut misses.lock());
            let trials: Vec<Trial> = pass.iter().map(|&(_, trial)| trial).collect();
            let Outcome { failures, .. } = run_trials(context, &self.batch.state, &self.batch.inputs, &trials);
            vain += usize::from(failures.is_empty());
            for (site, trial) in pass {
                let Some(&(cycle, lanes)) = failures.iter().find(|(_, lanes)| (*lanes & trial.lanes).any()) else {
                    continue;
                };
                let Some(lane) = (lanes & trial.lanes).first_one() else { continue };
                let run: Arc<Run> = self.run(context.model, lane, trial.cycle..=cycle);
                let flips = (0..context.model.sites(site.component).len()).map(|own| own == site.position).collect();
                let seen = Observation {
                    frame: (1 + cycle - trial.cycle) as u32,
                    witness: Witness { run: Arc::clone(&run), flips },
                    means: Means::Simulation,
                    escape: None,
                };
                status.lock().witnessed[site.component.index()].record(Effect::Failure, seen);
                found.push(run);
            }
            let status = status.lock();
            candidates.retain(|(site, _)| status.witnessed[site.component.index()].failure.is_none());
        }
        found
    }

    /// The run of `lane` with a fault in the first of `cycles`, for as long as a failure in the last takes to judge.
    fn run(&self, model: &Model, lane: usize, cycles: std::ops::RangeInclusive<usize>) -> Arc<Run> {
        let last: usize = cycles.end() + model.rules.alarm_delay as usize;
        let rows: Vec<&[Lanes]> = self.batch.inputs[..=last].iter().map(Vec::as_slice).collect();
        let (before, after): (&[&[Lanes]], &[&[Lanes]]) = rows.split_at(*cycles.start());
        let place =
            self.batch.place(lane).then(Rows::of_lane(before, lane), read_lane(&self.states[before.len()], lane));
        Arc::new(Run { place, inputs: Rows::of_lane(after, lane) })
    }
}

/// Takes the critical lanes of each gate back to those operands that alone could change it.
#[inline(always)]
fn trace_cycle(nodes: &[Node], good: &[Lanes], critical: &mut [Lanes]) {
    for index in (0..nodes.len()).rev() {
        let lanes: Lanes = critical[index];
        match nodes[index] {
            _ if !lanes.any() => {}
            Node::Leaf => {}
            Node::And(a, b) => {
                critical[a.node()] |= lanes & b.lanes(good);
                critical[b.node()] |= lanes & a.lanes(good);
            }
            Node::Xor(a, b) => {
                critical[a.node()] |= lanes;
                critical[b.node()] |= lanes;
            }
        }
    }
}

/// Takes lanes from the candidates that have missed least, each lane for one. They come in the order of their cycles.
fn share_lanes(
    context: &mut Context<'_>,
    candidates: &mut Vec<(Site, Trial)>,
    misses: &mut [u32],
) -> Vec<(Site, Trial)> {
    context.budget.charge(4 * cost::NODE * candidates.len() as u64);
    candidates.sort_by_key(|(site, _)| misses[site.component.index()]);
    let (mut free, mut pass): (Lanes, Vec<(Site, Trial)>) = (Lanes::ONES, Vec::new());
    let share: usize = (Lanes::COUNT / candidates.len()).max(1);
    for (site, trial) in candidates.iter_mut() {
        let (wanted, mut lanes): (Lanes, Lanes) = (trial.lanes & free, Lanes::ZERO);
        wanted.ones().take(share).for_each(|lane| lanes.set(lane, true));
        if lanes.any() {
            (free, trial.lanes) = (free & !lanes, trial.lanes & !lanes);
            misses[site.component.index()] = misses[site.component.index()].saturating_add(1);
            pass.push((*site, Trial { lanes, ..*trial }));
        }
    }
    candidates.retain(|(_, trial)| trial.lanes.any());
    pass.sort_by_key(|(_, trial)| trial.cycle);
    pass
}

//! The paper's flow for one of its two start sets: simulate, then settle each frame by SAT.

use super::facts::{Effect, Source};
use super::model::Model;
use super::search::{Batch, Campaign, Containment, Findings, Lab, Origin, Reach, Scene, Stimuli, stretch};
use super::{Proof, Technique};
use crate::engine::{Lanes, replicas};

/// The conflicts that a question gets in the first round. Each further round has four times as many.
const FIRST_CONFLICTS: u64 = 4_000;
/// Random simulation goes on while a batch settles a component per this many visited nodes, which
/// is about what a solver call costs.
const VISITS_PER_NEWS: u64 = 20_000;

pub(super) struct BoundedSearch {
    /// How many cycles from the initial state the start set reaches; `None` for all states.
    depth: Option<u32>,
    /// Built once a question needs it.
    scene: Option<Scene>,
    containment: Containment,
    simulated_through: u32,
    /// The last frame that this round has asked about.
    asked_through: u32,
    conflicts: u64,
}

impl BoundedSearch {
    pub(super) fn new(model: &Model, depth: Option<u32>) -> Self {
        let containment = Containment::of_islands(model);
        Self { depth, scene: None, containment, simulated_through: 0, asked_through: 0, conflicts: FIRST_CONFLICTS }
    }

    /// The work that serves all frames up to `horizon`.
    pub(super) fn begin_round(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, horizon: u32, round: u32) {
        (self.conflicts, self.asked_through) = (FIRST_CONFLICTS << (2 * round.min(20)), 0);
        if self.scene.is_none() && findings.open_count(Reach::EveryFrame(horizon)) > 0 {
            let origin: Origin =
                if self.depth.is_some() { Origin::initial(lab.model) } else { Origin::anywhere(lab.model) };
            self.scene = Scene::new(lab.model, origin, self.depth.unwrap_or(0), &lab.budget);
        }
        let Some(scene) = &mut self.scene else { return };
        self.containment.prove_frames(lab, scene, findings, horizon, self.conflicts);
        self.containment.apply(lab.model, findings);
        if lab.model.uses(Technique::Simulation) && self.simulated_through < horizon {
            self.simulate(lab, findings, horizon);
        }
    }

    pub(super) fn settle(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, frame: u32, horizon: u32) {
        let Some(scene) = self.scene.as_mut().filter(|_| frame > self.asked_through) else { return };
        let mut campaign = Campaign {
            frames: stretch(frame, horizon),
            effects: Effect::BOTH,
            spans_frames: false,
            reach: Reach::EveryFrame(horizon),
            conflicts: self.conflicts,
            proof: Proof::AllStates,
        };
        // The first frames have a question for nearly every region, and the few hard ones can wait for the next round.
        if !campaign.is_deep() {
            campaign.conflicts /= 8;
        }
        self.asked_through = *campaign.frames.end();
        lab.report(
            if self.depth.is_some() { "classifying near the initial state" } else { "classifying for all states" },
            findings,
            horizon,
        );
        campaign.run(lab, scene, findings, None);
        self.containment.apply(lab.model, findings);
    }

    fn simulate(&mut self, lab: &mut Lab<'_>, findings: &mut Findings, horizon: u32) {
        let (model, reach) = (lab.model, Reach::EveryFrame(horizon));
        let replicas: Vec<usize> = if self.depth.is_none() { replicas(&model.machine) } else { Vec::new() };
        while findings.open_count(reach) > 0 {
            let mut stimuli = Stimuli::new(model.machine.input_count, &mut lab.random);
            let origin: Vec<Lanes> = if self.depth.is_some() {
                model.machine.initial_lanes(&mut lab.random)
            } else {
                any_states(lab, &replicas)
            };
            let mut batch = Batch::new(origin, Vec::new());
            // A state that follows another is consistent in ways that a random one is not, such as its parity.
            let cycles: u32 = self.depth.unwrap_or(u32::from(!model.machine.alarms.is_empty()));
            batch.wander(model, cycles as usize, &mut stimuli, &mut lab.random);
            batch.fill(model, horizon, &mut stimuli, &mut lab.random);
            let visits: u64 = lab.effort.visits;
            let news: u64 = findings.simulate(lab, &mut batch, reach, Source::Simulation) as u64;
            if lab.budget.is_spent() {
                return;
            }
            let fault_free: u64 = model.machine.nodes.len() as u64 * u64::from(cycles + horizon) / 4;
            if news * VISITS_PER_NEWS < lab.effort.visits - visits + fault_free + VISITS_PER_NEWS {
                break;
            }
        }
        self.simulated_through = horizon;
    }
}

/// Random states, sparse and dense ones among them. In some, redundant copies agree, since a
/// comparator would hardly ever be quiet otherwise.
fn any_states(lab: &mut Lab<'_>, replicas: &[usize]) -> Vec<Lanes> {
    let agrees: Lanes = lab.random.biased_lanes(if lab.model.machine.alarms.is_empty() { 0.125 } else { 0.875 });
    let (is_sparse, is_dense): (Lanes, Lanes) = (lab.random.biased_lanes(0.25), lab.random.biased_lanes(0.125));
    let mut state: Vec<Lanes> = Vec::new();
    for &leader in replicas {
        let own: Lanes = lab.random.lanes() & (!is_sparse | lab.random.biased_lanes(0.25))
            | is_dense & lab.random.biased_lanes(0.75);
        state.push(state.get(leader).map_or(own, |&shared| agrees.select(shared, own)));
    }
    state
}

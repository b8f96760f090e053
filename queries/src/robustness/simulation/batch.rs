//! 512 fault-free runs that faults are tried in.

use std::sync::Arc;

use super::stimuli::Stimuli;
use crate::engine::{Lanes, Random, Simulator};
use crate::robustness::fault::{Model, RegionId};
use crate::robustness::status::{ReachedState, Rows, Run, read_lane, states_in_lanes};

/// How often a lane draws other inputs before it gives in to an assumption.
pub const ASSUMPTION_TRIES: usize = 6;

/// After this many frames the inputs are held, which takes no memory.
const MOST_RANDOM_FRAMES: usize = (1 << 14) + 64;
/// Likewise after this many words of inputs, which are 64 MB.
const MOST_WORDS: usize = 1 << 20;

pub struct Batch {
    /// The lanes that start in the start set.
    pub valid: Lanes,
    /// The state in which the fault strikes.
    pub state: Vec<Lanes>,
    /// The inputs of each frame.
    pub inputs: Vec<Vec<Lanes>>,
    /// For how many more frames the last of them are held.
    pub held: usize,
    /// Lanes in which a component with several sites must fail in a given way.
    pub flips: Vec<(RegionId, Lanes, Vec<bool>)>,
    origin: Vec<Lanes>,
    /// Per lane, the way to its origin. Without one, the origin is where the run begins.
    places: Vec<Option<Arc<ReachedState>>>,
    /// The cycles before the fault: which lanes take each, and with what inputs.
    lead_in: Vec<(Lanes, Vec<Lanes>)>,
    runs: Vec<Option<Arc<Run>>>,
}

impl Batch {
    /// Runs that begin in `origin`.
    pub fn new(origin: Vec<Lanes>, places: Vec<Option<Arc<ReachedState>>>) -> Self {
        let (inputs, flips, lead_in) = Default::default();
        Self {
            valid: Lanes::ONES,
            state: origin.clone(),
            inputs,
            held: 0,
            flips,
            origin,
            places,
            lead_in,
            runs: vec![None; Lanes::COUNT],
        }
    }

    /// Runs that go on from `places`, one to a lane.
    pub fn from_places(model: &Model, places: Vec<Arc<ReachedState>>) -> Self {
        let origin: Vec<Lanes> = states_in_lanes(model.machine.flop_count(), places.iter().map(|place| &place.state));
        Self { valid: Lanes::first(places.len()), ..Self::new(origin, places.into_iter().map(Some).collect()) }
    }

    /// The given runs, one to a lane, with random inputs where they end before `horizon` is judged.
    pub fn from_runs(model: &Model, runs: &[Run], horizon: u32, random: &mut Random) -> Self {
        let mut batch = Self::from_places(model, runs.iter().map(|run| Arc::clone(&run.place)).collect());
        let mut stimuli = Stimuli::new(model, random);
        let changing: usize = runs.iter().map(|run| run.inputs.held_from()).fold(MOST_RANDOM_FRAMES, usize::max);
        for row in 0..changing.min((horizon + model.rules.alarm_delay) as usize) {
            let mut inputs: Vec<Lanes> = stimuli.next(random);
            runs.iter().enumerate().for_each(|(lane, run)| run.inputs.write(row, lane, &mut inputs));
            batch.inputs.push(inputs);
        }
        batch.fill(model, horizon, &mut stimuli, random);
        batch
    }

    /// Moves the fault later by the given cycles, each for its lanes. A lane skips a cycle that would
    /// break an assumption.
    pub fn lead_in(
        &mut self,
        model: &Model,
        cycles: impl IntoIterator<Item = (Lanes, Vec<Lanes>)>,
        random: &mut Random,
    ) {
        let mut simulator = Simulator::new(&model.machine, &model.kernel, &self.state);
        for (moving, mut inputs) in cycles {
            let moving: Lanes =
                moving & simulator.apply_allowed(&mut inputs, moving, ASSUMPTION_TRIES, |_| random.lanes());
            simulator.advance(moving);
            self.lead_in.push((moving, inputs));
        }
        self.state = simulator.state().to_vec();
    }

    /// Moves the fault later by 0 to `most` cycles of random inputs.
    pub fn wander(&mut self, model: &Model, most: usize, stimuli: &mut Stimuli, random: &mut Random) {
        let mut moving: Lanes = Lanes::ZERO;
        let cycles: Vec<(Lanes, Vec<Lanes>)> = (0..most)
            .map(|cycle| {
                // Long ways have the most states, so they get more than an even share.
                moving |= random.biased_lanes(if cycle == 0 { 0.3 } else { 1.0 / (most - cycle + 1) as f64 });
                (moving, stimuli.next(random))
            })
            .collect();
        self.lead_in(model, cycles, random);
    }

    /// Adds random frames until failures can be judged through frame `horizon`, and redraws inputs
    /// that break an assumption.
    pub fn fill(&mut self, model: &Model, horizon: u32, stimuli: &mut Stimuli, random: &mut Random) {
        let frames: usize = (horizon + model.rules.alarm_delay) as usize;
        let most: usize = MOST_RANDOM_FRAMES.min(MOST_WORDS / (model.machine.input_count + 1));
        self.inputs.resize_with(frames.min(most).max(self.inputs.len()).max(1), || stimuli.next(random));
        self.held = frames.saturating_sub(self.inputs.len());
        if !model.machine.assumed.is_empty() {
            let mut simulator = Simulator::new(&model.machine, &model.kernel, &self.state);
            for inputs in &mut self.inputs {
                simulator.apply_allowed(inputs, self.valid, ASSUMPTION_TRIES, |_| random.lanes());
                simulator.advance(Lanes::ONES);
            }
        }
    }

    /// The inputs of each frame, the held ones included.
    pub fn frames(&self) -> impl Iterator<Item = &Vec<Lanes>> {
        self.inputs.iter().chain(self.inputs.last().into_iter().cycle().take(self.held))
    }

    /// Where the fault strikes in `lane`.
    pub fn place(&self, lane: usize) -> Arc<ReachedState> {
        let known: Option<Arc<ReachedState>> = self.places.get(lane).cloned().flatten();
        let origin: Arc<ReachedState> = known.unwrap_or_else(|| ReachedState::start(read_lane(&self.origin, lane)));
        let taken: Vec<&[Lanes]> =
            self.lead_in.iter().filter(|(moving, _)| moving.get(lane)).map(|(_, inputs)| &inputs[..]).collect();
        origin.then(Rows::of_lane(&taken, lane), read_lane(&self.state, lane))
    }

    /// The runs that [`Self::run`] has handed out.
    pub fn used_runs(&self) -> impl Iterator<Item = &Arc<Run>> {
        self.runs.iter().flatten()
    }

    pub fn run(&mut self, lane: usize) -> Arc<Run> {
        if let Some(run) = &self.runs[lane] {
            return Arc::clone(run);
        }
        let frames: Vec<&[Lanes]> = self.inputs.iter().map(|inputs| &inputs[..]).collect();
        let run = Arc::new(Run {
            place: self.place(lane),
            inputs: Rows::of_lane(&frames, lane).held_until(frames.len() + self.held),
        });
        Arc::clone(self.runs[lane].insert(run))
    }
}

/// Per leg, the place that its inputs lead to from its place.
pub fn follow(model: &Model, legs: &[(Arc<ReachedState>, Rows)], random: &mut Random) -> Vec<Arc<ReachedState>> {
    let mut ends: Vec<Arc<ReachedState>> = Vec::new();
    for legs in legs.chunks(Lanes::COUNT) {
        let mut batch = Batch::from_places(model, legs.iter().map(|(place, _)| Arc::clone(place)).collect());
        let cycle = |row: usize| -> (Lanes, Vec<Lanes>) {
            let (mut moving, mut inputs): (Lanes, Vec<Lanes>) =
                (Lanes::ZERO, vec![Lanes::ZERO; model.machine.input_count]);
            for (lane, (_, rows)) in legs.iter().enumerate().filter(|(_, (_, rows))| row < rows.len()) {
                moving.set(lane, true);
                rows.write(row, lane, &mut inputs);
            }
            (moving, inputs)
        };
        batch.lead_in(model, (0..legs.iter().map(|(_, rows)| rows.len()).max().unwrap_or(0)).map(cycle), random);
        ends.extend((0..legs.len()).map(|lane| batch.place(lane)));
    }
    ends
}

//! The facts about one start set, and how a simulated batch adds to them.

use super::{Batch, Lab, Probe, Request, Tally};
use crate::engine::Lanes;
use crate::netlist::ComponentId;
use crate::robustness::facts::{Effect, NEVER, Proved, Shown, Sighting, Source, is_open};
use crate::robustness::model::{Member, Model};
use crate::robustness::witness::Witness;
use crate::robustness::{Proof, Technique};
use crate::structure::faults::Fault;

/// A larger region is simulated in parts, so that threads can share it.
const TALLIES_PER_PROBE: usize = 128;

/// Indexed by component.
#[derive(Clone)]
pub struct Findings {
    pub shown: Vec<Shown>,
    pub proved: Vec<Proved>,
}

/// How far a search looks.
#[derive(Clone, Copy, Debug)]
pub enum Reach {
    /// For the class at every window up to this one.
    EveryFrame(u32),
    /// For the class at this window.
    Window(u32),
    /// For a failure at any time, looking this far.
    Failure(u32),
}

impl Reach {
    pub fn horizon(self) -> u32 {
        let (Self::EveryFrame(horizon) | Self::Window(horizon) | Self::Failure(horizon)) = self;
        horizon
    }
}

impl Findings {
    /// What structure alone says.
    pub fn new(model: &Model) -> Self {
        let mut proved: Vec<Proved> = vec![Proved::default(); model.component_count()];
        let mut has_path: Vec<bool> = vec![false; proved.len()];
        model
            .regions
            .iter()
            .flat_map(|region| region.members())
            .for_each(|member| has_path[member.component.index()] = true);
        for (component, proved) in model.slice.logic.components().zip(&mut proved) {
            if model.uses(Technique::Mp) {
                proved.exclude(Effect::Failure, model.mp(component).unwrap_or(NEVER), Source::Mp, Proof::NoPath);
            }
            if !has_path[component.index()] {
                proved.exclude(Effect::Failure, NEVER, Source::Formal, Proof::NoPath);
                proved.exclude(Effect::Corruption, 1, Source::Formal, Proof::NoPath);
            }
        }
        Self { shown: vec![Shown::default(); proved.len()], proved }
    }

    pub fn is_open(&self, component: ComponentId, effect: Effect, frame: u32) -> bool {
        is_open(effect, &self.shown[component.index()], &self.proved[component.index()], frame)
    }

    /// The last frame in which a run could still tell something new about `component`.
    pub fn interest(&self, component: ComponentId, reach: Reach) -> Option<u32> {
        let (shown, proved): (&Shown, &Proved) = (&self.shown[component.index()], &self.proved[component.index()]);
        let is_open_at = |frame: u32| {
            is_open(Effect::Failure, shown, proved, frame) || is_open(Effect::Corruption, shown, proved, frame)
        };
        match reach {
            Reach::EveryFrame(horizon) => {
                Some(horizon.min(shown.fails_at() - 1).min(if proved.is_safe() { proved.clean_at - 1 } else { NEVER }))
                    .filter(|&frame| frame > 0 && is_open_at(frame))
            }
            Reach::Window(horizon) => is_open_at(horizon).then_some(horizon),
            Reach::Failure(horizon) => (shown.failure.is_none() && proved.sound_through < horizon).then_some(horizon),
        }
    }

    /// Per component, whether it is open.
    pub fn interests(&self, reach: Reach) -> Vec<bool> {
        (0..self.shown.len()).map(|index| self.interest(ComponentId::new(index), reach).is_some()).collect()
    }

    pub fn open_count(&self, reach: Reach) -> usize {
        (0..self.shown.len()).filter(|&index| self.interest(ComponentId::new(index), reach).is_some()).count()
    }

    /// Tries every open component in `batch`, and returns how many it told something new about.
    pub fn simulate(&mut self, lab: &mut Lab<'_>, batch: &mut Batch, reach: Reach, source: Source) -> usize {
        self.probe(lab, batch, self.requests(lab.model, reach, |_| true), source)
    }

    /// Likewise, for just `requests`.
    pub fn probe(&mut self, lab: &mut Lab<'_>, batch: &mut Batch, requests: Vec<Request>, source: Source) -> usize {
        let (model, mut news): (&Model, usize) = (lab.model, 0);
        lab.probe(batch, requests, |batch, probes| {
            news += self.record(model, batch, probes, source);
        });
        news
    }

    /// The wanted components that are open, each to be followed for as long as it is.
    pub fn requests(&self, model: &Model, reach: Reach, is_wanted: impl Fn(ComponentId) -> bool) -> Vec<Request> {
        let mut requests: Vec<Request> = Vec::new();
        for region in model.region_ids() {
            let members = model.region(region).members().filter(|member| is_wanted(member.component));
            let mut open = members
                .filter_map(|member| Some(Tally::new(member, self.interest(member.component, reach)?)))
                .peekable();
            while open.peek().is_some() {
                requests.push((region, open.by_ref().take(TALLIES_PER_PROBE).collect()));
            }
        }
        requests
    }

    /// Keeps what `probes` saw in `batch`, and returns how many components that told something new about.
    pub fn record(&mut self, model: &Model, batch: &mut Batch, probes: &[Probe], source: Source) -> usize {
        let tallies = probes.iter().flat_map(|probe| probe.tallies.iter().map(move |tally| (probe, tally)));
        tallies.map(|(probe, tally)| self.record_one(model, batch, probe, tally, source)).sum()
    }

    fn record_one(&mut self, model: &Model, batch: &mut Batch, probe: &Probe, tally: &Tally, source: Source) -> usize {
        let Member { component, .. } = tally.member;
        let seen =
            tally.failure.map(|at| (Effect::Failure, at)).or(tally.corruption.map(|at| (Effect::Corruption, at)));
        let Some((effect, (frame, lane))) =
            seen.filter(|&(effect, (frame, _))| self.shown[component.index()].is_improved_by(effect, frame))
        else {
            return 0;
        };
        let witness =
            Witness { run: batch.run(lane), flips: probe.flips.iter().map(|flip: &Lanes| flip.get(lane)).collect() };
        let sighting = Sighting { frame, witness, source };
        let mut news: usize = 1;
        if let (true, &[net]) = (model.uses(Technique::Implication), model.slice.logic.sites(component)) {
            let mut faults: Vec<Fault> =
                model.implications.implied_by(Fault { net, value: !tally.good.get(lane) }).collect();
            while let Some(fault) = faults.pop() {
                let implied = Sighting { source: Source::Implication, ..sighting.clone() };
                let is_news: Option<bool> =
                    model.owners[fault.net.index()].map(|owner| self.shown[owner.index()].record(effect, implied));
                news += usize::from(is_news == Some(true));
                if is_news != Some(false) {
                    faults.extend(model.implications.implied_by(fault));
                }
            }
        }
        self.shown[component.index()].record(effect, sighting);
        news
    }
}

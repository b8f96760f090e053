//! Tries the open faults in a batch, and keeps the runs that show something new.

use super::batch::Batch;
use super::faulty::{FaultyCopy, Request, Tally, run_copies};
use crate::engine::Lanes;
use crate::netlist::ComponentId;
use crate::robustness::context::Context;
use crate::robustness::fault::{Effect, Member, Model};
use crate::robustness::options::Technique;
use crate::robustness::status::{FaultStatus, Means, Observation, Target, Witness};
use crate::structure::faults::Fault;

/// How many regions are simulated together, which bounds the memory for their states.
pub const REGIONS_PER_PASS: usize = 2048;
/// A larger region is simulated in parts, so that threads can share it.
const TALLIES_PER_COPY: usize = 128;

/// Simulates the faults of `requests` in `batch`, and hands their copies to `read`, a pass at a time.
pub fn simulate_requests(
    context: &mut Context<'_>,
    batch: &mut Batch,
    requests: Vec<Request>,
    read: &mut dyn FnMut(&mut Batch, &[FaultyCopy]),
) {
    let mut requests = requests.into_iter().peekable();
    while requests.peek().is_some() {
        let pass = requests.by_ref().take(REGIONS_PER_PASS);
        let mut copies: Vec<FaultyCopy> =
            pass.map(|request| FaultyCopy::for_request(context, batch, request)).collect();
        run_copies(context, batch, &mut copies);
        read(batch, &copies);
    }
}

impl FaultStatus {
    /// Tries every open component in `batch`, and returns how many it told something new about.
    pub fn simulate(&mut self, context: &mut Context<'_>, batch: &mut Batch, target: Target, means: Means) -> usize {
        self.simulate_some(context, batch, self.requests(context.model, target, |_| true), means)
    }

    /// Likewise, for just `requests`.
    pub fn simulate_some(
        &mut self,
        context: &mut Context<'_>,
        batch: &mut Batch,
        requests: Vec<Request>,
        means: Means,
    ) -> usize {
        let (model, mut news): (&Model, usize) = (context.model, 0);
        simulate_requests(context, batch, requests, &mut |batch, copies| {
            news += self.record(model, batch, copies, means)
        });
        news
    }

    /// The wanted components that are open, each to be followed for as long as it is.
    pub fn requests(&self, model: &Model, target: Target, is_wanted: impl Fn(ComponentId) -> bool) -> Vec<Request> {
        let mut requests: Vec<Request> = Vec::new();
        for region in model.region_ids() {
            let members = model.region(region).members().filter(|member| is_wanted(member.component));
            let mut open = members
                .filter_map(|member| Some(Tally::new(member, self.interest(member.component, target)?)))
                .peekable();
            while open.peek().is_some() {
                requests.push((region, open.by_ref().take(TALLIES_PER_COPY).collect()));
            }
        }
        requests
    }

    /// Keeps what `copies` saw in `batch`, and returns how many components that told something new about.
    pub fn record(&mut self, model: &Model, batch: &mut Batch, copies: &[FaultyCopy], means: Means) -> usize {
        let tallies = copies.iter().flat_map(|copy| copy.tallies.iter().map(move |tally| (copy, tally)));
        tallies.map(|(copy, tally)| self.record_one(model, batch, copy, tally, means)).sum()
    }

    fn record_one(
        &mut self,
        model: &Model,
        batch: &mut Batch,
        copy: &FaultyCopy,
        tally: &Tally,
        means: Means,
    ) -> usize {
        let Member { component, .. } = tally.member;
        let seen =
            tally.failure.map(|at| (Effect::Failure, at)).or(tally.corruption.map(|at| (Effect::Corruption, at)));
        let Some((effect, (frame, lane))) =
            seen.filter(|&(effect, (frame, _))| self.witnessed[component.index()].is_improved_by(effect, frame))
        else {
            return 0;
        };
        let witness =
            Witness { run: batch.run(lane), flips: copy.flips.iter().map(|flip: &Lanes| flip.get(lane)).collect() };
        let observation = Observation { frame, witness, means, escape: None };
        let mut news: usize = 1;
        if let (true, &[net]) = (model.uses(Technique::Implication), model.sites(component)) {
            let mut faults: Vec<Fault> =
                model.implications.implied_by(Fault { net, value: !tally.good.get(lane) }).collect();
            while let Some(fault) = faults.pop() {
                let implied = Observation { means: Means::Implication, ..observation.clone() };
                let is_news: Option<bool> =
                    model.owners[fault.net.index()].map(|owner| self.witnessed[owner.index()].record(effect, implied));
                news += usize::from(is_news == Some(true));
                if is_news != Some(false) {
                    faults.extend(model.implications.implied_by(fault));
                }
            }
        }
        self.witnessed[component.index()].record(effect, observation);
        news
    }
}

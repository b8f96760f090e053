//! Decides safety by PDR (IC3) on the good and the faulty copy together, with the fault at any time.
//!
//! The proof also claims that the fault stays in the flip-flops where simulation saw it. That is
//! more to prove, and far easier, since the rest of the faulty copy drops out.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Facts, Strategy, Task};
use crate::budget::cost;
use crate::engine::Stimulus;
use crate::engine::aig::Lit;
use crate::engine::pdr::{Pdr, Verdict};
use crate::robustness::context::Context;
use crate::robustness::encode::Product;
use crate::robustness::fault::{FaultModel, Member, Model, RegionId};
use crate::robustness::invariants::Reduced;
use crate::robustness::simulation::{Batch, observed_flops};
use crate::robustness::status::{Evidence, Exclusion, FaultStatus, Invariant, Means, NEVER, Reason, Rows, Run, Target};

/// How many unfinished proofs are kept to be resumed. Each holds a solver per level.
const KEPT_ATTEMPTS: usize = 4;

#[derive(Default)]
pub struct ProductPdr {
    unfinished: FxHashMap<RegionId, Attempt>,
    /// The flip-flops that each region is known to corrupt.
    footprints: FxHashMap<RegionId, FixedBitSet>,
    /// Whether runs begin anywhere in the invariant. That finds only proofs, and spares the long ways to deep states.
    begins_anywhere: bool,
    /// The regions that can then fail, under this invariant.
    hopeless: FxHashSet<RegionId>,
    invariant: Option<Arc<Invariant>>,
}

impl ProductPdr {
    pub fn from_invariant() -> Self {
        Self { begins_anywhere: true, ..Self::default() }
    }
}

/// The proof that no component among `members` can fail.
struct Attempt {
    region: RegionId,
    members: Vec<Member>,
    reduced: Arc<Reduced>,
    product: Product,
    pdr: Pdr,
}

impl Strategy for ProductPdr {
    /// The product machine has one fault, for one cycle or for good.
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        if self.begins_anywhere { faults == FaultModel::STUCK_AT } else { faults.is_single() }
    }

    fn is_due(&self, _: &Context<'_>, task: &Task<'_>) -> bool {
        task.states.reduced.is_some() && task.is_safety_due()
    }

    /// Works through the open regions, a thread to each.
    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let (model, mut scratch): (&Model, FaultStatus) = (context.model, task.status.clone());
        let Some((reduced, invariant)) = task.states.reduced.as_ref().zip(task.states.invariant.as_ref()) else {
            return Facts::default();
        };
        let mut pending: Vec<(RegionId, Vec<Member>)> = task.regions_of_open_safety(context);
        pending.reverse();
        if self.begins_anywhere
            && self.invariant.replace(Arc::clone(invariant)).is_none_or(|old| !Arc::ptr_eq(&old, invariant))
        {
            self.hopeless.clear();
            self.unfinished.clear();
        }
        pending.retain(|(region, _)| !self.hopeless.contains(region));
        let limit: u64 = context.budget.work_left() / pending.len().clamp(1, 3 * context.threads.count()) as u64;
        let mut resumable: FxHashMap<RegionId, Attempt> = std::mem::take(&mut self.unfinished);
        while !pending.is_empty() && !context.budget.is_spent() {
            let mut attempts: Vec<(RegionId, Vec<Member>, Option<Attempt>)> = Vec::new();
            while attempts.len() < context.threads.count()
                && let Some((region, mut members)) = pending.pop()
            {
                members.retain(|member| scratch.interest(member.component, Target::Failure(NEVER)).is_some());
                let resumed: Option<Attempt> = resumable.remove(&region).filter(|attempt| attempt.members == members);
                if !members.is_empty() {
                    let observed = || observed_flops(context, task.explorer, region, &members);
                    self.footprints.entry(region).or_insert_with(observed);
                    attempts.push((region, members, resumed));
                }
            }
            let verdicts: Vec<(Verdict, Attempt)> = context.threads.map(attempts, |(region, members, resumed)| {
                context.budget.charge(4 * cost::NODE * model.machine.nodes.len() as u64);
                let flops: &FixedBitSet = &self.footprints[&region];
                let new = || Attempt::new(model, (reduced, invariant), (region, members), flops, self.begins_anywhere);
                let mut attempt: Attempt = resumed.unwrap_or_else(new);
                (attempt.pdr.check(&[attempt.product.goal], &context.budget.allowing(limit)), attempt)
            });
            for (verdict, mut attempt) in verdicts {
                context.count_sat_calls(attempt.pdr.take_calls());
                match verdict {
                    Verdict::Unknown if self.unfinished.len() < KEPT_ATTEMPTS => {
                        _ = self.unfinished.insert(attempt.region, attempt)
                    }
                    Verdict::Unknown => {}
                    Verdict::Reached(stimulus) => {
                        let escapes: Vec<usize> = attempt.product.escapes_in(&stimulus);
                        if self.begins_anywhere && escapes.is_empty() {
                            self.hopeless.insert(attempt.region);
                            continue;
                        }
                        let has_news: bool =
                            !escapes.is_empty() || attempt.simulate(context, &mut scratch, &stimulus) > 0;
                        self.footprints.entry(attempt.region).and_modify(|flops| flops.extend(escapes));
                        pending.extend(has_news.then_some((attempt.region, attempt.members)));
                    }
                    Verdict::Unreachable => {
                        let invariant = attempt.product.invariant(attempt.pdr.unreachable(), &attempt.reduced.flops);
                        let reason = Reason::new(Means::Formal, Evidence::Induction(invariant));
                        for member in attempt.members {
                            scratch.proved[member.component.index()].exclude(Exclusion::FailureThrough(NEVER), &reason);
                        }
                    }
                }
            }
        }
        scratch.proofs_beyond(task.status).chain(scratch.witnesses_beyond(task.status)).collect()
    }
}

impl Attempt {
    fn new(
        model: &Model,
        (reduced, invariant): (&Arc<Reduced>, &Invariant),
        (region, members): (RegionId, Vec<Member>),
        flops: &FixedBitSet,
        begins_anywhere: bool,
    ) -> Self {
        let mut product =
            Product::new(model, reduced.system.clone(), &reduced.good, model.region(region), &members, flops);
        let given: Lit = if begins_anywhere { product.begin_anywhere() } else { Lit::TRUE };
        let holds: Lit = invariant.encode(&mut product.system.aig, &reduced.good[model.machine.flop_nodes()]);
        let holds: Lit = product.system.aig.all([holds, given]);
        Self { region, members, reduced: Arc::clone(reduced), pdr: Pdr::new(product.system.clone(), holds), product }
    }

    /// Tries the run of `stimulus` on every open component, and returns how many fail in it.
    fn simulate(&self, context: &mut Context<'_>, status: &mut FaultStatus, stimulus: &Stimulus) -> usize {
        let Some((cycle, flips)) = self.product.strike_in(stimulus) else { return 0 };
        let (before, after): (&[Vec<bool>], &[Vec<bool>]) = stimulus.inputs.split_at(cycle);
        let start = stimulus.start.iter().copied().enumerate().take(self.reduced.flops.len());
        let inputs = Rows::new(after.len(), context.model.machine.input_count, |row, input| after[row][input]);
        let run = Run { place: self.reduced.place(context, start, before), inputs };
        let horizon: u32 = after.len() as u32 - context.model.rules.alarm_delay;
        let mut batch = Batch::from_runs(context.model, &[run], horizon, &mut context.random);
        batch.flips.push((self.region, batch.valid, flips));
        status.simulate(context, &mut batch, Target::Failure(horizon), Means::Formal)
    }
}

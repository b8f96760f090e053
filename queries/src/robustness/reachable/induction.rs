//! Decides safety by IC3 on the good and the faulty copy together, with the fault at any time.
//!
//! The proof also claims that the fault stays in the flip-flops where simulation saw it. That is
//! more to prove, and far easier, since the rest of the faulty copy drops out.

use std::time::Duration;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::explorer::Explorer;
use super::reduced::Reduced;
use super::simulation;
use crate::budget::Budget;
use crate::engine::aig::Lit;
use crate::engine::pdr::{Pdr, Verdict};
use crate::engine::{Stimulus, System};
use crate::robustness::Proof;
use crate::robustness::facts::{Effect, NEVER, Source};
use crate::robustness::model::{Member, Model, RegionId};
use crate::robustness::product::Product;
use crate::robustness::search::{Batch, Findings, Lab, Reach};
use crate::robustness::witness::{Rows, Run};

/// How many unfinished proofs are kept to be resumed. Each holds a solver per level.
const KEPT_ATTEMPTS: usize = 4;

#[derive(Default)]
pub(super) struct Induction {
    unfinished: FxHashMap<RegionId, Attempt>,
    /// The flip-flops that each region is known to corrupt.
    footprints: FxHashMap<RegionId, FixedBitSet>,
}

/// The proof that no component among `members` can fail.
struct Attempt {
    region: RegionId,
    members: Vec<Member>,
    product: Product,
    pdr: Pdr,
}

impl Induction {
    /// Works through `regions`, a thread to each, until all are decided or the budget is spent.
    pub(super) fn decide(
        &mut self,
        lab: &mut Lab<'_>,
        reduced: &Reduced,
        explorer: &Explorer,
        findings: &mut Findings,
        regions: &[(RegionId, Vec<Member>)],
    ) {
        let model: &Model = lab.model;
        let turns: usize = regions.len().div_ceil(lab.threads.count()).clamp(1, 3);
        let limit: Duration = lab.budget.remaining().map_or(Duration::MAX, |left| left / turns as u32);
        let mut pending: Vec<(RegionId, Vec<Member>)> = regions.iter().rev().cloned().collect();
        let mut resumable: FxHashMap<RegionId, Attempt> = std::mem::take(&mut self.unfinished);
        while !pending.is_empty() && !lab.budget.is_spent() {
            let mut attempts: Vec<(RegionId, Vec<Member>, Option<Attempt>)> = Vec::new();
            while attempts.len() < lab.threads.count()
                && let Some((region, mut members)) = pending.pop()
            {
                members.retain(|member| findings.interest(member.component, Reach::Failure(NEVER)).is_some());
                let resumed: Option<Attempt> = resumable.remove(&region).filter(|attempt| attempt.members == members);
                if !members.is_empty() {
                    self.footprints
                        .entry(region)
                        .or_insert_with(|| simulation::footprint(lab, explorer, region, &members));
                    attempts.push((region, members, resumed));
                }
            }
            let budget: Budget = lab.budget.within(limit);
            let verdicts: Vec<(Verdict, Attempt)> = lab.threads.map(attempts, |(region, members, resumed)| {
                let mut attempt: Attempt =
                    resumed.unwrap_or_else(|| Attempt::new(model, reduced, region, members, &self.footprints[&region]));
                (attempt.pdr.check(&[attempt.product.goal], &budget), attempt)
            });
            for (verdict, mut attempt) in verdicts {
                lab.effort.sat_calls += attempt.pdr.take_calls();
                match verdict {
                    Verdict::Unknown if self.unfinished.len() < KEPT_ATTEMPTS => {
                        drop(self.unfinished.insert(attempt.region, attempt))
                    }
                    Verdict::Unknown => {}
                    Verdict::Reached(stimulus) => {
                        let escapes: Vec<usize> = attempt.product.escapes_in(&stimulus);
                        let has_news: bool =
                            !escapes.is_empty() || attempt.simulate(lab, reduced, findings, &stimulus) > 0;
                        self.footprints.entry(attempt.region).and_modify(|flops| flops.extend(escapes));
                        pending.extend(has_news.then_some((attempt.region, attempt.members)));
                    }
                    Verdict::Unreachable => {
                        for member in attempt.members {
                            findings.proved[member.component.index()].exclude(
                                Effect::Failure,
                                NEVER,
                                Source::Formal,
                                Proof::Induction,
                            );
                        }
                    }
                }
            }
        }
    }
}

impl Attempt {
    fn new(model: &Model, reduced: &Reduced, region: RegionId, members: Vec<Member>, flops: &FixedBitSet) -> Self {
        let good: System = reduced.system.clone();
        let mut product = Product::new(model, good, &reduced.good, model.region(region), &members, flops);
        let invariant: Lit = reduced.invariant(&mut product.system.aig);
        Self { region, members, pdr: Pdr::new(product.system.clone(), invariant), product }
    }

    /// Tries the run of `stimulus` on every open component, and returns how many fail in it.
    fn simulate(&self, lab: &mut Lab<'_>, reduced: &Reduced, findings: &mut Findings, stimulus: &Stimulus) -> usize {
        let Some((cycle, flips)) = self.product.strike_in(stimulus) else { return 0 };
        let (before, after): (&[Vec<bool>], &[Vec<bool>]) = stimulus.inputs.split_at(cycle);
        let start = stimulus.start.iter().copied().enumerate().take(reduced.system.latches.len());
        let inputs = Rows::new(after.len(), lab.model.machine.input_count, |row, input| after[row][input]);
        let run = Run { place: reduced.place(lab, start, before), inputs };
        let horizon: u32 = after.len() as u32 - lab.model.rules.alarm_delay;
        let mut batch = Batch::from_runs(lab.model, &[run], horizon, &mut lab.random);
        batch.flips.push((self.region, batch.valid, flips));
        findings.simulate(lab, &mut batch, Reach::Failure(horizon), Source::Formal)
    }
}

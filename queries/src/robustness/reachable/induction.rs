//! Decides safety by IC3 on the good and the faulty copy together, with the fault at any time.

use super::states::{Reduced, StateSpace};
use crate::engine::pdr::{Pdr, Verdict};
use crate::engine::{Stimulus, System};
use crate::robustness::Proof;
use crate::robustness::facts::{Effect, NEVER, Source};
use crate::robustness::model::{Member, RegionId};
use crate::robustness::product::Product;
use crate::robustness::search::{Batch, Findings, Lab, Reach};
use crate::robustness::witness::{Rows, Run};

/// Proves those of `members` safe that are, and finds a failure for the others, while the budget lasts.
pub(super) fn decide(
    lab: &mut Lab<'_>,
    states: &StateSpace,
    findings: &mut Findings,
    region: RegionId,
    members: &[Member],
) {
    let Some(reduced) = states.reduced() else { return };
    let mut members: Vec<Member> = members.to_vec();
    for _ in 0..members.len() {
        members.retain(|member| findings.interest(member.component, Reach::Failure(NEVER)).is_some());
        if members.is_empty() || lab.budget.is_spent() {
            return;
        }
        let mut good: System = reduced.system.clone();
        let lemmas = reduced.lemmas(&mut good.aig);
        good.constraint = good.aig.all([good.constraint, lemmas]);
        let product = Product::new(lab.model, good, &reduced.good, lab.model.region(region), &members);
        let mut pdr = Pdr::new(product.system.clone());
        let verdict: Verdict = pdr.check(&[product.fails], &lab.budget);
        *lab.sat_calls += pdr.take_calls();
        match verdict {
            Verdict::Unknown => return,
            Verdict::Reached(stimulus) => simulate(lab, reduced, findings, region, &product, &stimulus),
            Verdict::Unreachable => {
                for member in &members {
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

fn simulate(
    lab: &mut Lab<'_>,
    reduced: &Reduced,
    findings: &mut Findings,
    region: RegionId,
    product: &Product,
    stimulus: &Stimulus,
) {
    let Some((cycle, flips)) = product.strike_in(stimulus) else { return };
    let (before, after): (&[Vec<bool>], &[Vec<bool>]) = stimulus.inputs.split_at(cycle);
    let start = stimulus.start.iter().copied().enumerate().take(reduced.system.latches.len());
    let run = Run {
        place: reduced.place(lab, start, before),
        inputs: Rows::new(after.len(), lab.model.machine.input_count, |row, input| after[row][input]),
    };
    let horizon: u32 = after.len() as u32 - lab.model.rules.alarm_delay;
    let mut batch = Batch::from_runs(lab.model, &[run], horizon, lab.random);
    batch.flips.push((region, batch.valid, flips));
    findings.simulate(lab, &mut batch, Reach::Failure(horizon), Source::Formal);
}

//! Tries faults in the states that the explorer finds.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use parking_lot::Mutex;

use super::batch::Batch;
use super::explorer::Explorer;
use super::faulty::{FaultyCopy, Request, Tally, run_copies};
use super::record::simulate_requests;
use super::stimuli::Stimuli;
use crate::budget::cost;
use crate::engine::Lanes;
use crate::netlist::ComponentId;
use crate::robustness::context::Context;
use crate::robustness::fault::{Member, RegionId};
use crate::robustness::status::{FaultStatus, Means, Rows, Run, Target};

/// The cycles between a known state and the fault.
const LEAD_IN: usize = 8;
const FOOTPRINT_FRAMES: u32 = 128;
const FOOTPRINTS_PER_PASS: usize = 256;
/// The witnesses that one batch varies.
const LEADS_PER_BATCH: usize = 32;

/// The flip-flops that faults in `members` are seen to corrupt at any time.
pub fn observed_flops(
    context: &mut Context<'_>,
    explorer: &Explorer,
    region: RegionId,
    members: &[Member],
) -> FixedBitSet {
    observed_flops_of_each(context, explorer, &[(region, members.to_vec())], FOOTPRINT_FRAMES).remove(0)
}

/// Likewise within `frames`, for the first of `regions` and as many more as the budget allows.
pub fn observed_flops_of_each(
    context: &mut Context<'_>,
    explorer: &Explorer,
    regions: &[(RegionId, Vec<Member>)],
    frames: u32,
) -> Vec<FixedBitSet> {
    let (batch, mut sets): (Batch, Vec<FixedBitSet>) = (fresh_batch(context, explorer, frames), Vec::new());
    for regions in regions.chunks(FOOTPRINTS_PER_PASS) {
        let copy = |(region, members): &(RegionId, Vec<Member>)| {
            let tallies: Vec<Tally> = members.iter().map(|&member| Tally::new(member, frames)).collect();
            FaultyCopy::for_request(context, &batch, (*region, tallies)).with_footprint()
        };
        let mut copies: Vec<FaultyCopy> = regions.iter().map(copy).collect();
        let is_finished: bool = run_copies(context, &batch, &mut copies);
        for copy in copies {
            let mut flops = FixedBitSet::with_capacity(context.model.machine.flop_count());
            copy.footprint.iter().flatten().for_each(|frame| flops.union_with(frame));
            sets.push(flops);
        }
        if !is_finished {
            break;
        }
    }
    sets
}

/// Tries the open faults in one batch, and says whether that showed anything new.
pub fn try_batch(context: &mut Context<'_>, explorer: &Explorer, status: &Mutex<FaultStatus>, target: Target) -> bool {
    let model = context.model;
    let requests: Vec<Request> = status.lock().requests(model, target, |_| true);
    let open: Vec<ComponentId> =
        requests.iter().flat_map(|(_, tallies)| tallies).map(|tally| tally.member.component).collect();
    let follows_leads: bool = context.random.below(3) == 0;
    let leads: Vec<Arc<Run>> = if follows_leads { leads(context, &status.lock(), &open) } else { Vec::new() };
    let mut batch: Batch = if leads.is_empty() {
        fresh_batch(context, explorer, target.horizon())
    } else {
        vary(context, &leads, target.horizon())
    };

    let mut news: usize = 0;
    context.budget.charge(cost::NODE * model.component_count() as u64);
    simulate_requests(context, &mut batch, requests, &mut |batch, copies| {
        news += status.lock().record(model, batch, copies, Means::Simulation);
    });
    explorer.note_batch(batch.used_runs().map(|run| Arc::clone(&run.place)));
    news > 0
}

fn fresh_batch(context: &mut Context<'_>, explorer: &Explorer, horizon: u32) -> Batch {
    let (mut batch, mut stimuli): (Batch, Stimuli) = explorer.set_out(context);
    batch.wander(context.model, LEAD_IN, &mut stimuli, &mut context.random);
    batch.fill(context.model, horizon, &mut stimuli, &mut context.random);
    batch
}

/// Some runs in which the fault of an `open` component already does part of the harm.
fn leads(context: &mut Context<'_>, status: &FaultStatus, open: &[ComponentId]) -> Vec<Arc<Run>> {
    let observations = open.iter().filter_map(|component| status.witnessed[component.index()].observation());
    let runs: Vec<&Arc<Run>> = observations.map(|(_, observation)| &observation.witness.run).collect();
    (0..LEADS_PER_BATCH.min(runs.len())).map(|_| Arc::clone(runs[context.random.below(runs.len())])).collect()
}

/// Runs that begin like `leads` and go on at random. A fault that is hard to set off gets hundreds of chances to show.
fn vary(context: &mut Context<'_>, leads: &[Arc<Run>], horizon: u32) -> Batch {
    let variant = |lead: &Arc<Run>| -> Run {
        let longest: usize = lead.inputs.len().min(horizon as usize);
        let kept: usize = 1 + context.random.below(longest).min(context.random.below(longest));
        let inputs = Rows::new(kept, context.model.machine.input_count, |row, input| lead.inputs.get(row, input));
        Run { place: Arc::clone(&lead.place), inputs }
    };
    let runs: Vec<Run> = leads.iter().cycle().take(Lanes::COUNT).map(variant).collect();
    Batch::from_runs(context.model, &runs, horizon, &mut context.random)
}

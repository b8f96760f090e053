//! Tries faults in the states that the explorer finds.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fixedbitset::FixedBitSet;
use parking_lot::Mutex;

use super::explorer::{Explorer, NODES_PER_WALK};
use crate::engine::Lanes;
use crate::netlist::ComponentId;
use crate::robustness::facts::{NEVER, Source};
use crate::robustness::model::{Member, RegionId};
use crate::robustness::search::{Batch, Findings, Lab, Probe, Reach, Request, Stimuli, Tally};
use crate::robustness::witness::{Rows, Run};

/// The cycles between a known state and the fault.
const LEAD_IN: usize = 8;
const FOOTPRINT_FRAMES: u32 = 128;
/// The first batches settle so much that the next should wait for them.
const BATCHES_IN_TURN: usize = 2;
/// The witnesses that one batch varies.
const LEADS_PER_BATCH: usize = 32;

/// Walks and tries faults in turn, until several batches in a row find nothing. Says whether any did.
pub(super) fn try_faults(
    lab: &mut Lab<'_>,
    explorer: &Explorer,
    findings: &mut Findings,
    reach: Reach,
    round: u32,
) -> bool {
    let (findings, misses, hits) = (Mutex::new(findings), AtomicUsize::new(0), AtomicUsize::new(0));
    let step = |lab: &mut Lab<'_>| -> bool {
        let is_worthwhile: bool = misses.load(Ordering::Relaxed) < 4 << (2 * round.min(20));
        if !is_worthwhile || lab.budget.is_spent() || findings.lock().open_count(reach) == 0 {
            return false;
        }
        let visits: u64 = lab.effort.visits;
        if try_batch(lab, explorer, &findings, reach) {
            misses.store(0, Ordering::Relaxed);
            hits.fetch_add(1, Ordering::Relaxed);
        } else {
            misses.fetch_add(1, Ordering::Relaxed);
        }
        // A visit of the fault simulator costs several plain evaluations, so this is the smaller share.
        let mut nodes: usize = 2 * (lab.effort.visits - visits) as usize + NODES_PER_WALK / 8;
        while nodes > 0 && !lab.budget.is_spent() {
            nodes = nodes.saturating_sub(explorer.walk(lab));
        }
        true
    };
    if round > 0 || (0..BATCHES_IN_TURN).all(|_| step(lab)) {
        lab.repeat_on_all_threads(step);
    }
    hits.into_inner() > 0
}

/// Follows the faults whose safety is open for up to `tail` cycles. Says whether one failed.
pub(super) fn follow_faults(lab: &mut Lab<'_>, explorer: &Explorer, findings: &mut Findings, tail: u32) -> bool {
    let open = |findings: &Findings| findings.open_count(Reach::Failure(NEVER));
    let before: usize = open(findings);
    let (shared, length) = (Mutex::new(&mut *findings), Mutex::new(32));
    lab.repeat_on_all_threads(|lab| {
        let (left, cycles): (usize, u32) = (open(&shared.lock()), *length.lock());
        let is_due: bool = cycles <= tail && left > 0 && !lab.budget.is_spent();
        if is_due {
            try_batch(lab, explorer, &shared, Reach::Failure(cycles));
            if open(&shared.lock()) == left {
                *length.lock() = 2 * cycles;
            }
        }
        is_due
    });
    open(findings) < before
}

/// The flip-flops that faults in `members` are seen to corrupt at any time.
pub(super) fn footprint(lab: &mut Lab<'_>, explorer: &Explorer, region: RegionId, members: &[Member]) -> FixedBitSet {
    let batch: Batch = fresh_batch(lab, explorer, FOOTPRINT_FRAMES);
    let tallies: Vec<Tally> = members.iter().map(|&member| Tally::new(member, FOOTPRINT_FRAMES)).collect();
    let mut probe: [Probe; 1] = [lab.new_probe(&batch, (region, tallies)).with_footprint()];
    lab.run(&batch, &mut probe);
    let mut flops = FixedBitSet::with_capacity(lab.model.machine.flop_count());
    probe[0].footprint.iter().flatten().for_each(|frame| flops.union_with(frame));
    flops
}

/// Says whether it showed anything new.
fn try_batch(lab: &mut Lab<'_>, explorer: &Explorer, findings: &Mutex<&mut Findings>, reach: Reach) -> bool {
    let model = lab.model;
    let requests: Vec<Request> = findings.lock().requests(model, reach, |_| true);
    let open: Vec<ComponentId> =
        requests.iter().flat_map(|(_, tallies)| tallies).map(|tally| tally.member.component).collect();
    let follows_leads: bool = lab.random.below(3) == 0;
    let leads: Vec<Arc<Run>> = if follows_leads { leads(lab, &findings.lock(), &open) } else { Vec::new() };
    let mut batch: Batch =
        if leads.is_empty() { fresh_batch(lab, explorer, reach.horizon()) } else { vary(lab, &leads, reach.horizon()) };

    let mut news: usize = 0;
    lab.probe(&mut batch, requests, |batch, probes| {
        news += findings.lock().record(model, batch, probes, Source::Simulation)
    });
    explorer.note_batch(batch.used_runs().map(|run| Arc::clone(&run.place)));
    news > 0
}

fn fresh_batch(lab: &mut Lab<'_>, explorer: &Explorer, horizon: u32) -> Batch {
    let (mut batch, mut stimuli): (Batch, Stimuli) = explorer.set_out(lab);
    batch.wander(lab.model, LEAD_IN, &mut stimuli, &mut lab.random);
    batch.fill(lab.model, horizon, &mut stimuli, &mut lab.random);
    batch
}

/// Some runs in which the fault of an `open` component already does part of the harm.
fn leads(lab: &mut Lab<'_>, findings: &Findings, open: &[ComponentId]) -> Vec<Arc<Run>> {
    let sightings = open.iter().filter_map(|component| findings.shown[component.index()].sighting());
    let runs: Vec<&Arc<Run>> = sightings.map(|(_, sighting)| &sighting.witness.run).collect();
    (0..LEADS_PER_BATCH.min(runs.len())).map(|_| Arc::clone(runs[lab.random.below(runs.len())])).collect()
}

/// Runs that begin like `leads` and go on at random. A fault that is hard to set off gets hundreds of chances to show.
fn vary(lab: &mut Lab<'_>, leads: &[Arc<Run>], horizon: u32) -> Batch {
    let variant = |lead: &Arc<Run>| -> Run {
        let longest: usize = lead.inputs.len().min(horizon as usize);
        let kept: usize = 1 + lab.random.below(longest).min(lab.random.below(longest));
        let inputs = Rows::new(kept, lab.model.machine.input_count, |row, input| lead.inputs.get(row, input));
        Run { place: Arc::clone(&lead.place), inputs }
    };
    let runs: Vec<Run> = leads.iter().cycle().take(Lanes::COUNT).map(variant).collect();
    Batch::from_runs(lab.model, &runs, horizon, &mut lab.random)
}

//! Proves whole groups of components at once, such as one copy of a TMR design.
//!
//! After its first frame, a fault lives only in the flip-flops that it can reach. If those may hold
//! anything at all without harm, no fault that stays among them can do harm.

use petgraph::unionfind::UnionFind;

use super::{Findings, Lab, Miter, Scene};
use crate::engine::aig::{Extension, Gates, Lit};
use crate::engine::sat::{Answer, Prover};
use crate::engine::{Machine, Sink};
use crate::robustness::Proof;
use crate::robustness::facts::{Effect, NEVER, Source};
use crate::robustness::model::{Model, Region, RegionId};

/// Groups, and what is proved of them in one scene.
pub(in crate::robustness) struct Containment {
    groups: Vec<Group>,
}

struct Group {
    /// No other flip-flop depends on these.
    flops: Vec<u32>,
    /// The regions that reach no other flip-flop.
    regions: Vec<RegionId>,
    /// Frames 2 to this have no failure.
    sound_through: u32,
    clean_at: u32,
    /// Whether a failure was found possible, so that asking on is futile.
    is_leaky: bool,
}

/// The groups of flip-flops that a node reaches within one cycle.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reached {
    None,
    One(usize),
    Several,
}

impl Reached {
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::None, only) | (only, Self::None) => only,
            _ if self == other => self,
            _ => Self::Several,
        }
    }
}

impl Containment {
    /// A group for each set of flip-flops that exchanges no data with the others.
    pub(in crate::robustness) fn of_islands(model: &Model) -> Self {
        let machine: &Machine = &model.machine;
        let is_stored: Vec<bool> =
            reached(machine, |_| Reached::Several).iter().map(|&groups| groups != Reached::None).collect();
        let mut is_stateful: Vec<bool> =
            (0..machine.nodes.len()).map(|node| machine.flop_nodes().contains(&node)).collect();
        let mut islands: UnionFind<usize> = UnionFind::new(machine.nodes.len());
        for (index, node) in machine.nodes.iter().enumerate().filter(|&(index, _)| is_stored[index]) {
            for operand in node.operands() {
                if is_stateful[operand.node()] {
                    is_stateful[index] = true;
                    islands.union(index, operand.node());
                }
            }
        }
        for (node, next) in machine.flop_nodes().zip(&machine.next).filter(|(_, next)| is_stateful[next.node()]) {
            islands.union(node, next.node());
        }
        let labels: Vec<usize> = islands.into_labeling()[machine.flop_nodes()].to_vec();
        let mut groups: std::collections::BTreeMap<usize, Group> = std::collections::BTreeMap::new();
        for (&label, flop) in labels.iter().zip(0..) {
            groups.entry(label).or_insert_with(|| Group::new(Vec::new(), Vec::new())).flops.push(flop);
        }
        let by_node: Vec<Reached> = reached(machine, |flop| Reached::One(labels[flop]));
        for region in model.region_ids() {
            if let Reached::One(label) = reached_by(model, region, &by_node) {
                groups.entry(label).and_modify(|group| group.regions.push(region));
            }
        }
        Self { groups: groups.into_values().collect() }
    }

    /// One group: the flip-flops that `region` can ever reach.
    pub(in crate::robustness) fn downstream_of(model: &Model, region: RegionId) -> Self {
        let machine: &Machine = &model.machine;
        let flops: Vec<u32> = downstream_flops(machine, model.region(region));
        let escapes: Vec<Reached> = reached(machine, |flop| {
            if flops.binary_search(&(flop as u32)).is_ok() { Reached::None } else { Reached::Several }
        });
        let regions: Vec<RegionId> =
            model.region_ids().filter(|&region| reached_by(model, region, &escapes) == Reached::None).collect();
        Self { groups: vec![Group::new(flops, regions)] }
    }

    /// Whether every group was found able to cause a failure.
    pub(in crate::robustness) fn is_leaky(&self) -> bool {
        self.groups.iter().all(|group| group.is_leaky)
    }

    pub(in crate::robustness) fn flops(&self) -> Vec<u32> {
        self.groups.iter().flat_map(|group| group.flops.iter().copied()).collect()
    }

    /// Asks about each frame from 2 to `horizon`.
    pub(in crate::robustness) fn prove_frames(
        &mut self,
        lab: &mut Lab<'_>,
        scene: &mut Scene,
        findings: &Findings,
        horizon: u32,
        conflicts: u64,
    ) {
        for group in &mut self.groups {
            while group.sound_through < horizon.min(group.clean_at)
                && group.is_worth_asking(lab.model, findings, horizon)
            {
                let frame: u32 = group.sound_through + 1;
                let [failure, corruption] = group.ask(lab, scene, frame, conflicts);
                if corruption == Answer::Impossible {
                    group.clean_at = frame;
                }
                if failure != Answer::Impossible {
                    break;
                }
                group.sound_through = frame;
            }
        }
    }

    /// Asks about all frames at once. No run of `scene` may ever leave its start set.
    pub(in crate::robustness) fn prove_for_good(
        &mut self,
        lab: &mut Lab<'_>,
        scene: &mut Scene,
        findings: &Findings,
        conflicts: u64,
    ) {
        for group in &mut self.groups {
            if group.sound_through < NEVER && group.is_worth_asking(lab.model, findings, NEVER) {
                let [failure, corruption] = group.ask(lab, scene, 1, conflicts);
                group.sound_through = if failure == Answer::Impossible { NEVER } else { 1 };
                group.clean_at = if corruption == Answer::Impossible { 2 } else { NEVER };
            }
        }
    }

    /// Passes the proofs on to the components. Their first frame needs a proof of its own.
    pub(in crate::robustness) fn apply(&self, model: &Model, findings: &mut Findings) {
        for group in self.groups.iter().filter(|group| group.sound_through > 1 || group.clean_at < NEVER) {
            for member in group.regions.iter().flat_map(|&region| model.region(region).members()) {
                let proved = &mut findings.proved[member.component.index()];
                if proved.sound_through >= 1 {
                    proved.exclude(Effect::Failure, group.sound_through, Source::Formal, Proof::Contained);
                }
                proved.exclude(Effect::Corruption, group.clean_at, Source::Formal, Proof::Contained);
            }
        }
    }
}

impl Group {
    fn new(flops: Vec<u32>, regions: Vec<RegionId>) -> Self {
        Self { flops, regions, sound_through: 1, clean_at: NEVER, is_leaky: false }
    }

    fn is_worth_asking(&self, model: &Model, findings: &Findings, horizon: u32) -> bool {
        let mut members = self.regions.iter().flat_map(|&region| model.region(region).members());
        !self.is_leaky
            && members.any(|member| findings.is_open(member.component, Effect::Failure, horizon.min(NEVER - 1)))
    }

    /// Whether the group can cause a failure, and a corruption, in `frame` of the scene.
    fn ask(&mut self, lab: &mut Lab<'_>, scene: &mut Scene, frame: u32, conflicts: u64) -> [Answer; 2] {
        if lab.budget.is_spent() || !scene.unroll(lab.model, frame, &lab.budget) {
            return [Answer::Unknown; 2];
        }
        scene.provers.resize_with(scene.provers.len().max(1), Prover::default);
        let prover: &mut Prover = &mut scene.provers[0];
        prover.limit(conflicts, &lab.budget);
        let mut miter = Miter::new(lab.model, Extension::new(&scene.graph), &scene.frames);
        miter.corrupt(&self.flops, frame);
        let answers: [Answer; 2] = [Effect::Failure, Effect::Corruption].map(|effect| {
            let goal: Lit = miter.goal(effect, frame..=frame);
            prover.ask(&miter.graph, &[goal, scene.legal])
        });
        prover.truncate(scene.graph.node_count());
        *lab.sat_calls += prover.take_calls();
        self.is_leaky = answers[0] == Answer::Possible;
        answers
    }
}

/// The flip-flops that a fault in `region` can ever reach, in ascending order.
pub(in crate::robustness) fn downstream_flops(machine: &Machine, region: &Region) -> Vec<u32> {
    let mut is_reached: Vec<bool> = vec![false; machine.nodes.len()];
    let mut pending: Vec<usize> = region.sites.iter().flatten().map(|site| site.node()).collect();
    while let Some(node) = pending.pop() {
        let stored = machine.sinks(node).iter().filter_map(|sink| match sink {
            Sink::Flop(flop) => Some(machine.flop_nodes().start + *flop as usize),
            _ => None,
        });
        let onward = machine.loads(node).iter().map(|&load| load as usize).chain(stored);
        pending.extend(onward.filter(|&node| !std::mem::replace(&mut is_reached[node], true)));
    }
    (0..).zip(machine.flop_nodes()).filter(|&(_, node)| is_reached[node]).map(|(flop, _)| flop).collect()
}

/// Per node, the join of `of_flop` over the flip-flops that it reaches within one cycle.
fn reached(machine: &Machine, of_flop: impl Fn(usize) -> Reached) -> Vec<Reached> {
    let mut by_node: Vec<Reached> = vec![Reached::None; machine.nodes.len()];
    for (flop, next) in machine.next.iter().enumerate() {
        by_node[next.node()] = by_node[next.node()].join(of_flop(flop));
    }
    for (index, node) in machine.nodes.iter().enumerate().rev() {
        for operand in node.operands() {
            by_node[operand.node()] = by_node[operand.node()].join(by_node[index]);
        }
    }
    by_node
}

fn reached_by(model: &Model, region: RegionId, by_node: &[Reached]) -> Reached {
    model.region(region).sites.iter().flatten().fold(Reached::None, |all, site| all.join(by_node[site.node()]))
}

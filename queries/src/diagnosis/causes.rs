//! The usual ways in which a protection fails, and the unsafe components that each accounts for.

use std::collections::BTreeMap;

use super::copies;
use crate::netlist::{ComponentId, Design, Logic, NetId};
use crate::robustness::Robustness;

/// More equal flip-flops than this are no redundancy, but a bank that simulation did not tell apart.
const MOST_COPIES: usize = 8;

/// Unsafe components that have one reason.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    pub weakness: Weakness,
    pub components: Vec<ComponentId>,
    /// For shared logic and a last voter, flip-flops that are copies of each other.
    pub copies: Vec<ComponentId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Weakness {
    /// Flip-flops that each stand for several in the RTL, as their [origins](crate::netlist::Origin::merged) say.
    MergedCopies,
    /// Gates that feed several copies of a register.
    SharedLogic,
    /// Gates that join three or more copies on their way to an output, or follow those that do.
    LastVoter,
    /// Components whose error escapes at an output that no alarm depends on.
    UncomparedOutput,
    /// Components that no alarm depends on, although one depends on the output that they spoil.
    AfterTheCheck,
}

/// The causes that can be told, in the order of [`Weakness`]. No component has two, and many have none.
pub fn causes(design: &Design, robustness: &Robustness) -> Vec<Cause> {
    let logic: &Logic = &design.logic;
    let failing: Vec<ComponentId> =
        robustness.components.iter().filter(|one| one.safe == Some(false)).map(|one| one.id).collect();
    if failing.is_empty() {
        return Vec::new();
    }
    let sets: Vec<Vec<(usize, ComponentId)>> = redundant_sets(design, robustness);
    let (feeds, joins): (Vec<Option<usize>>, Vec<Option<usize>>) = meetings(logic, &sets, &around(logic, &failing));
    let is_checked: Vec<bool> = logic.leads_to(robustness.alarms.iter().map(|&(net, _)| net).collect());
    let is_compared = |output: NetId| {
        // A comparator may read what an output buffer does.
        let buffered = |net: &NetId| if let [pin] = logic.pins(*net) { Some(*pin) } else { None };
        std::iter::successors(Some(output), buffered).any(|net| is_checked[net.index()])
    };
    let diagnose = |id: ComponentId| -> Option<(Weakness, Option<usize>)> {
        let sites = || logic.sites(id).iter().map(|site| site.index());
        let is_register: bool = design.is_register(id);
        if is_register && !robustness.origin(id).merged.is_empty() {
            return Some((Weakness::MergedCopies, None));
        }
        let shared =
            sites().find_map(|site| feeds[site]).filter(|_| !is_register).map(|set| (Weakness::SharedLogic, set));
        let voter = || sites().find_map(|site| joins[site]).map(|set| (Weakness::LastVoter, set));
        if let Some((weakness, set)) = shared.or_else(voter) {
            return Some((weakness, Some(set)));
        }
        match is_compared(robustness.escape(id).filter(|_| !robustness.alarms.is_empty())?) {
            false => Some((Weakness::UncomparedOutput, None)),
            true => sites().all(|site| !is_checked[site]).then_some((Weakness::AfterTheCheck, None)),
        }
    };
    let mut found: BTreeMap<Weakness, Cause> = BTreeMap::new();
    for (id, (weakness, set)) in failing.into_iter().filter_map(|id| Some((id, diagnose(id)?))) {
        let copies = || set.iter().flat_map(|&set| &sets[set]).map(|&(_, copy)| copy).collect();
        let cause =
            found.entry(weakness).or_insert_with(|| Cause { weakness, components: Vec::new(), copies: copies() });
        cause.components.push(id);
    }
    found.into_values().collect()
}

/// Copies that protect each other, since each is proved safe. Each has its position among the flip-flops.
fn redundant_sets(design: &Design, robustness: &Robustness) -> Vec<Vec<(usize, ComponentId)>> {
    let logic: &Logic = &design.logic;
    let mut owners: Vec<Option<ComponentId>> = vec![None; logic.flops().len()];
    for id in robustness
        .components
        .iter()
        .filter(|one| one.safe == Some(true) && design.is_register(one.id))
        .map(|one| one.id)
    {
        // A cell with a reset or two outputs is struck at gates behind its stored bit.
        let nets = logic.sites(id).iter().flat_map(|site| [site].into_iter().chain(logic.pins(*site)));
        if let Some(flop) = { nets }.find_map(|net| logic.flops().binary_search_by_key(net, |flop| flop.state).ok()) {
            owners[flop] = Some(id);
        }
    }
    let sets: Vec<Vec<usize>> = if owners.iter().flatten().count() > 1 { copies::of(logic) } else { Vec::new() };
    let safe = sets.iter().map(|set| set.iter().filter_map(|&flop| Some((flop, owners[flop]?))).collect::<Vec<_>>());
    safe.filter(|set| (2..=MOST_COPIES).contains(&set.len())).collect()
}

/// In ascending order, the nets that `components` lead to within a cycle, and all that those read.
fn around(logic: &Logic, components: &[ComponentId]) -> Vec<NetId> {
    let mut is_near: Vec<bool> = vec![false; logic.net_count()];
    components.iter().flat_map(|&id| logic.sites(id)).for_each(|site| is_near[site.index()] = true);
    for net in logic.nets() {
        is_near[net.index()] |= logic.pins(net).iter().any(|pin| is_near[pin.index()]);
    }
    for net in logic.nets().rev() {
        logic.pins(net).iter().for_each(|pin| is_near[pin.index()] |= is_near[net.index()]);
    }
    logic.nets().filter(|net| is_near[net.index()]).collect()
}

/// Per net, a set of which it feeds several members within a cycle, and one of which it reads three. That is right for
/// the components that `nets` are [`around`].
fn meetings(
    logic: &Logic,
    sets: &[Vec<(usize, ComponentId)>],
    nets: &[NetId],
) -> (Vec<Option<usize>>, Vec<Option<usize>>) {
    const SETS_PER_PASS: usize = u128::BITS as usize / MOST_COPIES;
    let [mut feeds, mut joins]: [Vec<Option<usize>>; 2] = [(); 2].map(|()| vec![None; logic.net_count()]);
    for (pass, sets) in sets.chunks(SETS_PER_PASS).enumerate() {
        // A byte for each set, and in it a bit for each member.
        let [mut fed, mut read]: [Vec<u128>; 2] = [(); 2].map(|()| vec![0; logic.net_count()]);
        for (byte, set) in sets.iter().enumerate() {
            for (bit, flop) in set.iter().map(|&(flop, _)| logic.flops()[flop]).enumerate() {
                fed[flop.next.index()] |= 1 << (MOST_COPIES * byte + bit);
                read[flop.state.index()] |= 1 << (MOST_COPIES * byte + bit);
            }
        }
        for (early, late) in nets.iter().copied().zip(nets.iter().copied().rev()) {
            read[early.index()] |= logic.pins(early).iter().fold(0, |all, pin| all | read[pin.index()]);
            logic.pins(late).iter().for_each(|pin| fed[pin.index()] |= fed[late.index()]);
        }
        let set_with = |members: u128, least: u32| -> Option<usize> {
            let bytes = Some(members.to_le_bytes()).filter(|_| members.count_ones() >= least)?;
            bytes.iter().position(|byte| byte.count_ones() >= least).map(|byte| pass * SETS_PER_PASS + byte)
        };
        for net in nets.iter().map(|net| net.index()) {
            (feeds[net], joins[net]) =
                (feeds[net].or_else(|| set_with(fed[net], 2)), joins[net].or_else(|| set_with(read[net], 3)));
        }
    }
    // The first gates of a voter read only two copies each.
    for net in logic.nets().rev() {
        if let Some(set) = joins[net.index()] {
            logic.pins(net).iter().for_each(|pin| _ = joins[pin.index()].get_or_insert(set));
        }
    }
    (feeds, joins)
}

//! The circuit that a campaign simulates, and the places in it where faults strike.
//!
//! It differs from the analysed model in that the resets are inputs, which the workload drives.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::codes;
use super::open::{self, OpenNet};
use super::result::Site;
use super::settings::{CampaignSettings, FaultKind, Selection, SiteKind};
use crate::engine::Machine;
use crate::engine::aig::{Lit, Node};
use crate::netlist::instrument::{Conditions, Instrumented};
use crate::netlist::observation::{resolve_alarms, resolve_conditions};
use crate::netlist::{
    ComponentId, ComponentKind, Design, Direction, Driver, HeldInput, Logic, ModelSettings, NetId, Origins,
    StuckFaults, StuckId,
};
use crate::pattern::Pattern;
use crate::robustness::{Sites, resolve_selection};
use crate::syntax::Diagnostic;

/// The part of the settings that shapes a [`Model`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Question {
    kind: FaultKind,
    alarms: Vec<String>,
    observe_when: BTreeMap<String, String>,
    globs: Sites,
    kinds: BTreeSet<SiteKind>,
}

impl Question {
    pub(super) fn of(settings: &CampaignSettings) -> Self {
        let is_listed: bool = matches!(settings.selection, Selection::Named(_));
        let kinds: BTreeSet<SiteKind> = match (settings.sites.is_empty(), settings.kind) {
            (false, _) if !is_listed => settings.sites.clone(),
            (_, FaultKind::Transient) if !is_listed => [SiteKind::FlipFlops].into(),
            _ => [SiteKind::Gates, SiteKind::FlipFlops, SiteKind::Inputs].into(),
        };
        let chosen = Sites { include: settings.include.clone(), exclude: settings.exclude.clone(), ..Sites::default() };
        Self {
            kind: settings.kind,
            alarms: settings.alarms.clone(),
            observe_when: settings.observe_when.clone(),
            globs: if is_listed { Sites::default() } else { chosen },
            kinds,
        }
    }
}

pub(super) struct Model {
    pub(super) kind: FaultKind,
    /// With free resets, and for stuck-at faults with a buffer on every line.
    pub(super) design: Arc<Design>,
    /// Those of the analysed model.
    pub(super) resets: Vec<HeldInput>,
    pub(super) alarms: Vec<(NetId, bool)>,
    pub(super) conditions: Conditions,
    pub(super) instrumented: Instrumented,
    pub(super) machine: Machine,
    /// The literals of the machine that [`Watch`] tells apart.
    pub(super) watched: [Vec<Lit>; 3],
    pub(super) open_nets: Vec<OpenNet>,
    /// For each node, the one that has the same value without a fault and is no buffer.
    pub(super) unbuffered: Vec<Lit>,
    /// For each node, its place in an order in which neighbours reach much the same flip-flops.
    pub(super) ranks: Vec<u32>,
    /// Stuck-at faults, or the components that transient ones strike.
    pub(super) sites: Arc<[Site]>,
    /// One for each site.
    pub(super) targets: Vec<Target>,
    pub(super) assumptions: Vec<String>,
    pub(super) warnings: Vec<Diagnostic>,
}

/// What a fault can change that bears on its outcome.
#[derive(Clone, Copy)]
pub(super) enum Watch {
    Data,
    Alarm,
    /// A wrong value has entered a black box or a cut.
    BlackBox,
}

pub(super) struct Target {
    /// Where the fault is, in [`Model::design`].
    pub(super) nets: SmallVec<[NetId; 2]>,
    /// What they are stuck at.
    pub(super) value: Option<bool>,
    /// The literals that a stuck-at fault holds at 1, or a transient one inverts. Equivalent faults have the same.
    pub(super) lits: SmallVec<[Lit; 2]>,
}

/// A site before the machine is made: a component of the model, and the one that is injected in its place.
struct Candidate {
    site: Site,
    value: Option<bool>,
    own: ComponentId,
    injected: (ComponentId, bool),
}

impl Model {
    pub(super) fn new(
        analysed: &Design,
        origins: &Origins,
        settings: &ModelSettings,
        question: &Question,
    ) -> Result<Self, Vec<Diagnostic>> {
        if let Some((clock, _)) = settings.clock_ratios.iter().find(|&(_, &ratio)| ratio > 1) {
            let error = Diagnostic::new(codes::BAD_CLOCK, format!("`{clock}` is slower than the other clocks"));
            return Err(vec![error.help("a campaign needs all clocks to tick together; `robust` takes --clock-ratio")]);
        }
        let (chosen, warnings): (Vec<ComponentId>, Vec<Diagnostic>) = choose(analysed, origins, question)?;
        let mut free = ModelSettings { free_resets: true, resets: BTreeMap::new(), ..settings.clone() };
        free.input_faults = question.kinds.contains(&SiteKind::Inputs);
        let stuck: Option<StuckFaults> =
            (question.kind == FaultKind::StuckAt).then(|| StuckFaults::of(analysed, &free)).transpose()?;
        let design: Arc<Design> = match &stuck {
            Some(stuck) => Arc::clone(stuck.model()),
            None => Arc::new(analysed.remodelled(&free)?),
        };
        let alarms: Vec<(NetId, bool)> = resolve_alarms(&design.map, &question.alarms)?;
        let conditions: Conditions = resolve_conditions(&design, &question.observe_when, &alarms)?;
        let mut candidates: Vec<Candidate> = match &stuck {
            Some(stuck) => lines(stuck, alarms.iter().chain(conditions.values().flatten()).map(|&(net, _)| net)),
            None => components(analysed, &design),
        };
        let [include, exclude]: [Vec<Pattern>; 2] = [&question.globs.include, &question.globs.exclude]
            .map(|globs| globs.iter().map(|glob| Pattern::new(glob)).collect());
        candidates.retain(|Candidate { site, own, .. }| {
            let matches = |globs: &[Pattern]| globs.iter().any(|glob| glob.matches(&design.map.component(*own).name));
            let (kind, is_named): (SiteKind, bool) = match site.component {
                Some(id) => (kind_of(analysed.map.component(id).kind), chosen.binary_search(&id).is_ok()),
                None => (SiteKind::Inputs, (include.is_empty() || matches(&include)) && !matches(&exclude)),
            };
            is_named && question.kinds.contains(&kind)
        });
        if candidates.is_empty() {
            let error = Diagnostic::new(codes::BAD_SETTING, "the choice of fault sites leaves nothing to strike");
            let help: &str = "transient faults strike only flip-flops unless --sites adds gates; \
                              widen --sites or --include, or narrow --exclude";
            return Err(vec![error.help(help)]);
        }

        let instrumented = Instrumented::of(&design.logic, &conditions);
        let (machine, data): (Machine, Vec<Lit>) = lower(&instrumented, &alarms);
        let (open_nets, boxes): (Vec<OpenNet>, Vec<Lit>) = open::find(&design.logic, &instrumented, &machine);
        let watched: [Vec<Lit>; 3] = [data, machine.alarms[..alarms.len()].to_vec(), boxes];
        let target = |&Candidate { value, own, injected: (injected, level), .. }: &Candidate| {
            let nets = struck(&instrumented.logic, instrumented.component(injected), design.map.component(own).kind);
            let mut lits: SmallVec<[Lit; 2]> = SmallVec::new();
            for lit in nets.into_iter().filter_map(|net| Some(machine.net(net)? ^ !level)) {
                // A site that only passes another on shares its node, and two inversions there are none.
                match lits.iter().position(|other| value.is_none() && other.node() == lit.node()) {
                    Some(place) => _ = lits.remove(place),
                    None => lits.push(lit),
                }
            }
            Target { nets: struck(&design.logic, own, design.map.component(own).kind), value, lits }
        };
        let targets: Vec<Target> = candidates.iter().map(target).collect();
        // The readers' assumptions are only in the analysed model, whose start does not hold here.
        let is_about_start = |sentence: &str| {
            ["the reset ", "every flip-flop starts ", "flip-flops start"]
                .iter()
                .any(|start| sentence.starts_with(start))
        };
        let mut assumptions: Vec<String> = design.assumptions.clone();
        let others =
            analysed.assumptions.iter().filter(|one| !is_about_start(one) && !design.assumptions.contains(one));
        assumptions.extend(others.cloned());
        Ok(Self {
            kind: question.kind,
            resets: analysed.resets.clone(),
            unbuffered: unbuffered(&machine),
            ranks: ranks(&machine),
            sites: candidates.into_iter().map(|candidate| candidate.site).collect(),
            design,
            alarms,
            conditions,
            instrumented,
            machine,
            watched,
            open_nets,
            targets,
            assumptions,
            warnings,
        })
    }

    /// Where the machine has a net of [`Self::design`].
    pub(super) fn lit(&self, net: NetId) -> Option<Lit> {
        self.machine.net(self.instrumented.net(net))
    }

    /// The net of [`Self::design`] that is this input of the machine, unless instrumenting added it.
    pub(super) fn input_net(&self, input: usize) -> Option<NetId> {
        self.instrumented.origin(self.instrumented.logic.inputs()[input]).design()
    }

    /// Likewise for a flip-flop.
    pub(super) fn flop_net(&self, flop: usize) -> Option<NetId> {
        self.instrumented.origin(self.instrumented.logic.flops()[flop].state).design()
    }
}

/// The components that the globs choose, in ascending order. A glob may also name only inputs, which are none.
fn choose(
    design: &Design,
    origins: &Origins,
    Question { alarms, globs, .. }: &Question,
) -> Result<(Vec<ComponentId>, Vec<Diagnostic>), Vec<Diagnostic>> {
    let is_for_components = |glob: &&String| {
        let pattern = Pattern::new(glob);
        let mut inputs = design.map.ports.iter().filter(|port| port.direction == Direction::Input);
        !inputs.any(|port| pattern.matches(&port.name))
            || design.map.components.iter().any(|one| pattern.matches(&one.name))
    };
    let [include, exclude]: [Vec<String>; 2] =
        [&globs.include, &globs.exclude].map(|globs| globs.iter().filter(is_for_components).cloned().collect());
    let has_only_inputs: bool = include.is_empty() && !globs.include.is_empty();
    let (selection, warnings) =
        resolve_selection(design, origins, alarms, &Sites { include, exclude, ..Sites::default() })?;
    Ok((if has_only_inputs { Vec::new() } else { selection.components }, warnings))
}

fn kind_of(kind: ComponentKind) -> SiteKind {
    match kind {
        ComponentKind::Gate | ComponentKind::Module => SiteKind::Gates,
        ComponentKind::FlipFlop => SiteKind::FlipFlops,
        ComponentKind::Input => SiteKind::Inputs,
    }
}

fn lines(stuck: &StuckFaults, watched: impl Iterator<Item = NetId>) -> Vec<Candidate> {
    let candidate = |(fault, standing): (StuckId, StuckId)| Candidate {
        site: Site { name: stuck.name(fault), component: stuck.line(fault).component },
        value: Some(fault.value()),
        own: stuck.line(fault).buffer,
        injected: (stuck.line(standing).buffer, standing.value()),
    };
    stuck.faults().zip(stuck.representatives(watched)).map(candidate).collect()
}

/// In the order of the source.
fn components(analysed: &Design, design: &Design) -> Vec<Candidate> {
    let known: FxHashMap<(&str, Option<usize>), ComponentId> = analysed
        .map
        .components
        .iter()
        .zip(analysed.logic.components())
        .map(|(own, id)| ((&*own.name, own.instance), id))
        .collect();
    let mut ids: Vec<ComponentId> = design.logic.components().collect();
    ids.sort_by_key(|&id| (design.map.component(id).instance, &design.map.component(id).name));
    let candidate = |id: ComponentId| {
        let info = design.map.component(id);
        let component: Option<ComponentId> = known.get(&(info.name.as_str(), info.instance)).copied();
        // A cell that only a reset makes a component has no place in the results.
        (component.is_some() || info.kind == ComponentKind::Input).then(|| Candidate {
            site: Site { name: info.name.clone(), component },
            value: None,
            own: id,
            injected: (id, true),
        })
    };
    ids.into_iter().filter_map(candidate).collect()
}

/// The sites that a fault strikes. In a flip-flop those are the bits that the cycle starts with, and in a latch that
/// is open then, the value that it closes on.
fn struck(logic: &Logic, id: ComponentId, kind: ComponentKind) -> SmallVec<[NetId; 2]> {
    let sites: &[NetId] = logic.sites(id);
    if kind != ComponentKind::FlipFlop {
        return sites.into();
    }
    let stored: SmallVec<[NetId; 2]> =
        sites.iter().copied().filter(|&net| matches!(logic.driver(net), Driver::Flop { .. })).collect();
    if stored.is_empty() { sites.last().copied().into_iter().collect() } else { stored }
}

/// Also returns the data outputs. The first of the machine's alarms are `alarms`.
fn lower(instrumented: &Instrumented, alarms: &[(NetId, bool)]) -> (Machine, Vec<Lit>) {
    let alarms: Vec<(NetId, bool)> = alarms.iter().map(|&(net, level)| (instrumented.net(net), level)).collect();
    let watched = alarms.iter().copied().chain(open::freedoms(instrumented).map(|(freedom, _)| (freedom, true)));
    let machine = Machine::new(&instrumented.logic, &watched.collect::<Vec<(NetId, bool)>>());
    let data = instrumented.logic.outputs().iter().filter(|&&net| alarms.iter().all(|&(alarm, _)| alarm != net));
    let data: Vec<Lit> = data.filter_map(|&net| machine.net(net)).collect();
    (machine, data)
}

fn unbuffered(machine: &Machine) -> Vec<Lit> {
    let mut lits: Vec<Lit> = Vec::with_capacity(machine.nodes.len());
    for (index, node) in machine.nodes.iter().enumerate() {
        lits.push(if let Node::And(Lit::TRUE, pin) = node { pin.translate(&lits) } else { Lit::of(index) });
    }
    lits
}

/// A walk against the flow and through the flip-flops, which finishes one redundant copy before it enters the next.
fn ranks(machine: &Machine) -> Vec<u32> {
    let (mut ranks, mut count): (Vec<u32>, u32) = (vec![u32::MAX; machine.nodes.len()], 0);
    let mut stack: Vec<usize> = (0..machine.nodes.len()).chain(machine.flop_nodes()).collect();
    while let Some(node) = stack.pop() {
        if ranks[node] == u32::MAX {
            (ranks[node], count) = (count, count + 1);
            stack.extend(machine.nodes[node].operands().map(Lit::node));
            if machine.flop_nodes().contains(&node) {
                stack.push(machine.next[node - machine.flop_nodes().start].node());
            }
        }
    }
    ranks
}

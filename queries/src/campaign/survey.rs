//! The first pass over a workload: it counts the cycles, and checks that the fault-free run is the test bench's.
//!
//! Lane 0 has the run that faults are compared with. The other lanes fill in each `x` in other ways, so an output that
//! differs between them shows that an `x` matters.

use std::cell::OnceCell;
use std::collections::BTreeSet;
use std::ops::ControlFlow;

use serde::{Deserialize, Serialize};

use super::binding::Source;
use super::checkpoint::MOST;
use super::codes;
use super::fault_free::Run;
use super::model::{Model, Watch};
use super::plan::Plan;
use super::workload::{Cycle, Sample};
use crate::budget::{Budget, Progress};
use crate::engine::aig::Lit;
use crate::engine::{Lanes, Random};
use crate::netlist::wording::{counted, listed};
use crate::netlist::{Design, NetId, Ternary};
use crate::pattern::bus_of;
use crate::syntax::Diagnostic;

/// Each of the first this many sources of `x` is alone at 1 in a lane, which lets it be named.
const NAMED_SOURCES: usize = 256;
const CYCLES_PER_POLL: u32 = 64;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Survey {
    /// The cycle after the last that counts.
    pub(super) end: u32,
    /// The state at the start of cycle 0, and of the first cycle that counts.
    pub(super) power_up: Vec<bool>,
    pub(super) start: Vec<bool>,
    /// The inputs and flip-flops that were `x` in some cycle.
    pub(super) unknown: Vec<String>,
    /// How many values of outputs were compared with the waveform.
    pub(super) compared: u64,
}

/// `None` if the budget ran out.
pub(super) fn survey(plan: &Plan<'_>, budget: &Budget) -> Result<Option<Survey>, Diagnostic> {
    let mut surveyor = Surveyor::new(plan);
    let mut outcome: Result<bool, Diagnostic> = Ok(true);
    plan.replay(|number, cycle| {
        if number % CYCLES_PER_POLL == 0 {
            budget.report(Progress { stage: "checking the workload", done: number as usize, total: number as usize });
            outcome = Ok(!budget.is_spent());
        }
        if outcome == Ok(true) {
            outcome = surveyor.step(number, cycle).map(|()| true);
        }
        let is_last: bool = plan.settings.last_cycle == Some(number);
        if outcome == Ok(true) && !is_last { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    if !outcome? {
        return Ok(None);
    }
    let (end, wanted): (u32, u32) =
        (surveyor.survey.end, plan.settings.last_cycle.unwrap_or(plan.settings.first_cycle));
    let name: &str = plan.workload.name();
    if end == 0 {
        let message: String = format!("the clock `{}` never ticks in {name}", plan.binding.clock);
        return Err(Diagnostic::new(codes::BAD_CLOCK, message).help("name another with --vcd-clock"));
    } else if end <= wanted {
        let message: String = format!("{name} has {}, and so no cycle {wanted}", counted(end as usize, "cycle"));
        return Err(Diagnostic::new(codes::BAD_SETTING, message).help("cycles count from 0"));
    }
    surveyor.survey.unknown = surveyor.unknown_signals();
    Ok(Some(surveyor.survey))
}

struct Surveyor<'a> {
    plan: &'a Plan<'a>,
    model: &'a Model,
    run: Run,
    random: Random,
    /// The leaves of the machine that were `x`, each with the last cycle in which it was.
    sources: Vec<(usize, u32)>,
    /// For each leaf, its place among those.
    source_of: Vec<Option<usize>>,
    /// The samples of the cycle before.
    before: Vec<Sample>,
    names: OnceCell<Vec<Option<&'a str>>>,
    survey: Survey,
}

impl<'a> Surveyor<'a> {
    fn new(plan: &'a Plan<'a>) -> Self {
        let model: &Model = &plan.model;
        let conditions = model.conditions.values().flatten().map(|&(net, _)| net);
        let nets = model.design.logic.outputs().iter().copied().chain(conditions).filter_map(|net| model.lit(net));
        let watched: Vec<Lit> =
            nets.chain(model.machine.alarms.iter().chain(&model.machine.assumed).copied()).collect();
        Self {
            plan,
            model,
            run: Run::new(&model.machine, &watched, Vec::new(), plan.settings.simd),
            random: Random::new(0),
            sources: Vec::new(),
            source_of: vec![None; model.machine.flop_nodes().end],
            before: Vec::new(),
            names: OnceCell::new(),
            survey: Survey::default(),
        }
    }

    fn step(&mut self, number: u32, cycle: Cycle<'_>) -> Result<(), Diagnostic> {
        let (plan, machine) = (self.plan, &self.model.machine);
        if number + 1 >= MOST {
            let error = Diagnostic::new(codes::BAD_SETTING, format!("{} has too many cycles", plan.workload.name()));
            return Err(error.help(format!("give a --last-cycle below {MOST}")));
        }
        if number == 0 {
            let levels = machine.flop_nodes().zip(self.power_up(cycle.samples));
            self.run.state = levels.map(|(leaf, level)| self.fill_in(leaf, level, 0)).collect();
            self.survey.power_up = self.run.bits();
        }
        if number == plan.settings.first_cycle {
            self.survey.start = self.run.bits();
        }
        let levels = machine.input_nodes().zip(plan.binding.levels(cycle.samples));
        let inputs: Vec<Lanes> = levels.map(|(leaf, level)| self.fill_in(leaf, level, number)).collect();
        self.run.step(inputs.into_iter());
        self.survey.end = number + 1;
        let place = || format!("in cycle {number}, at time {} of {}", cycle.time, plan.workload.name());
        self.check_between_edges(cycle.samples, &place)?;
        if number >= plan.settings.first_cycle {
            self.check_ties(cycle.samples, &place)?;
            self.check_unknowns(&place)?;
            self.compare(cycle.samples, &place)?;
            self.check_quiet(number, &place)?;
        }
        cycle.samples.clone_into(&mut self.before);
        Ok(())
    }

    /// What each flip-flop starts with. A reset that is over before the first edge has set those that it decides.
    fn power_up(&self, samples: &[Sample]) -> Vec<Option<bool>> {
        let (model, binding) = (self.model, &self.plan.binding);
        let mut values: Vec<Option<bool>> = vec![None; model.machine.nodes.len()];
        values[0] = Some(false);
        let pulsed = binding
            .resets
            .iter()
            .filter(|(reset, column)| samples[*column].level == Some(!reset.level) && samples[*column].changes > 0);
        let mut has_pulsed: bool = false;
        for (reset, _) in pulsed {
            let ports = model.design.map.ports.iter().filter(|port| port.name == reset.name);
            ports.filter_map(|port| model.lit(port.net)).for_each(|lit| values[lit.node()] = Some(reset.level));
            has_pulsed = true;
        }
        for (index, node) in model.machine.nodes.iter().enumerate() {
            values[index] = node.apply(&mut Ternary, &values).unwrap_or(values[index]);
        }
        let reset = model.machine.next.iter().map(|next| next.read(&mut Ternary, &values).filter(|_| has_pulsed));
        reset.zip(&model.machine.init).map(|(reset, init)| reset.or(init.value())).collect()
    }

    fn fill_in(&mut self, leaf: usize, level: Option<bool>, cycle: u32) -> Lanes {
        if let Some(level) = level {
            return Lanes::splat(level);
        }
        let place: usize = *self.source_of[leaf].get_or_insert(self.sources.len());
        if place == self.sources.len() {
            self.sources.push((leaf, cycle));
        }
        self.sources[place].1 = cycle;
        if let Some(level) = self.plan.settings.x_value {
            return Lanes::splat(level);
        }
        let mut lanes: Lanes = self.random.lanes() & !Lanes::first(1 + NAMED_SOURCES);
        lanes.set(Lanes::COUNT - 1, true);
        if place < NAMED_SOURCES {
            lanes.set(1 + place, true);
        }
        lanes
    }

    /// One value for each cycle cannot tell what a second clock or a short reset does.
    fn check_between_edges(&self, samples: &[Sample], place: &dyn Fn() -> String) -> Result<(), Diagnostic> {
        let binding = &self.plan.binding;
        if self.before.is_empty() {
            return Ok(());
        }
        for (reset, column) in &binding.resets {
            let is_inactive = |sample: Sample| sample.level == Some(!reset.level);
            if is_inactive(self.before[*column]) && is_inactive(samples[*column]) && samples[*column].changes > 0 {
                let message: String =
                    format!("the reset `{}` comes and goes between two edges {}", reset.name, place());
                let help: &str = "hold it over a rising edge of the clock, or end before it with --last-cycle";
                return Err(Diagnostic::new(codes::OUTSIDE_MODEL, message).help(help));
            }
        }
        for (clock, column) in &binding.other_clocks {
            if samples[*column] != (Sample { level: Some(!clock.level), changes: 2 }) {
                let message: String = format!("`{}` does not tick with `{}` {}", clock.name, binding.clock, place());
                let help: &str = "a campaign needs all clocks to tick together; fix one that stands still with --tie";
                return Err(Diagnostic::new(codes::BAD_CLOCK, message).help(help));
            }
        }
        Ok(())
    }

    fn check_ties(&self, samples: &[Sample], place: &dyn Fn() -> String) -> Result<(), Diagnostic> {
        let mut ties = self.plan.binding.ties.iter();
        let Some((tie, _)) = ties.find(|(tie, column)| samples[*column].level == Some(!tie.level)) else {
            return Ok(());
        };
        let message: String =
            format!("`{}` is tied to {}, and is {} {}", tie.name, u8::from(tie.level), u8::from(!tie.level), place());
        Err(Diagnostic::new(codes::OUTSIDE_MODEL, message).help("leave out the tie, or give a workload that keeps it"))
    }

    fn get(&self, net: NetId) -> Lanes {
        self.model.lit(net).map_or(Lanes::ZERO, |lit| self.run.get(lit))
    }

    /// Whether an output is looked at in this cycle.
    fn counts(&self, output: NetId) -> bool {
        let conditions = self.model.conditions.get(&output);
        conditions.is_none_or(|nets| nets.iter().any(|&(net, level)| self.get(net).get(0) == level))
    }

    fn check_unknowns(&self, place: &dyn Fn() -> String) -> Result<(), Diagnostic> {
        if self.sources.is_empty() {
            return Ok(());
        }
        let outputs = self.model.design.logic.outputs().iter().copied().filter(|&net| self.counts(net));
        let others = self.model.alarms.iter().chain(self.model.conditions.values().flatten()).map(|&(net, _)| net);
        let spread = |net: NetId| self.get(net) ^ Lanes::splat(self.get(net).get(0));
        let Some(net) = outputs.chain(others).find(|&net| spread(net).any()) else { return Ok(()) };
        let alone = spread(net).first_one().filter(|&lane| lane <= NAMED_SOURCES);
        let cause: String = match alone.and_then(|lane| self.sources.get(lane - 1)) {
            Some(&(leaf, _)) if self.model.machine.flop_nodes().contains(&leaf) => {
                format!("the unknown power-up value of `{}`", self.source_name(leaf))
            }
            Some(&(leaf, _)) if self.plan.binding.inputs[leaf - 1] == Source::Missing => {
                format!("`{}`, which the waveform lacks,", self.source_name(leaf))
            }
            Some(&(leaf, last)) => format!("an x on `{}`, last seen in cycle {last},", self.source_name(leaf)),
            None => format!("an x on {}", listed(self.unknown_signals())),
        };
        let help: &str = "drive and dump it in the test bench, start later with --first-cycle, \
                          say when the output counts with --observe-when, or take every x as 0 with --x-value 0";
        let message: String = format!("{cause} reaches `{}` {}", self.net_name(net), place());
        Err(Diagnostic::new(codes::UNKNOWN_VALUE, message).help(help))
    }

    fn compare(&mut self, samples: &[Sample], place: &dyn Fn() -> String) -> Result<(), Diagnostic> {
        for (name, net, column) in &self.plan.binding.outputs {
            let Some(recorded) = samples[*column].level.filter(|_| self.counts(*net)) else { continue };
            if self.get(*net).get(0) != recorded {
                let (theirs, ours): (u8, u8) = (recorded.into(), (!recorded).into());
                let message: String = format!(
                    "the output `{name}` is {theirs} {}, and the netlist gives {ours} without a fault",
                    place()
                );
                let help: &str = "check that the waveform is of this design and begins at power-up, that inputs \
                                  change after the clock's edge, and --vcd-clock; --first-cycle skips cycles before the reset";
                return Err(Diagnostic::new(codes::MISMATCH, message).help(help));
            }
            self.survey.compared += 1;
        }
        Ok(())
    }

    fn check_quiet(&self, number: u32, place: &dyn Fn() -> String) -> Result<(), Diagnostic> {
        let mut alarms = self.model.alarms.iter().zip(&self.model.watched[Watch::Alarm as usize]);
        let message: String = if let Some((&(net, _), _)) = alarms.find(|&(_, &lit)| self.run.get(lit).get(0)) {
            format!("the alarm `{}` is raised without a fault {}", self.net_name(net), place())
        } else if let Some(&net) = self.model.design.logic.assumed().iter().find(|&&net| !self.get(net).get(0)) {
            format!("`{}` is assumed to be 1, and is 0 {}", self.net_name(net), place())
        } else {
            return Ok(());
        };
        let earlier: Option<u32> = number.checked_sub(1).filter(|&last| last >= self.plan.settings.first_cycle);
        let earlier: String = earlier.map(|last| format!("--last-cycle {last} or ")).unwrap_or_default();
        Err(Diagnostic::new(codes::NOT_QUIET, message).help(format!(
            "choose other cycles, as with {earlier}--first-cycle {}; an alarm that is raised at 0 is written NAME=0",
            number + 1
        )))
    }

    /// A bus stands for its bits.
    fn unknown_signals(&self) -> Vec<String> {
        let names = self.sources.iter().map(|&(leaf, _)| self.source_name(leaf));
        Vec::from_iter(names.map(|name| bus_of(&name).unwrap_or(&name).to_owned()).collect::<BTreeSet<String>>())
    }

    fn source_name(&self, leaf: usize) -> String {
        let flops = self.model.machine.flop_nodes();
        let net = if flops.contains(&leaf) {
            self.model.flop_net(leaf - flops.start)
        } else {
            self.model.input_net(leaf - 1)
        };
        net.map(|net| self.net_name(net)).unwrap_or_default()
    }

    fn net_name(&self, net: NetId) -> String {
        self.names.get_or_init(|| net_names(&self.model.design))[net.index()].unwrap_or("x").to_owned()
    }
}

/// Ports come first. A stored bit that has no name of its own takes that of a net which shows it.
fn net_names(design: &Design) -> Vec<Option<&str>> {
    let mut names: Vec<Option<&str>> = vec![None; design.logic.net_count()];
    let ports = design.map.ports.iter().rev().map(|port| (port.net, &port.name));
    for (net, name) in ports.chain(design.map.nets.iter().map(|named| (named.net, &named.name))) {
        names[net.index()].get_or_insert(name);
    }
    let mut shown: Vec<Option<&str>> = names.clone();
    for net in design.logic.nets().rev() {
        for pin in design.logic.pins(net) {
            shown[pin.index()] = names[pin.index()].or(shown[net.index()]).or(shown[pin.index()]);
        }
    }
    shown
}

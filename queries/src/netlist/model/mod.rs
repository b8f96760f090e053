//! A flat netlist to the analysed model, in which one step is one clock cycle.
//!
//! A cycle starts just after a rising edge, when the inputs change. The clock is high and then low,
//! and everything is sampled just before the next rising edge.

mod buses;
mod circuit;
mod clocks;
mod crossings;
mod drivers;
mod hazards;
mod lower;
mod names;
mod parallel;
mod ports;
mod ratios;
mod resets;
mod start;
mod stems;

use std::sync::Arc;

use self::circuit::Circuit;
use self::clocks::Timing;
use self::lower::{Lowered, Mode};
pub(super) use self::stems::{Stem, StemPlace};
use super::hierarchy::Flattened;
use super::{Design, HeldInput, ModelSettings, Netlist, SourceMap, WireId};
use crate::syntax::{Code, Diagnostic, Problems};

/// The warnings that the model may lack behaviour of the real circuit. A result about faults carries them.
pub(crate) const MODEL_WARNINGS: [Code; 3] = [hazards::UNLATCHED_GATE, crossings::CROSSING, ratios::SHORT_PULSE];

pub(super) fn build(flattened: Flattened, options: &ModelSettings, problems: &mut Problems) -> Option<Design> {
    build_with(flattened, Vec::new(), options, problems)
}

impl Design {
    /// Its netlist under other `options`.
    pub(crate) fn remodelled(&self, options: &ModelSettings) -> Result<Self, Vec<Diagnostic>> {
        rebuild(self, Netlist::clone(&self.netlist), Vec::new(), options)
    }
}

/// Another model of `design`, from its netlist or a variant of it. Its warnings are those of `design`, and are dropped.
pub(super) fn rebuild(
    design: &Design,
    netlist: Netlist,
    stems: Vec<Stem>,
    options: &ModelSettings,
) -> Result<Design, Vec<Diagnostic>> {
    let flattened = Flattened {
        netlist,
        modules: design.map.modules.clone(),
        instances: design.map.instances.clone(),
        assumptions: Vec::new(),
        may_have_supplies: !design.power.is_empty(),
    };
    let mut problems = Problems::default();
    let model: Option<Design> = build_with(flattened, stems, options, &mut problems);
    model.ok_or_else(|| problems.finish().into_iter().filter(Diagnostic::is_error).collect())
}

fn build_with(
    flattened: Flattened,
    stems: Vec<Stem>,
    options: &ModelSettings,
    problems: &mut Problems,
) -> Option<Design> {
    let Flattened { netlist, modules, instances, assumptions, may_have_supplies } = flattened;
    let mut circuit: Circuit<'_> = drivers::connect(&netlist, problems);
    circuit.assumptions.extend(assumptions);
    problems.check()?;
    stems::insert(&mut circuit, stems);
    let power: Vec<String> = ports::apply(&mut circuit, options, may_have_supplies, problems);
    problems.check()?;
    let order: Vec<WireId> = circuit.order().map_err(|error| problems.push(error)).ok()?;
    let fixed: Vec<Option<bool>> = circuit.known_values(&order, None, |_| false);
    drivers::check_undriven(&mut circuit, &fixed, options, problems);
    problems.check()?;
    clocks::find(&mut circuit, &fixed);
    resets::find(&mut circuit, &fixed, options);
    let timing: Timing = clocks::classify(&mut circuit, &order, options, problems);
    problems.check()?;
    crossings::warn(&circuit, &timing, &circuit.known_values(&order, None, |_| false), problems);
    ratios::warn_of_short_pulses(&circuit, &timing, problems);

    let lower = |mode: Mode<'_>| lower::lower(&circuit, &timing, mode);
    let mut lowered: Lowered =
        lower(Mode::Running { input_faults: options.input_faults }).map_err(|error| problems.push(error)).ok()?;
    let start: Vec<String> =
        start::apply(&circuit, &timing, &mut lowered, options).map_err(|error| problems.push(error)).ok()?;
    let (logic, map) = names::finish(&circuit, &timing, lowered, options.input_faults);
    let held = |wires: &[(WireId, bool)]| -> Vec<HeldInput> {
        let mut held: Vec<HeldInput> =
            wires.iter().map(|&(wire, level)| HeldInput { name: circuit.name(wire).into_owned(), level }).collect();
        held.sort_by(|a, b| a.name.cmp(&b.name));
        held
    };
    Some(Design {
        logic: Arc::new(logic),
        map: SourceMap { modules, instances, ..map },
        clocks: held(&circuit.clocks),
        resets: held(&circuit.resets),
        ties: held(&circuit.ties),
        power,
        assumptions: start.into_iter().chain(circuit.assumptions).collect(),
        netlist: Arc::new(netlist),
    })
}

//! Protection schemes: a netlist to another that behaves the same and survives a fault.
//!
//! The schemes work on instances, not on the cycle model, so clock trees, resets, supplies and the
//! user's cells all stay as they are.

mod bench;
mod draft;
mod kit;
mod parity;
mod ranked;
mod registers;
mod replicate;
mod wiring;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::draft::Draft;
use self::kit::Kit;
use self::wiring::Wiring;
use super::{CellType, ComponentId, Design, Instance, Netlist, Role, WireId};
use crate::pattern::{Pattern, bus_of};
use crate::syntax::{Code, Diagnostic, nearest_name};

const NAME_TAKEN: Code = Code("E0701");
const NOTHING_CHOSEN: Code = Code("E0702");
const CANNOT_PROTECT: Code = Code("E0703");
const CELL_MISSING: Code = Code("E0704");

/// Protects `design`. New gates come from `library` if the design is mapped to it.
pub fn harden(design: &Design, library: &[Arc<CellType>], options: &HardenOptions) -> Result<Hardened, Diagnostic> {
    if !design.netlist.groups.is_empty() {
        return Err(Diagnostic::new(CANNOT_PROTECT, "hardening works on cells, not on modules as components")
            .help("leave out --component, and choose modules with --only"));
    }
    let source = Original { design, wiring: Wiring::new(design), kit: Kit::new(&design.netlist, library)?, options };
    match &options.scope {
        Scope::Whole => source.build(&source.wiring.completed(vec![true; design.netlist.instances.len()])),
        Scope::Named(patterns) => source.build(&source.wiring.completed(named(&design.netlist, patterns)?)),
        Scope::Ranked { rates, extra_area } => source.build(&ranked::choose(&source, rates, *extra_area)?),
    }
}

/// How to protect a design, and how much of it.
#[derive(Clone, Debug, PartialEq)]
pub struct HardenOptions {
    pub scheme: Scheme,
    pub scope: Scope,
    /// The name of the new output that reports faults, in the schemes that have one.
    pub alarm: String,
}

impl HardenOptions {
    pub const DEFAULT_ALARM: &str = "FLT";

    /// `scheme` for the whole design.
    pub fn new(scheme: Scheme) -> Self {
        Self { scheme, scope: Scope::Whole, alarm: Self::DEFAULT_ALARM.to_owned() }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Scheme {
    /// A second copy of the logic predicts the parity of the registers. Outputs are registered.
    Parity,
    /// Three copies, with a voter on each output.
    Tmr,
    /// The same, with an alarm for when the copies disagree.
    TmrAlarm,
    /// Three copies that each vote after every flip-flop, so that a wrong state heals.
    TmrCorrecting,
    /// Two copies, with an alarm for when they disagree.
    Duplicate,
}

impl Scheme {
    pub const ALL: [Self; 5] = [Self::Parity, Self::Tmr, Self::TmrAlarm, Self::TmrCorrecting, Self::Duplicate];

    /// Its name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Parity => "parity",
            Self::Tmr => "tmr",
            Self::TmrAlarm => "tmr-alarm",
            Self::TmrCorrecting => "tmr-correcting",
            Self::Duplicate => "duplicate",
        }
    }

    pub fn has_alarm(self) -> bool {
        matches!(self, Self::Parity | Self::TmrAlarm | Self::Duplicate)
    }

    fn has_voters(self) -> bool {
        matches!(self, Self::Tmr | Self::TmrAlarm | Self::TmrCorrecting)
    }
}

/// Which cells are protected.
#[derive(Clone, Debug, PartialEq)]
pub enum Scope {
    Whole,
    /// The cells whose name, or the path of a block around them, matches one of these names or globs.
    Named(Vec<String>),
    /// The first of these components, which come with their failure rates and the worst first, as far as
    /// `extra_area` goes, in the unit of [`area`].
    Ranked {
        rates: Vec<(ComponentId, f64)>,
        extra_area: f64,
    },
}

/// A protected design.
#[derive(Clone, Debug)]
pub struct Hardened {
    pub netlist: Netlist,
    /// The new output that reports faults.
    pub alarm: Option<String>,
    /// The names, in the original, of the cells that are protected.
    pub protected: Vec<String>,
    /// Whether the data outputs come a cycle later than the original's.
    pub delays_outputs: bool,
    /// For each wire of the original, the wires that now carry its value.
    stand_ins: Vec<Vec<WireId>>,
}

impl Hardened {
    /// The netlist as `.bench`, a line for each cell, if that format has all its cells.
    pub fn bench(&self) -> Option<String> {
        bench::write(&self.netlist)
    }

    /// The names of the nets that now stand for the net or bus `name` of `original`.
    pub fn nets_for(&self, original: &Netlist, name: &str) -> Vec<String> {
        let is_meant = |other: &str| other == name || bus_of(other) == Some(name);
        if original.ports.iter().flat_map(|port| port.bits()).any(|(bit, _)| is_meant(&bit)) {
            return vec![name.to_owned()];
        }
        let wires = original.names.iter().filter(|named| is_meant(&named.name));
        let first_name = |wire: &WireId| self.netlist.names.iter().find(|named| named.wire == *wire);
        let names = wires.flat_map(|named| &self.stand_ins[named.wire.index()]).filter_map(first_name);
        names.map(|named| named.name.clone()).collect()
    }
}

/// The area in the library's unit, or the number of cells where no library gives one.
pub fn area(netlist: &Netlist) -> f64 {
    let is_measured: bool = has_areas(netlist);
    netlist.instances.iter().map(|instance| cell_area(instance, is_measured)).sum()
}

/// Whether [`area`] is in the library's unit.
pub fn has_areas(netlist: &Netlist) -> bool {
    netlist.instances.iter().any(|instance| instance.cell.area.is_some_and(|area| area > 0.0))
}

fn cell_area(instance: &Instance, is_measured: bool) -> f64 {
    if is_measured { instance.cell.area.unwrap_or(0.0) } else { f64::from(instance.role == Role::Component) }
}

/// What every attempt at protecting one design starts from.
struct Original<'a> {
    design: &'a Design,
    wiring: Wiring<'a>,
    kit: Kit,
    options: &'a HardenOptions,
}

impl Original<'_> {
    /// Protects the instances that `chosen` marks.
    fn build(&self, chosen: &[bool]) -> Result<Hardened, Diagnostic> {
        if !chosen.contains(&true) {
            return Err(Diagnostic::new(NOTHING_CHOSEN, "there is no cell to protect")
                .help("black boxes and cells without a function are left as they are"));
        }
        self.wiring.check_one_way(chosen)?;
        let mut draft = Draft::new(&self.design.netlist, &self.kit);
        if self.options.scheme.has_alarm() {
            draft.reserve_alarm(&self.options.alarm)?;
        }
        match self.options.scheme {
            Scheme::Parity => parity::protect(self, draft, chosen),
            _ => replicate::protect(self, draft, chosen),
        }
    }
}

fn named(netlist: &Netlist, patterns: &[String]) -> Result<Vec<bool>, Diagnostic> {
    fn paths(instance: &Instance) -> impl Iterator<Item = &str> {
        let name: &str = &instance.name;
        name.match_indices('/').map(|(end, _)| &name[..end]).chain([name])
    }
    let mut chosen: Vec<bool> = vec![false; netlist.instances.len()];
    for pattern in patterns {
        let glob = Pattern::new(pattern);
        let mut is_used: bool = false;
        for (instance, is_chosen) in netlist.instances.iter().zip(&mut chosen) {
            if paths(instance).any(|path| glob.matches(path)) {
                (*is_chosen, is_used) = (true, true);
            }
        }
        if !is_used {
            let problem = Diagnostic::new(NOTHING_CHOSEN, format!("no block or cell matches `{pattern}`"));
            return Err(match nearest_name(pattern, netlist.instances.iter().flat_map(paths)) {
                Some(nearest) => problem.help(format!("did you mean `{nearest}`?")),
                None => problem,
            });
        }
    }
    Ok(chosen)
}

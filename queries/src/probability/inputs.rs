//! From the names in the options to a probability for each free net.

use rustc_hash::FxHashSet;

use super::chance::Chance;
use super::waveform::TopScope;
use super::{ProbabilityOptions, State};
use crate::engine::aig::{Aig, Lit};
use crate::netlist::{ComponentKind, Design, Driver, NetId, NetName};
use crate::pattern::{Match, Pattern};
use crate::syntax::{Code, Diagnostic, nearest_name};

const OUT_OF_RANGE: Code = Code("E0401");
const UNKNOWN_INPUT: Code = Code("E0402");
const NOT_AN_INPUT: Code = Code("E0403");

/// The probabilities that the options give to the free nets of a design.
#[derive(Default)]
pub(crate) struct Inputs {
    /// Indexed by [`NetId`].
    pub(crate) values: Vec<Chance>,
    pub(crate) assumptions: Vec<String>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// An input or a stored bit, as one of its names shows it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Free {
    net: NetId,
    is_inverted: bool,
}

impl Inputs {
    fn set(&mut self, free: Free, p: f64) {
        self.values[free.net.index()] = Chance::of(p).inverted_if(free.is_inverted);
    }
}

impl ProbabilityOptions {
    /// The probability of each input and stored bit, indexed by [`NetId`]. Other nets get the default.
    pub fn resolve(&self, design: &Design) -> Result<Vec<f64>, Vec<Diagnostic>> {
        self.inputs_of(design).map(|inputs| inputs.values.iter().map(|chance| chance.one).collect())
    }

    pub(crate) fn inputs_of(&self, design: &Design) -> Result<Inputs, Vec<Diagnostic>> {
        let mut errors: Vec<Diagnostic> = self.check_ranges();
        let mut inputs =
            Inputs { values: vec![Chance::of(self.default); design.logic.net_count()], ..Inputs::default() };
        let is_plain: bool = self.inputs.is_empty() && self.measured.is_none();
        let unless: &str = if is_plain { "" } else { " unless given another" };
        inputs.assumptions.push(format!("inputs are independent, and 1 with probability {}{unless}", self.default));
        let mut names: Vec<(&str, Free)> =
            if is_plain && self.default == 0.5 { Vec::new() } else { self.names(design) };
        // The default is that of a flip-flop's output, also where the cell stores the inverse.
        for is_inverted in [true, false] {
            let shown = names.iter().filter(|(_, free)| free.is_inverted == is_inverted);
            shown.for_each(|&(_, free)| inputs.set(free, self.default));
        }
        if let Some(measured) = &self.measured {
            let scope: TopScope =
                TopScope::choose(measured, self.vcd_scope.as_deref(), design).map_err(|error| vec![error])?;
            for &(name, free) in &names {
                scope.get(name).into_iter().for_each(|p| inputs.set(free, p));
            }
            inputs
                .assumptions
                .push(format!("probabilities are measured in the scope `{}` of the waveform", scope.path));
            inputs.warnings.extend(scope.missing_inputs(design));
        }
        names.extend(self.instance_names(design, &names));
        names.sort_unstable();
        let mut settings: Vec<(Match, Vec<Free>, f64)> = Vec::new();
        for (pattern, &p) in &self.inputs {
            match find(pattern, &names) {
                Some((kind, nets)) => settings.push((kind, nets, p)),
                None => errors.push(self.no_match(pattern, design, &names)),
            }
        }
        settings.sort_by_key(|(kind, ..)| *kind);
        for (_, mut nets, p) in settings {
            // A glob that matches both Q and QN means Q.
            nets.sort_by_key(|free| !free.is_inverted);
            nets.into_iter().for_each(|free| inputs.set(free, p));
        }
        if errors.is_empty() { Ok(inputs) } else { Err(errors) }
    }

    /// The names of the inputs and, if they are cut, of the flip-flops' outputs.
    fn names<'a>(&self, design: &'a Design) -> Vec<(&'a str, Free)> {
        let is_of_flop = |named: &NetName| {
            let is_flop = |id| design.map.component(id).kind == ComponentKind::FlipFlop;
            self.state == State::Cut && named.driver.is_some_and(is_flop)
        };
        let is_gate = |named: &NetName| matches!(design.logic.driver(named.net), Driver::Gate { .. });
        // An output may lie behind an inverter, or behind a reset that is held inactive.
        let mut lits: Vec<Lit> = Vec::new();
        if design.map.nets.iter().any(|named| is_of_flop(named) && is_gate(named)) {
            let mut aig = Aig::default();
            lits.resize(design.logic.net_count(), Lit::FALSE);
            design.logic.flops().iter().for_each(|flop| lits[flop.state.index()] = aig.leaf());
            design.logic.inputs().iter().for_each(|input| lits[input.index()] = aig.leaf());
            design.logic.evaluate(&mut aig, &mut lits);
        }
        let free = |named: &NetName| match design.logic.driver(named.net) {
            Driver::Input => Some(Free { net: named.net, is_inverted: false }),
            Driver::Flop { .. } if self.state == State::Cut => Some(Free { net: named.net, is_inverted: false }),
            Driver::Gate { .. } if is_of_flop(named) => {
                let lit: Lit = lits[named.net.index()];
                let flop = design.logic.flops().get(lit.node().checked_sub(1)?)?;
                Some(Free { net: flop.state, is_inverted: lit.is_inverted() })
            }
            _ => None,
        };
        design.map.nets.iter().filter_map(|named| Some((named.name.as_str(), free(named)?))).collect()
    }

    /// A flip-flop's instance name stands for its stored bit, unless a net has that name.
    fn instance_names<'a>(&self, design: &'a Design, taken: &[(&str, Free)]) -> Vec<(&'a str, Free)> {
        if self.inputs.is_empty() || self.state != State::Cut {
            return Vec::new();
        }
        let taken: FxHashSet<&str> = taken.iter().map(|&(name, _)| name).collect();
        let instances = design.logic.components().filter_map(|id| match design.logic.sites(id) {
            &[net] if matches!(design.logic.driver(net), Driver::Flop { .. }) => {
                Some((design.map.component(id).name.as_str(), Free { net, is_inverted: false }))
            }
            _ => None,
        });
        instances.filter(|(name, _)| !taken.contains(name)).collect()
    }

    fn check_ranges(&self) -> Vec<Diagnostic> {
        let named = self.inputs.iter().map(|(name, &p)| (Some(name), p));
        let mut errors: Vec<Diagnostic> = (named.chain([(None, self.default)]))
            .filter(|(_, p)| !(0.0..=1.0).contains(p))
            .map(|(name, p)| {
                let what: String =
                    name.map_or("the default probability".to_owned(), |name| format!("the probability of `{name}`"));
                Diagnostic::new(OUT_OF_RANGE, format!("{what} is {p}")).help("give a number from 0 to 1, such as 0.25")
            })
            .collect();
        if !(1e-5..=0.5).contains(&self.tolerance) {
            let message: String = format!("the tolerance is {}", self.tolerance);
            errors.push(Diagnostic::new(OUT_OF_RANGE, message).help("give a number from 0.00001 to 0.5"));
        }
        if !(0.0..=1e6).contains(&self.effort) {
            let message: String = format!("the effort is {}", self.effort);
            errors
                .push(Diagnostic::new(OUT_OF_RANGE, message).help("give a factor from 0 to 1000000; 1 is the default"));
        }
        errors
    }

    fn no_match(&self, pattern: &str, design: &Design, free: &[(&str, Free)]) -> Diagnostic {
        let Some(NetName { net, span, .. }) = design.map.nets.iter().find(|named| named.name == pattern) else {
            let error = Diagnostic::new(UNKNOWN_INPUT, format!("no input matches `{pattern}`"));
            return match nearest_name(pattern, free.iter().map(|&(name, _)| name)) {
                Some(nearest) => {
                    error.help(format!("did you mean `{nearest}`? Clocks, resets and tied pins take none"))
                }
                None => error.help("the design has no data input"),
            };
        };
        let help: &str = match design.logic.driver(*net) {
            Driver::Flop { .. } => {
                "with `--state steady` flip-flops follow from the inputs; use `--state cut` to set one"
            }
            Driver::Constant(_) => "it is held at one value, as resets and tied pins are",
            _ => "it follows from the inputs; set those, or with `--state cut` the outputs of flip-flops",
        };
        Diagnostic::new(NOT_AN_INPUT, format!("`{pattern}` is no free input, so it takes no probability"))
            .at(*span)
            .help(help)
    }
}

/// The nets that `text` matches most specifically among `names`, which are sorted.
fn find(text: &str, names: &[(&str, Free)]) -> Option<(Match, Vec<Free>)> {
    let pattern = Pattern::new(text);
    let first: usize = names.partition_point(|&(name, _)| name < pattern.prefix());
    let candidates = names[first..].iter().take_while(|(name, _)| name.starts_with(pattern.prefix()));
    let found: Vec<(Match, Free)> =
        candidates.filter_map(|&(name, free)| Some((pattern.match_of(name)?, free))).collect();
    let best: Match = found.iter().map(|&(kind, _)| kind).max()?;
    Some((best, found.into_iter().filter(|&(kind, _)| kind == best).map(|(_, free)| free).collect()))
}

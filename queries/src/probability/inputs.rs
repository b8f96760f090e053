//! From the names in the options to a probability for each free net.

use globset::{GlobBuilder, GlobMatcher};

use super::{ProbabilityOptions, State};
use crate::netlist::{Design, Driver, NetId, NetName};
use crate::syntax::{Code, Diagnostic, nearest_name};

const OUT_OF_RANGE: Code = Code("E0401");
const UNKNOWN_INPUT: Code = Code("E0402");
const NOT_AN_INPUT: Code = Code("E0403");

impl ProbabilityOptions {
    /// The probability of each input and flip-flop output, indexed by [`NetId`]. Other nets get the default.
    pub fn resolve(&self, design: &Design) -> Result<Vec<f64>, Vec<Diagnostic>> {
        let mut errors: Vec<Diagnostic> = self.check_ranges();
        let mut values: Vec<f64> = vec![self.default; design.logic.net_count()];
        if self.inputs.is_empty() && self.measured.is_empty() {
            return if errors.is_empty() { Ok(values) } else { Err(errors) };
        }
        let free: Vec<(&str, NetId)> = self.free_names(design);
        for &(name, net) in &free {
            if let Some(&p) = self.measured.get(name) {
                values[net.index()] = p;
            }
        }
        let mut by_name: Vec<(&str, NetId)> = free.clone();
        by_name.sort_unstable();
        let mut settings: Vec<(Match, Vec<NetId>, f64)> = Vec::new();
        for (pattern, &p) in &self.inputs {
            match find(pattern, &by_name) {
                Some((kind, nets)) => settings.push((kind, nets, p)),
                None => errors.push(self.no_match(pattern, design, &free)),
            }
        }
        settings.sort_by_key(|(kind, ..)| *kind);
        for (_, nets, p) in settings {
            nets.into_iter().for_each(|net| values[net.index()] = p);
        }
        if errors.is_empty() { Ok(values) } else { Err(errors) }
    }

    /// The names by which a probability can be set. A flip-flop's instance name stands for its stored bit.
    pub fn free_names<'a>(&self, design: &'a Design) -> Vec<(&'a str, NetId)> {
        let is_free = |net: NetId| match design.logic.driver(net) {
            Driver::Input => true,
            Driver::Flop { .. } => self.state == State::Cut,
            _ => false,
        };
        let nets = design.map.nets.iter().map(|named| (named.name.as_str(), named.net));
        let instances = design.logic.components().filter_map(|id| match design.logic.sites(id) {
            &[site] => Some((design.map.component(id).name.as_str(), site)),
            _ => None,
        });
        nets.chain(instances).filter(|&(_, net)| is_free(net)).collect()
    }

    fn check_ranges(&self) -> Vec<Diagnostic> {
        let named = self.inputs.iter().chain(&self.measured).map(|(name, &p)| (Some(name), p));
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

    fn no_match(&self, pattern: &str, design: &Design, free: &[(&str, NetId)]) -> Diagnostic {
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
            _ => "a gate drives it; set inputs, or with `--state cut` a flip-flop by its output or its instance name",
        };
        Diagnostic::new(NOT_AN_INPUT, format!("`{pattern}` is no free input, so it takes no probability"))
            .at(*span)
            .help(help)
    }
}

/// How a pattern matched. A later kind overrides an earlier one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Glob { literal_length: usize },
    Bus,
    Name,
}

/// The nets that `pattern` means among `names`, which are sorted.
fn find(pattern: &str, names: &[(&str, NetId)]) -> Option<(Match, Vec<NetId>)> {
    let with_prefix = || {
        let first: usize = names.partition_point(|&(name, _)| name < pattern);
        names[first..].iter().map_while(|&(name, net)| Some((name.strip_prefix(pattern)?, net)))
    };
    let is_index = |rest: &str| -> bool {
        rest.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).is_some_and(|index| index.parse::<i64>().is_ok())
    };
    let found = |kind: Match, nets: Vec<NetId>| (!nets.is_empty()).then_some((kind, nets));
    found(Match::Name, with_prefix().take_while(|(rest, _)| rest.is_empty()).map(|(_, net)| net).collect())
        .or_else(|| found(Match::Bus, with_prefix().filter(|(rest, _)| is_index(rest)).map(|(_, net)| net).collect()))
        .or_else(|| {
            let glob: GlobMatcher = glob(pattern)?;
            let literal_length: usize = pattern.chars().filter(|c| !matches!(c, '*' | '?')).count();
            let nets = names.iter().filter(|(name, _)| glob.is_match(name)).map(|&(_, net)| net);
            found(Match::Glob { literal_length }, nets.collect())
        })
}

/// Only `*` and `?` are special, since brackets are part of a bus bit's name.
fn glob(pattern: &str) -> Option<GlobMatcher> {
    let escape = |c: char| if "[]{}\\".contains(c) { format!("\\{c}") } else { c.to_string() };
    let mut escaped: String = pattern.chars().map(escape).collect();
    while escaped.contains("**") {
        escaped = escaped.replace("**", "*");
    }
    Some(GlobBuilder::new(&escaped).backslash_escape(true).build().ok()?.compile_matcher())
}

//! Switching activity in the backward SAIF format.
//!
//! Each cell's pins are listed under its instance, since OpenSTA looks for pins and passes over wires.
//! OpenSTA also rejects the whole file for one name that its lexer cannot read, so such names are left out.

use std::collections::BTreeMap;
use std::io::{self, Write};

use faultlens_queries::netlist::{ComponentKind, Design, NetId};
use faultlens_queries::probability::Probabilities;
use faultlens_queries::syntax::{Code, Diagnostic};

use crate::output::text::{count, name_list};

const UNREADABLE_NAME: Code = Code("W0412");
/// Times and toggles are whole numbers, so this sets their precision.
const CYCLES: f64 = 1e6;
const KEYWORDS: &str = "SAIFILE SAIFVERSION DIRECTION DESIGN DATE VENDOR PROGRAM_NAME VERSION DIVIDER TIMESCALE \
                        DURATION INSTANCE NET PORT T0 T1 TX TZ TB TC IG";
const LIST_WIDTH: usize = 60;

/// A design's names, as far as the file can have them.
pub(super) struct Saif<'a> {
    design_name: &'a str,
    top_name: String,
    top: SaifInstance<'a>,
    /// The paths of the wires, pins and whole instances that it lacks.
    pub(super) left_out: Vec<String>,
    /// What it has under another spelling.
    respelled: Vec<String>,
}

/// An instance, with its wires or pins, and the instances in it.
#[derive(Default)]
struct SaifInstance<'a> {
    nets: BTreeMap<&'a str, NetId>,
    instances: BTreeMap<&'a str, SaifInstance<'a>>,
}

impl<'a> Saif<'a> {
    pub(super) fn of(design: &'a Design) -> Self {
        let design_name: &str = if design.map.top.is_empty() { "top" } else { &design.map.top };
        let top = SaifInstance::of(design);
        let (mut left_out, mut respelled): (Vec<String>, Vec<String>) = (Vec::new(), Vec::new());
        let top_name: String = instance_identifier(design_name).unwrap_or_else(|| {
            respelled.push(format!("{design_name} as top"));
            "top".to_owned()
        });
        top.review("", &mut left_out, &mut respelled);
        // In some formats a gate has the name of its net.
        left_out.sort();
        left_out.dedup();
        Self { design_name, top_name, top, left_out, respelled }
    }

    pub(super) fn warnings(&self) -> Vec<Diagnostic> {
        let warn = |verb: &str, names: &[String], help: &str| {
            let (number, list): (String, String) = (count(names.len(), "name"), name_list(names, LIST_WIDTH));
            let message: String = format!("the SAIF file {verb} {number} that OpenSTA cannot read: {list}");
            (!names.is_empty()).then(|| Diagnostic::new(UNREADABLE_NAME, message).help(help))
        };
        let rule: &str = "`--format json` lists all. A name must start with a letter or `_`, go on with those, digits \
                          or `$.[]`, and be no keyword of SAIF; rename them in the netlist";
        let meaning: &str = "a net keeps its meaning, and the top instance's name is the scope to read the file in";
        [warn("leaves out", &self.left_out, rule), warn("respells", &self.respelled, meaning)]
            .into_iter()
            .flatten()
            .collect()
    }

    pub(super) fn write(&self, out: &mut dyn Write, probabilities: &Probabilities, nanoseconds: f64) -> io::Result<()> {
        let name: &str = self.design_name;
        let duration: f64 = (CYCLES * nanoseconds * 1e3).round();
        writeln!(out, "(SAIFILE\n(SAIFVERSION \"2.0\")\n(DIRECTION \"backward\")")?;
        writeln!(out, "(DESIGN \"{}\")", name.replace(|c: char| c == '"' || c == '\\' || c.is_control(), "_"))?;
        writeln!(out, "(PROGRAM_NAME \"faultlens\")\n(VERSION \"{}\")", env!("CARGO_PKG_VERSION"))?;
        writeln!(out, "(DIVIDER / )\n(TIMESCALE 1 ps)\n(DURATION {duration})")?;
        self.top.write(out, &self.top_name, 0, probabilities, duration)?;
        writeln!(out, ")")
    }
}

impl<'a> SaifInstance<'a> {
    fn of(design: &'a Design) -> Self {
        let mut top = SaifInstance::default();
        for component in design.map.components.iter().filter(|component| component.kind != ComponentKind::Input) {
            let own: &str = &component.name[component.block_len..];
            let own: &str = if component.block_len > 0 { own.strip_prefix('/').unwrap_or(own) } else { own };
            let path = component.block().split('/').filter(|level| !level.is_empty()).chain([own]);
            let scope: &mut SaifInstance =
                path.fold(&mut top, |scope, level| scope.instances.entry(level).or_default());
            scope.nets.extend(component.pins.iter().filter_map(|pin| Some((&*pin.name, pin.net?))));
        }
        for named in &design.map.nets {
            let (mut scope, mut name): (&mut SaifInstance, &str) = (&mut top, &named.name);
            // A flattened netlist has names with `/` that are no paths.
            while let Some((level, rest)) =
                name.split_once('/').filter(|(level, _)| scope.instances.contains_key(level))
            {
                (scope, name) = (scope.instances.entry(level).or_default(), rest);
            }
            scope.nets.entry(name).or_insert(named.net);
        }
        top
    }

    /// Lists what [`Self::write`] passes over, and the keywords that it escapes.
    fn review(&self, path: &str, left_out: &mut Vec<String>, respelled: &mut Vec<String>) {
        for name in self.nets.keys() {
            match net_identifier(name) {
                None => left_out.push(format!("{path}{name}")),
                Some(identifier) if is_keyword(name) => respelled.push(format!("{path}{name} as {identifier}")),
                Some(_) => {}
            }
        }
        for (name, scope) in &self.instances {
            match instance_identifier(name) {
                None => left_out.push(format!("{path}{name}")),
                Some(_) => scope.review(&format!("{path}{name}/"), left_out, respelled),
            }
        }
    }

    fn write(
        &self,
        out: &mut dyn Write,
        identifier: &str,
        depth: usize,
        probabilities: &Probabilities,
        duration: f64,
    ) -> io::Result<()> {
        let indent: String = "  ".repeat(depth);
        writeln!(out, "{indent}(INSTANCE {identifier}")?;
        let nets = || self.nets.iter().filter_map(|(name, &net)| Some((net_identifier(name)?, net)));
        if nets().next().is_some() {
            writeln!(out, "{indent}  (NET")?;
            for (name, net) in nets() {
                let high: f64 = (probabilities.net(net).p * duration).round().abs();
                let (low, toggles) = (duration - high, (probabilities.toggle_rate(net).p * CYCLES).round().abs());
                writeln!(out, "{indent}    ({name} (T0 {low}) (T1 {high}) (TX 0) (TC {toggles}) (IG 0))")?;
            }
            writeln!(out, "{indent}  )")?;
        }
        self.instances
            .iter()
            .filter_map(|(name, scope)| Some((instance_identifier(name)?, scope)))
            .try_for_each(|(name, scope)| scope.write(out, &name, depth + 1, probabilities, duration))?;
        writeln!(out, "{indent})")
    }
}

/// OpenSTA removes the escapes from a net's name, so a keyword can be written with a needless one.
fn net_identifier(name: &str) -> Option<String> {
    if is_keyword(name) {
        return Some(format!("{}\\{}", &name[..1], &name[1..]));
    }
    identifier(name, "$.[]\\")
}

/// OpenSTA looks an instance up as it is written, and its own names escape only brackets and backslashes.
fn instance_identifier(name: &str) -> Option<String> {
    identifier(name, "[]\\").filter(|_| !is_keyword(name))
}

/// `name` with a backslash before each of `escaped`, if OpenSTA's lexer takes that for one word.
fn identifier(name: &str, escaped: &str) -> Option<String> {
    let is_word: bool = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "_$.[]\\".contains(c));
    is_word.then(|| name.chars().flat_map(|c| escaped.contains(c).then_some('\\').into_iter().chain([c])).collect())
}

fn is_keyword(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase()) && KEYWORDS.split(' ').any(|keyword| keyword == name)
}

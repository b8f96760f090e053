//! Switching activity in the backward SAIF format.
//!
//! Each cell's pins are listed under its instance, since OpenSTA looks for pins and passes over wires.

use std::collections::BTreeMap;
use std::io::{self, Write};

use faultlens_queries::netlist::{ComponentKind, Design, NetId};
use faultlens_queries::probability::Probabilities;

/// Times and toggles are whole numbers, so this sets their precision.
const CYCLES: f64 = 1e6;

/// An instance, with its wires or pins, and the instances in it.
#[derive(Default)]
struct Scope<'a> {
    nets: BTreeMap<&'a str, NetId>,
    instances: BTreeMap<&'a str, Scope<'a>>,
}

pub(super) fn write(
    out: &mut dyn Write,
    design: &Design,
    probabilities: &Probabilities,
    nanoseconds: f64,
) -> io::Result<()> {
    let mut top = Scope::default();
    for component in design.map.components.iter().filter(|component| component.kind != ComponentKind::Input) {
        let own: &str = &component.name[component.block_len..];
        let own: &str = if component.block_len > 0 { own.strip_prefix('/').unwrap_or(own) } else { own };
        let path = component.block().split('/').filter(|level| !level.is_empty()).chain([own]);
        let scope: &mut Scope = path.fold(&mut top, |scope, level| scope.instances.entry(level).or_default());
        scope.nets.extend(component.pins.iter().filter_map(|pin| Some((&*pin.name, pin.net?))));
    }
    for named in &design.map.nets {
        let (mut scope, mut name): (&mut Scope, &str) = (&mut top, &named.name);
        // A flattened netlist has names with `/` that are no paths.
        while let Some((level, rest)) = name.split_once('/').filter(|(level, _)| scope.instances.contains_key(level)) {
            (scope, name) = (scope.instances.entry(level).or_default(), rest);
        }
        scope.nets.entry(name).or_insert(named.net);
    }
    let name: &str = if design.map.top.is_empty() { "top" } else { &design.map.top };
    let duration: f64 = (CYCLES * nanoseconds * 1e3).round();
    writeln!(out, "(SAIFILE\n(SAIFVERSION \"2.0\")\n(DIRECTION \"backward\")")?;
    writeln!(out, "(DESIGN \"{}\")", name.replace(|c: char| c == '"' || c == '\\' || c.is_control(), "_"))?;
    writeln!(out, "(PROGRAM_NAME \"faultlens\")\n(VERSION \"{}\")", env!("CARGO_PKG_VERSION"))?;
    writeln!(out, "(DIVIDER / )\n(TIMESCALE 1 ps)\n(DURATION {duration})")?;
    top.write(out, name, 0, probabilities, duration)?;
    writeln!(out, ")")
}

impl Scope<'_> {
    fn write(
        &self,
        out: &mut dyn Write,
        name: &str,
        depth: usize,
        probabilities: &Probabilities,
        duration: f64,
    ) -> io::Result<()> {
        let indent: String = "  ".repeat(depth);
        writeln!(out, "{indent}(INSTANCE {}", escape(name))?;
        if !self.nets.is_empty() {
            writeln!(out, "{indent}  (NET")?;
            for (name, &net) in &self.nets {
                let high: f64 = (probabilities.net(net).p * duration).round().abs();
                let (low, toggles) = (duration - high, (probabilities.toggle_rate(net).p * CYCLES).round().abs());
                writeln!(out, "{indent}    ({} (T0 {low}) (T1 {high}) (TX 0) (TC {toggles}) (IG 0))", escape(name))?;
            }
            writeln!(out, "{indent}  )")?;
        }
        self.instances
            .iter()
            .try_for_each(|(name, scope)| scope.write(out, name, depth + 1, probabilities, duration))?;
        writeln!(out, "{indent})")
    }
}

/// An identifier is letters, digits and `_`, and any other character after a backslash. It has no white space.
fn escape(name: &str) -> String {
    let mut escaped = String::with_capacity(name.len());
    for c in name.chars().map(|c| if c.is_whitespace() || c.is_control() { '_' } else { c }) {
        if !c.is_ascii_alphanumeric() && c != '_' {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

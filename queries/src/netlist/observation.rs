//! Resolves the names of alarms, and of the nets that say when a data output counts.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::instrument::Conditions;
use super::{Behaviour, Design, Direction, NetId, SourceMap, split_level};
use crate::pattern::{Pattern, bus_of};
use crate::syntax::{Code, Diagnostic, nearest_name};

const UNKNOWN_ALARM: Code = Code("E0501");
const UNKNOWN_OUTPUT: Code = Code("E0506");

/// The nets of `alarms` in ascending order, each with the level at which it is raised.
pub(crate) fn resolve_alarms(map: &SourceMap, alarms: &[String]) -> Result<Vec<(NetId, bool)>, Vec<Diagnostic>> {
    let (mut found, mut errors): (Vec<(NetId, bool)>, Vec<Diagnostic>) = Default::default();
    for alarm in alarms {
        match nets_and_level(map, "alarm", alarm) {
            Ok((nets, level)) => found.extend(nets.into_iter().map(|net| (net, level))),
            Err(error) => errors.push(error),
        }
    }
    found.sort_unstable();
    found.dedup();
    if errors.is_empty() { Ok(found) } else { Err(errors) }
}

/// The data outputs that `observe_when` names, each with the nets that make it count.
pub(crate) fn resolve_conditions(
    design: &Design,
    observe_when: &BTreeMap<String, String>,
    alarms: &[(NetId, bool)],
) -> Result<Conditions, Vec<Diagnostic>> {
    let observers: Vec<(&str, NetId)> = if observe_when.is_empty() { Vec::new() } else { observers(design) };
    let mut by_observer: Vec<Vec<(NetId, bool)>> = vec![Vec::new(); observers.len()];
    let each = observe_when.iter().flat_map(|(glob, nets)| nets.split(" | ").map(move |condition| (glob, condition)));
    for (glob, condition) in each {
        let (nets, level): (Vec<NetId>, bool) =
            nets_and_level(&design.map, "condition", condition).map_err(|error| vec![error])?;
        let pattern = Pattern::new(glob);
        let mut matched =
            observers.iter().zip(&mut by_observer).filter(|((name, _), _)| pattern.matches(name)).peekable();
        if matched.peek().is_none() {
            let nearest: Option<&str> =
                nearest_name(glob, observers.iter().flat_map(|&(name, _)| bus_of(name).or(Some(name))));
            let error = Diagnostic::new(
                UNKNOWN_OUTPUT,
                format!("`{glob}` is to be observed when `{condition}`, and matches no output"),
            );
            return Err(vec![
                error.help(nearest.map_or_else(|| "leave it out".to_owned(), |name| format!("did you mean `{name}`?"))),
            ]);
        }
        matched.for_each(|(_, own)| own.extend(nets.iter().map(|&net| (net, level))));
    }
    // A net that leaves the design in several places counts whenever one of them does.
    let mut conditions = Conditions::new();
    observers.iter().zip(&by_observer).for_each(|(&(_, net), own)| conditions.entry(net).or_default().extend(own));
    let always = observers.iter().zip(&by_observer).filter(|(_, own)| own.is_empty()).map(|(&(_, net), _)| net);
    always.chain(alarms.iter().map(|&(net, _)| net)).for_each(|net| _ = conditions.remove(&net));
    Ok(conditions)
}

/// The places where a value leaves the design: output ports, inputs of black boxes and the drivers of cut nets.
fn observers(design: &Design) -> Vec<(&str, NetId)> {
    let boxes = design.netlist.instances.iter().filter(|instance| instance.cell.behaviour == Behaviour::BlackBox);
    let boxes: FxHashSet<&str> = boxes.map(|instance| instance.name.as_str()).collect();
    let is_inner =
        |name: &str| name.ends_with("$cut") || name.rsplit_once('/').is_some_and(|(path, _)| boxes.contains(path));
    let ports =
        design.map.ports.iter().filter(|port| port.direction == Direction::Output).map(|port| (&*port.name, port.net));
    let inner = design.map.nets.iter().filter(|net| is_inner(&net.name)).map(|net| (&*net.name, net.net));
    ports.chain(inner).filter(|(_, net)| design.logic.outputs().binary_search(net).is_ok()).collect()
}

/// The nets of `NAME`, `NAME=1` or `NAME=0`, and the level at which they are raised.
fn nets_and_level(map: &SourceMap, what: &str, alarm: &str) -> Result<(Vec<NetId>, bool), Diagnostic> {
    let (name, level): (&str, bool) = split_level(alarm);
    let nets: Vec<NetId> = map.find_nets(name);
    if !nets.is_empty() {
        return Ok((nets, level));
    }
    let error = Diagnostic::new(UNKNOWN_ALARM, format!("the {what} `{name}` is no net of the design"));
    if name.rsplit_once('=').is_some_and(|(name, _)| !map.find_nets(name).is_empty()) {
        return Err(error.help("the level after `=` must be 0 or 1"));
    }
    let buses = map.nets.iter().filter_map(|net| bus_of(&net.name));
    Err(match nearest_name(name, map.nets.iter().map(|net| net.name.as_str()).chain(buses)) {
        Some(nearest) => error.help(format!("did you mean `{nearest}`?")),
        None => error,
    })
}

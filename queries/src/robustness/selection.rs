//! Resolves the names in the options against a design.

use super::codes;
use super::options::Sites;
use crate::netlist::observation::resolve_alarms;
use crate::netlist::{ComponentId, ComponentKind, Design, NetId, Origins, Selector, SourceMap};
use crate::structure::faults::Selection;
use crate::syntax::{Diagnostic, nearest_name};

/// The components and alarms that the options name, and the warnings on the way.
pub fn resolve_selection(
    design: &Design,
    origins: &Origins,
    alarms: &[String],
    sites: &Sites,
) -> Result<(Selection, Vec<Diagnostic>), Vec<Diagnostic>> {
    let map: &SourceMap = &design.map;
    let (mut selection, mut diagnostics): (Selection, Vec<Diagnostic>) = Default::default();
    match resolve_alarms(map, alarms) {
        Ok(alarms) => selection.alarms = alarms,
        Err(errors) => diagnostics = errors,
    }

    let mut matching = |patterns: &[String]| -> Vec<bool> {
        let mut matches: Vec<bool> = vec![false; map.components.len()];
        for text in patterns {
            let selector = Selector::new(text);
            let is_match = |&id: &ComponentId| selector.matches(&map.component(id).name, || origins.of(id));
            let found: Vec<ComponentId> = design.logic.components().filter(is_match).collect();
            if found.is_empty() {
                let nearest: Option<String> = match text.strip_prefix(Selector::BY_ORIGIN) {
                    Some(glob) => nearest_name(glob, design.logic.components().map(|id| origins.of(id).signal()))
                        .map(|signal| format!("{}{signal}", Selector::BY_ORIGIN)),
                    None => nearest_name(text, map.components.iter().map(|info| &*info.name)).map(str::to_owned),
                };
                let help: String = nearest.map_or_else(
                    || "the design has no components".to_owned(),
                    |name| format!("the nearest name is `{name}`"),
                );
                diagnostics
                    .push(Diagnostic::new(codes::UNMATCHED_SITES, format!("`{text}` matches no component")).help(help));
            }
            found.into_iter().for_each(|id| matches[id.index()] = true);
        }
        matches
    };
    let (included, excluded): (Vec<bool>, Vec<bool>) = (matching(&sites.include), matching(&sites.exclude));
    let is_chosen = |id: &ComponentId| -> bool {
        let has_kind: bool = match map.component(*id).kind {
            ComponentKind::Gate | ComponentKind::Module => sites.gates,
            ComponentKind::FlipFlop => sites.flip_flops,
            ComponentKind::Input => true,
        };
        has_kind && (sites.include.is_empty() || included[id.index()]) && !excluded[id.index()]
    };
    selection.components = design.logic.components().filter(is_chosen).collect();

    if selection.components.is_empty() && !map.components.is_empty() {
        diagnostics.push(
            Diagnostic::new(codes::NO_SITES, "the choice of fault sites leaves no component")
                .help("widen `--sites` or `--include`, or narrow `--exclude`"),
        );
    }
    let is_alarm = |net: &NetId| selection.alarms.iter().any(|(alarm, _)| alarm == net);
    if !selection.components.is_empty() && design.logic.outputs().iter().all(is_alarm) {
        diagnostics.push(
            Diagnostic::new(codes::NO_DATA, "no output is data, so no fault can make one wrong")
                .help("check the top module, the alarms and the unobserved outputs"),
        );
    }
    if diagnostics.iter().any(Diagnostic::is_error) { Err(diagnostics) } else { Ok((selection, diagnostics)) }
}

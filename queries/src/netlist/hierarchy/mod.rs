//! Module definitions to one flat netlist: finds the top, links instances to cells and modules, and expands them.

mod bind;
mod builtin;
mod expand;
mod link;
mod nets;

use rustc_hash::{FxHashMap, FxHashSet};

use super::library::Library;
use super::read::{Claim, Content, Definition};
use super::wording::{listed, shell_word, suggestion};
use super::{InstanceInfo, ModelSettings, ModuleInfo, Netlist};
use crate::syntax::{Code, Diagnostic, Problems, Span};

const NO_TOP: Code = Code("E0220");
const DEFINED_TWICE: Code = Code("E0221");

pub(super) struct Flattened {
    pub(super) netlist: Netlist,
    pub(super) modules: Vec<ModuleInfo>,
    pub(super) instances: Vec<InstanceInfo>,
    pub(super) assumptions: Vec<String>,
    /// Whether the top module's format has ports for supplies.
    pub(super) may_have_supplies: bool,
}

pub(super) fn flatten(
    definitions: Vec<Definition<'_>>,
    library: &Library,
    options: &ModelSettings,
    first_file: Span,
    problems: &mut Problems,
) -> Option<Flattened> {
    let definitions: Vec<Definition<'_>> = without_repeats(definitions, problems);
    let top: usize = find_top(&definitions, library, options, first_file).map_err(|error| problems.push(error)).ok()?;
    let modules: Vec<ModuleInfo> = definitions
        .iter()
        .map(|definition| ModuleInfo { name: definition.name.to_string(), span: definition.span })
        .collect();
    let (linked, assumptions) = link::link(definitions, top, library, options, problems)?;
    let may_have_supplies: bool = linked.last()?.module.may_have_supplies;
    let (netlist, instances) = expand::expand(linked, problems);
    problems.check()?;
    Some(Flattened { netlist, modules, instances, assumptions, may_have_supplies })
}

/// An empty module gives way to a full one of the same name. A file that is included twice defines nothing twice.
fn without_repeats<'a>(definitions: Vec<Definition<'a>>, problems: &mut Problems) -> Vec<Definition<'a>> {
    let is_empty = |definition: &Definition<'_>| matches!(definition.content, Content::Empty | Content::Placeholder);
    let mut kept: Vec<Definition<'_>> = Vec::new();
    let mut places: FxHashMap<std::sync::Arc<str>, usize> = FxHashMap::default();
    for definition in definitions {
        let place: usize = *places.entry(definition.name.clone()).or_insert(kept.len());
        match kept.get(place) {
            None => kept.push(definition),
            Some(first) if is_empty(&definition) || (first.span.is_some() && first.span == definition.span) => {}
            Some(first) if is_empty(first) => kept[place] = definition,
            Some(first) => {
                let error =
                    Diagnostic::new(DEFINED_TWICE, format!("the module `{}` is defined twice", definition.name))
                        .at(definition.span)
                        .help("leave out one of the files, or rename one of the modules");
                problems
                    .push(first.span.into_iter().fold(error, |error, span| error.label(span, "first defined here")));
            }
        }
    }
    kept
}

fn find_top(
    definitions: &[Definition<'_>],
    library: &Library,
    options: &ModelSettings,
    first_file: Span,
) -> Result<usize, Diagnostic> {
    let names = || definitions.iter().map(|definition| &*definition.name);
    if definitions.is_empty() {
        return Err(Diagnostic::new(NO_TOP, "the netlist defines no circuit")
            .at(first_file)
            .help("check that this is the right file, and that it is complete"));
    }
    if let Some(top) = &options.top {
        return names().position(|name| name == top).ok_or_else(|| {
            Diagnostic::new(NO_TOP, format!("there is no module `{top}`")).help(suggestion(
                top,
                names(),
                "leave out --top",
            ))
        });
    }
    let used: FxHashSet<&str> = (definitions.iter())
        .flat_map(|definition| definition.uses.iter().filter(|&name| *name != definition.name).map(|name| &**name))
        .collect();
    // Where every module is used there is a cycle, which linking reports from any of them.
    let rank = |definition: &Definition<'_>| {
        let is_cell: bool = matches!(definition.content, Content::Empty | Content::Placeholder)
            || library.find(&definition.name).is_some();
        let is_unused: bool = !used.contains(&*definition.name);
        (is_unused && definition.claim == Claim::Attribute, !is_cell, is_unused, definition.claim)
    };
    let best = definitions.iter().map(rank).max();
    let candidates: Vec<usize> =
        (0..definitions.len()).filter(|&index| Some(rank(&definitions[index])) == best).collect();
    let first: &Definition<'_> = &definitions[candidates[0]];
    if candidates.len() == 1 || used.contains(&*first.name) {
        return Ok(candidates[0]);
    }
    let names: String = listed(candidates.iter().map(|&index| &definitions[index].name));
    Err(Diagnostic::new(NO_TOP, format!("several modules could be the top one: {names}"))
        .at(first.span.unwrap_or(first_file))
        .help(format!("choose one, as in --top {}", shell_word(&first.name))))
}

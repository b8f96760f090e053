//! Tells RTL from netlists, and leads from a synthesized netlist back to its RTL.
//!
//! The library runs no program. Its user has the RTL synthesized, and opens the result in its place.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::library::Library;
use super::origin::{Annotations, Origins};
use super::read::{Content, Definition};
use super::{Design, Netlist};
use crate::syntax::{Diagnostic, FileId, Span};

/// The open files that are to be synthesized.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rtl {
    pub files: Vec<FileId>,
    /// The libraries that have cells which these files instantiate.
    pub libraries: Vec<FileId>,
    /// The modules of these files that the other files instantiate. Without any, the top module is in the RTL.
    pub models: Vec<String>,
}

/// Which Verilog files count as RTL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RtlFiles {
    All,
    /// Those that have no behavioural code and instantiate cells of a library or of Yosys stay as they are.
    AllButNetlists,
}

/// A netlist in Yosys's JSON whose `src` attributes name files of the session. Names, components and diagnostics then
/// have their spans in those files.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Synthesized {
    pub netlist: FileId,
    pub sources: Vec<FileId>,
    /// What every result is to say of the synthesis.
    pub assumptions: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

impl Synthesized {
    pub fn new(netlist: FileId, sources: Vec<FileId>) -> Self {
        Self { netlist, sources, assumptions: Vec::new(), warnings: Vec::new() }
    }
}

/// Whether `module` is the one that the RTL calls `name`. Yosys calls one with parameters `$paramod\name\…` or
/// `$paramod$hash\name`, and `read_slang` calls each instance's `name$path`.
pub fn is_module_called(module: &str, name: &str) -> bool {
    let is_derived: bool = module.starts_with("$paramod") && module.split('\\').nth(1) == Some(name);
    is_derived
        || module.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('$') && rest.contains('.'))
}

/// What one open file defines.
pub(super) struct Outline<'a> {
    pub(super) file: FileId,
    pub(super) is_verilog: bool,
    /// Whether it has code that only synthesis can read.
    pub(super) is_behavioural: bool,
    pub(super) definitions: Vec<Definition<'a>>,
}

/// The files to synthesize, the library cells that they use, and their modules that the other files use.
pub(super) fn choose(
    outlines: &[Outline<'_>],
    library: &Library,
    choice: RtlFiles,
) -> (Vec<FileId>, Vec<Span>, Vec<String>) {
    fn uses<'a>(outline: &'a Outline<'_>) -> impl Iterator<Item = &'a str> {
        outline.definitions.iter().flat_map(|definition| &definition.uses).map(|name| &**name)
    }
    fn modules<'a>(outlines: &[&'a Outline<'_>]) -> FxHashSet<&'a str> {
        let definitions = outlines.iter().flat_map(|outline| &outline.definitions);
        let full = definitions.filter(|one| matches!(one.content, Content::Structural | Content::Model));
        full.map(|definition| &*definition.name).collect()
    }
    let is_netlist = |outline: &Outline<'_>| {
        !outline.is_behavioural && uses(outline).any(|name| name.starts_with("$_") || library.find(name).is_some())
    };
    let (rtl, kept): (Vec<&Outline<'_>>, Vec<&Outline<'_>>) =
        outlines.iter().partition(|outline| outline.is_verilog && (choice == RtlFiles::All || !is_netlist(outline)));
    let defined: FxHashSet<&str> = modules(&rtl);
    let cells = rtl.iter().flat_map(|outline| uses(outline)).filter(|name| !defined.contains(name));
    let models: BTreeSet<&str> = kept.iter().flat_map(|one| uses(one)).filter(|name| defined.contains(name)).collect();
    (
        rtl.iter().map(|outline| outline.file).collect(),
        cells.filter_map(|name| library.find(name)?.definition).collect(),
        models.into_iter().map(str::to_owned).collect(),
    )
}

/// Moves the spans in a synthesized netlist, which the user never sees, to the RTL.
pub(super) struct Relocation<'a> {
    pub(super) netlist: FileId,
    pub(super) annotations: &'a Annotations,
}

impl Relocation<'_> {
    pub(super) fn diagnostic(&self, diagnostic: &mut Diagnostic) {
        self.relocate(&mut diagnostic.span);
        diagnostic.labels.retain_mut(|label| self.in_rtl(label.span).map(|span| label.span = span).is_some());
    }

    pub(super) fn design(&self, design: &mut Design, origins: &Origins) {
        let map = &mut design.map;
        for (info, id) in map.components.iter_mut().zip(design.logic.components()) {
            if info.span.is_none_or(|span| span.file == self.netlist) {
                info.span = origins.of(id).span;
            }
            self.forget(&mut info.cell_span);
            info.pins.iter_mut().for_each(|pin| self.forget(&mut pin.span));
        }
        map.nets.iter_mut().for_each(|net| self.relocate(&mut net.span));
        map.modules.iter_mut().for_each(|module| self.relocate(&mut module.span));
        for instance in &mut map.instances {
            [&mut instance.span, &mut instance.definition].into_iter().for_each(|span| self.relocate(span));
            self.forget(&mut instance.module_span);
        }
        let Netlist { ports, instances, names, groups, .. } = Arc::make_mut(&mut design.netlist);
        ports.iter_mut().for_each(|port| self.relocate(&mut port.span));
        names.iter_mut().for_each(|name| self.relocate(&mut name.span));
        for instance in instances.iter_mut().chain(groups) {
            self.relocate(&mut instance.span);
            self.forget(&mut instance.cell_span);
            instance.pins.iter_mut().for_each(|pin| self.forget(&mut pin.span));
        }
    }

    fn in_rtl(&self, span: Span) -> Option<Span> {
        if span.file == self.netlist { self.annotations.in_rtl(span) } else { Some(span) }
    }

    fn relocate(&self, span: &mut Option<Span>) {
        *span = span.and_then(|span| self.in_rtl(span));
    }

    /// For what the RTL does not spell out, such as the pins of a gate.
    fn forget(&self, span: &mut Option<Span>) {
        span.take_if(|span| span.file == self.netlist);
    }
}

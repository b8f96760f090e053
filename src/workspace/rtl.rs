//! Puts a synthesized netlist in the place of the RTL among the open files.

use std::sync::Arc;
use std::time::Duration;

use faultlens_queries::netlist::{CellType, Rtl, RtlFiles, Synthesized, split_level};
use faultlens_queries::syntax::{Diagnostic, FileId, Span};

use super::inputs::Inputs;
use super::{BAD_INPUTS, Workspace};
use crate::project::Project;
use crate::synthesis::{Library, NO_YOSYS, Netlist, Request, Role};

/// The name in the session. No file on disk has it.
const NETLIST_NAME: &str = "<synthesized>.json";
/// Yosys gets at least this long, since the one from PyPI compiles itself on its first run.
const LEAST_TIME: Duration = Duration::from_secs(600);

impl Workspace {
    pub(super) fn synthesize(&mut self, inputs: &Inputs, libraries: &[FileId]) -> Result<(), Vec<Diagnostic>> {
        let is_chosen: bool = self.project.rtl.synthesis.is_some();
        let rtl: Rtl = self.session.rtl(if is_chosen { RtlFiles::All } else { RtlFiles::AllButNetlists });
        let has_top: bool = !rtl.files.is_empty() && rtl.models.is_empty();
        if !has_top && !self.project.rtl.parameters.is_empty() || rtl.files.is_empty() && is_chosen {
            let problem = Diagnostic::new(BAD_INPUTS, "there are settings for synthesis, but the design is no RTL");
            return Err(vec![problem.help("leave out --param and --synthesis, or give the design's sources")]);
        }
        if rtl.files.is_empty() {
            return Ok(());
        }
        let request = Request {
            sources: self.read_sources(&rtl.files, inputs),
            defines: inputs.defines.clone(),
            tops: if has_top { self.project.model_options().top.into_iter().collect() } else { rtl.models.clone() },
            parameters: self.project.rtl.parameters.clone(),
            recipe: self.project.rtl.synthesis.unwrap_or_default(),
            libraries: self.libraries_for(&rtl, libraries),
            kept_nets: named_nets(&self.project),
            kept_modules: [&self.project.model.component_modules[..], &self.project.model.black_boxes].concat(),
            time_limit: self.project.time_limit.0.map(|limit| limit.max(LEAST_TIME)),
        };
        let Netlist { json, assumption, warnings } = self.synthesizer.run(&request).map_err(|mut errors| {
            let refusals = || self.session.elaborate().diagnostics.iter().filter(|one| one.is_error());
            // Yosys does not say where a missing file is included.
            let is_about_include = |one: &Diagnostic| one.message.contains("include");
            let include: Option<Span> = refusals().find(|one| is_about_include(one)).and_then(|one| one.span);
            errors[0].span = errors[0].span.or(include.filter(|_| is_about_include(&errors[0])));
            // Why the reader refused the text may be the better lead, as with the simulation models of a library.
            errors.extend(refusals().next().filter(|_| !has_top || errors[0].code == NO_YOSYS).cloned());
            errors
        })?;
        let netlist: FileId = self.session.set_file(NETLIST_NAME, json.into_bytes());
        let mut synthesized = Synthesized::new(netlist, request.sources.iter().map(|source| source.id).collect());
        let models: String = rtl.models.iter().map(|name| format!("`{name}`")).collect::<Vec<String>>().join(", ");
        let of_models =
            || format!("the gates and flip-flops that Yosys made of their Verilog models stand for {models}");
        (synthesized.assumptions, synthesized.warnings) =
            (vec![if has_top { assumption } else { of_models() }], warnings);
        self.session.set_synthesized(synthesized);
        let others = inputs.files.iter().copied().filter(|file| !rtl.files.contains(file));
        self.session.open(&others.chain([netlist]).collect::<Vec<FileId>>(), libraries);
        Ok(())
    }

    /// The model of a macro is not mapped, since the macro is not made of the library's cells.
    fn libraries_for(&self, rtl: &Rtl, libraries: &[FileId]) -> Vec<Library> {
        let cells: Vec<Arc<CellType>> = if rtl.models.is_empty() { self.session.library_cells() } else { Vec::new() };
        let count = |file: FileId, is_wanted: fn(&CellType) -> bool| -> usize {
            cells.iter().filter(|cell| cell.definition.is_some_and(|span| span.file == file) && is_wanted(cell)).count()
        };
        let registers = |file: FileId| count(file, |cell| !cell.storage.is_empty());
        let with_registers: Option<FileId> =
            libraries.iter().copied().max_by_key(|&file| registers(file)).filter(|&file| registers(file) > 0);
        let library = |&file: &FileId| -> Library {
            let roles: [(Role, bool); 3] = [
                (Role::Instances, rtl.libraries.contains(&file)),
                (Role::Gates, count(file, |cell| cell.gate().is_some()) > 0),
                (Role::FlipFlops, with_registers == Some(file)),
            ];
            let roles: Vec<Role> = roles.into_iter().filter_map(|(role, has_it)| has_it.then_some(role)).collect();
            Library { text: self.session.file_text(file), roles }
        };
        libraries.iter().map(library).collect()
    }
}

/// The nets that the settings name, as their modules call them.
fn named_nets(Project { model, robustness, .. }: &Project) -> Vec<String> {
    let names =
        robustness.alarms.iter().chain(robustness.observe_when.values()).chain(&model.assume).chain(&model.cuts);
    let own = names.filter_map(|name| split_level(name).0.rsplit(['/', '.']).next()?.split('[').next());
    own.map(str::to_owned).collect()
}

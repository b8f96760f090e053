//! Go to a net's driver, to a module, to a Liberty cell, or to a file that the project names.

use std::path::PathBuf;

use faultlens_queries::netlist::{Design, Instance, PinRole, PortDirection};
use faultlens_queries::syntax::Span;
use lsp_types::{GotoDefinitionParams, GotoDefinitionResponse, Location};
use xxhash_rust::xxh3::xxh3_64;

use super::View;
use super::subject::Subject;
use crate::commands::lsp::documents::uri_of;
use crate::commands::lsp::snapshot::File;
use crate::output::write_file;

pub(super) fn answer(view: &View, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let subject: Subject = view.subject_at(params.text_document_position_params.position)?;
    if let Some(path) = &subject.file {
        return Some(vec![Location::new(view.documents.uri(path), lsp_types::Range::default())].into());
    }
    let mut locations: Vec<Location> = view.locations(definitions(&view.snapshot.design, &subject));
    for file in view.snapshot.files.iter().filter(|file| file.path.extension().is_some_and(|ending| ending == "gz")) {
        for location in locations.iter_mut().filter(|location| location.uri == uri_of(&file.path)) {
            location.uri = uri_of(&unpacked_copy(file).unwrap_or_else(|| file.path.clone()));
        }
    }
    Some(locations.into())
}

pub(super) fn definitions(design: &Design, subject: &Subject) -> Vec<Span> {
    if let Some(kind) = subject.kind {
        let modules = design.map.modules.iter().filter(|module| module.name == kind);
        let cell = design.netlist.instances.iter().find(|instance| instance.cell.name == kind);
        return modules.filter_map(|module| module.span).chain(cell.and_then(|one| one.cell.definition)).collect();
    }
    if subject.wires.is_empty() {
        // From its own name, the next place to go is what it is an instance of.
        let place = |&id| {
            let component = design.map.component(id);
            component.cell.definition.filter(|_| component.span == subject.span).or(component.span)
        };
        return subject.components.iter().filter_map(place).collect();
    }
    let drives = |instance: &&Instance| {
        let pins = instance.pins.iter().zip(&instance.cell.pins);
        pins.filter(|(_, pin)| matches!(pin.role, PinRole::Output | PinRole::Inout))
            .any(|(connection, _)| connection.wire.is_some_and(|wire| subject.wires.contains(&wire)))
    };
    let cells = design.netlist.instances.iter().filter(drives).filter_map(|instance| instance.span);
    let inputs = design.netlist.ports.iter().filter(|port| port.direction != PortDirection::Output);
    let inputs = inputs.filter(|port| port.wires.iter().any(|wire| subject.wires.contains(wire)));
    cells.chain(inputs.filter_map(|port| port.span)).collect()
}

/// Few editors open a gzipped file. The copy's name follows its contents, so later runs use it again.
fn unpacked_copy(file: &File) -> Option<PathBuf> {
    let home = || Some(std::env::home_dir()?.join(".cache"));
    let cache: PathBuf = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).or_else(home)?.join("faultlens");
    let bytes: &[u8] = file.text.as_str().as_bytes();
    let folder: PathBuf = cache.join(format!("{:016x}", xxh3_64(bytes)));
    let copy: PathBuf = folder.join(file.path.file_stem()?);
    if !copy.exists() {
        std::fs::create_dir_all(folder).ok()?;
        write_file(&copy, |out| out.write_all(bytes)).ok()?;
        // An edit there would change nothing.
        let mut permissions = copy.metadata().ok()?.permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(&copy, permissions).ok()?;
    }
    Some(copy)
}

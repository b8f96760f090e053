//! Find the loads of a net or of a component's outputs, or the instances of a module or a cell.

use std::collections::BTreeSet;

use faultlens_queries::netlist::{Design, Instance, PinRole, PortDirection, WireId};
use faultlens_queries::syntax::Span;
use lsp_types::{Location, ReferenceParams};

use super::subject::Subject;
use super::{View, definition};

pub(super) fn answer(view: &View, params: ReferenceParams) -> Option<Vec<Location>> {
    let design: &Design = &view.snapshot.design;
    let subject: Subject = view.subject_at(params.text_document_position.position)?;
    let mut spans: Vec<Span> = match subject.kind {
        Some(kind) => instances(design, kind),
        None => loads(design, &subject),
    };
    if params.context.include_declaration {
        spans.extend(definition::definitions(design, &subject));
    }
    Some(view.locations(spans))
}

fn instances(design: &Design, kind: &str) -> Vec<Span> {
    let modules = design.map.instances.iter().filter(|instance| instance.module == kind).map(|instance| instance.span);
    let cells =
        design.netlist.instances.iter().filter(|instance| instance.cell.name == kind).map(|instance| instance.span);
    modules.chain(cells).flatten().collect()
}

fn loads(design: &Design, subject: &Subject) -> Vec<Span> {
    let pins = |instance: &Instance, roles: [PinRole; 2]| -> Vec<(WireId, Option<Span>)> {
        let pins = instance.pins.iter().zip(&instance.cell.pins).filter(|(_, pin)| roles.contains(&pin.role));
        pins.filter_map(|(connection, _)| Some((connection.wire?, connection.span.or(instance.span)))).collect()
    };
    let mut wires: BTreeSet<WireId> = subject.wires.clone();
    for index in subject.components.iter().filter_map(|&id| design.map.component(id).instance) {
        wires.extend(
            pins(&design.netlist.instances[index], [PinRole::Output, PinRole::Inout]).iter().map(|(wire, _)| wire),
        );
    }
    let cells = design.netlist.instances.iter().flat_map(|instance| pins(instance, [PinRole::Input, PinRole::Inout]));
    let outputs = design.netlist.ports.iter().filter(|port| port.direction != PortDirection::Input);
    let ports = outputs.flat_map(|port| port.wires.iter().map(|&wire| (wire, port.span)));
    cells.chain(ports).filter(|(wire, _)| wires.contains(wire)).filter_map(|(_, span)| span).collect()
}

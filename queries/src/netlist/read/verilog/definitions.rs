//! What each module of a file is to the hierarchy: structure, a simulation model, or a stub.

use std::sync::Arc;

use super::ModuleText;
use crate::netlist::read::{Body, Claim, Content, Definition};
use crate::syntax::verilog::{self as ast, Declaration, File, NetKind};

pub(in crate::netlist) fn definitions(file: &File) -> impl Iterator<Item = Definition<'_>> {
    /// This many empty modules with single-bit ports are a library's stubs, not a design's macros.
    const MANY_STUBS: usize = 10;
    let is_empty = |module: &ast::Module| {
        let drives = |declaration: &Declaration| {
            !matches!(declaration.kind, NetKind::Wire | NetKind::Variable) || declaration.init.is_some()
        };
        let drives_port = |declaration: &Declaration| {
            drives(declaration)
                && (module.declarations.iter()).any(|port| {
                    port.name.symbol == declaration.name.symbol && port.direction == Some(ast::Direction::Output)
                })
        };
        module.is_black_box
            || (module.items.is_empty() && module.unsupported.is_none() && !module.declarations.iter().any(drives_port))
    };
    let is_stub =
        move |module: &ast::Module| is_empty(module) && module.declarations.iter().all(|port| port.range.is_none());
    let has_many_stubs: bool = file.modules.iter().filter(|module| is_stub(module)).count() >= MANY_STUBS;
    file.modules.iter().map(move |module| Definition {
        name: Arc::clone(file.name(module.name)),
        span: Some(module.name.span),
        uses: module.uses.iter().map(|symbol| Arc::clone(&file.names[symbol.index()])).collect(),
        claim: if module.is_top { Claim::Attribute } else { Claim::None },
        content: match is_empty(module) {
            true if has_many_stubs && is_stub(module) => Content::Placeholder,
            true => Content::Empty,
            false if module.unsupported.is_some() => Content::Model,
            false => Content::Structural,
        },
        body: Body::Verilog(ModuleText { file, module }),
    })
}

//! Where in the RTL each component comes from.
//!
//! A netlist may say so in attributes. Otherwise a register is known by its name, and a gate by the nearest named
//! net or register that it drives. No analysis depends on any of this.

mod annotations;
mod inference;
mod names;
mod selector;

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

pub(super) use self::annotations::Annotations;
pub use self::selector::Selector;
use super::{ComponentId, Design};
use crate::syntax::Span;

/// What a designer would call a component.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Origin {
    /// The bit of a register that it is, or the signal that it helps to compute.
    pub name: String,
    /// As the netlist spells it.
    pub file: Option<Arc<str>>,
    pub line: Option<u32>,
    /// The path of the enclosing instance, also where the netlist is flat. It is empty in the top module.
    #[serde(skip)]
    pub block: String,
    /// For a flip-flop, the bits of other instances that synthesis is seen to have merged into it. An instance whose
    /// name is lost is called by its line, as in `(top.v:32)/q[3]`.
    #[serde(skip)]
    pub merged: Vec<String>,
    /// The place in the RTL, if the session has that file.
    #[serde(skip)]
    pub span: Option<Span>,
}

impl Origin {
    /// The register, memory or bus: the name without its indices.
    pub fn signal(&self) -> &str {
        Self::signal_of(&self.name)
    }

    /// The same for any name of a bit.
    pub fn signal_of(bit: &str) -> &str {
        names::without_indices(bit)
    }
}

/// The origins of a design's components. They are worked out when the first is asked for.
#[derive(Debug, Default)]
pub struct Origins {
    design: Arc<Design>,
    annotations: Annotations,
    inferred: OnceLock<Vec<Origin>>,
}

impl Origins {
    pub(super) fn new(design: Arc<Design>, annotations: Annotations) -> Self {
        Self { design, annotations, inferred: OnceLock::new() }
    }

    /// Works them out at once, for a design whose spans are about to change.
    pub(super) fn detached(design: &Design, annotations: &Annotations) -> Self {
        Self { inferred: inference::infer(design, annotations).into(), ..Self::default() }
    }

    pub fn of(&self, component: ComponentId) -> &Origin {
        &self.inferred.get_or_init(|| inference::infer(&self.design, &self.annotations))[component.index()]
    }
}

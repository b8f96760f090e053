//! Where paths part and meet again.
//!
//! `reconvergence` runs again when the logic changes.

mod result;
mod sweep;

use std::sync::Arc;

pub use result::{Reconvergence, Region, Sink};

use self::sweep::Graph;
use crate::db::{Analysis, Db};
use crate::netlist::{self, ComponentKind, Driver, NetId, Project};

#[salsa::tracked]
pub(crate) fn reconvergence(db: &dyn Db, project: Project) -> Arc<Reconvergence> {
    let found: Reconvergence = graph(db, project).sinks(db.budget());
    if found.stopped.is_some() {
        Analysis::Probability.mark_unfinished(db);
    }
    Arc::new(found)
}

pub(crate) fn region(db: &dyn Db, project: Project, sink: NetId) -> Region {
    graph(db, project).region(sink)
}

fn graph(db: &dyn Db, project: Project) -> Graph<'_> {
    Graph { logic: netlist::design_logic(db, project), is_cut: flop_outputs(db, project) }
}

/// Marks the outputs of flip-flop cells that the model computes by a gate, such as QN.
#[salsa::tracked]
fn flop_outputs(db: &dyn Db, project: Project) -> Vec<bool> {
    let Some(design) = &netlist::elaborate(db, project).design else { return Vec::new() };
    let mut is_output: Vec<bool> = vec![false; design.logic.net_count()];
    for named in &design.map.nets {
        let is_of_flop: bool = named.driver.is_some_and(|id| design.map.component(id).kind == ComponentKind::FlipFlop);
        is_output[named.net.index()] |= is_of_flop && matches!(design.logic.driver(named.net), Driver::Gate { .. });
    }
    is_output
}

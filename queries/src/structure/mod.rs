//! What the graph of a circuit says, whatever its gates compute.
//!
//! `levelize` runs again when the logic changes.

pub(crate) mod faults;
mod levels;
pub mod reconvergence;

use std::sync::Arc;

pub use levels::Levels;

use crate::db::Db;
use crate::netlist::{self, Project};

#[salsa::tracked]
pub(crate) fn levelize(db: &dyn Db, project: Project) -> Arc<Levels> {
    Arc::new(Levels::of(netlist::design_logic(db, project)))
}

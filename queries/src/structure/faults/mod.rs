//! Where a fault can go: slices, MP distances, dominators and the implication graph.
//!
//! Each query is keyed by a slice's content, so it runs again only for a slice that is new.

mod distances;
mod dominance;
mod implication;
mod loading;
mod slice;

use std::sync::Arc;

pub(crate) use distances::Distances;
pub(crate) use dominance::{Dominator, Dominators};
pub(crate) use implication::{Fault, ImplicationGraph};
pub(crate) use slice::{Cutter, Loads, Placement, Selection, Slice};

use crate::db::Db;

/// Kept for some edits after its last use, so that undoing them is free.
#[salsa::interned(revisions = 8)]
pub(crate) struct SliceKey<'db> {
    pub(crate) slice: Arc<Slice>,
}

#[salsa::tracked]
pub(crate) fn mp_distances<'db>(db: &'db dyn Db, key: SliceKey<'db>) -> Arc<Distances> {
    Arc::new(Distances::of(&key.slice(db).logic))
}

#[salsa::tracked]
pub(crate) fn dominators<'db>(db: &'db dyn Db, key: SliceKey<'db>) -> Arc<Dominators> {
    Arc::new(Dominators::of(key.slice(db)))
}

#[salsa::tracked(no_eq)]
pub(crate) fn implication_graph<'db>(db: &'db dyn Db, key: SliceKey<'db>) -> Arc<ImplicationGraph> {
    Arc::new(ImplicationGraph::of(key.slice(db)))
}

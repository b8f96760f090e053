//! Tests that need the corpus or an outside program, and fail without them.

mod campaign;
mod certificates;
mod coverage;
mod evidence;
mod experiments;
#[path = "../report/folder.rs"]
mod folder;
mod help;
mod live;
mod model;
mod probability;
mod readers;
mod report;
mod robustness;
mod rtl;
#[path = "../support/mod.rs"]
mod support;

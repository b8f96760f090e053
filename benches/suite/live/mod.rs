//! After an edit against cold, through the real binary on real files.

mod circuits;
#[path = "../../../tests/cli/drivers/mod.rs"]
mod drivers;
mod editor;
mod edits;

pub const ALL: &[crate::Benchmark] = &[
    ("live: one gate in eight blocks", edits::eight_blocks),
    ("live: one gate in b12-par", edits::b12_par),
    ("live: one gate in ibex", edits::ibex),
    ("live: a comment in ibex", edits::comment_in_ibex),
    ("live: memory over 1,000 edits", edits::memory),
    ("live: hover and cancellation during analysis", editor::hover_and_cancellation),
];

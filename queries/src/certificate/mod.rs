//! Certificates of `safe` and `robust`, and the checker that confirms them.
//!
//! The checker reads the model of the design and nothing else of the analysis: it has a graph, a miter and an
//! injection of its own, and CaDiCaL answers its questions. It believes nothing that a certificate says. Each entry
//! only tells it which obligation to build, and counts once that obligation is unsatisfiable and so are all that it
//! rests on. `docs/certificates.md` has the format and the argument.
//!
//! To audit it, read `format`, `circuit`, `good_copy`, `invariant`, `faulty_copy`, `watch`, `step`, `obligation`, `cases`
//! and `check`, in this order.

mod cadical;
mod cases;
mod check;
mod circuit;
mod clauses;
mod export;
mod faulty_copy;
mod file;
pub mod format;
mod good_copy;
mod graph;
mod invariant;
mod names;
mod obligation;

mod step;
mod watch;
mod witness;

pub use check::{Confirmation, Unconfirmed, check};
pub use export::{ExportFormat, export};
pub use format::{Certificate, Question};
pub(crate) use names::Names;

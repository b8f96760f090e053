//! One module per command, each with its `Args` and its `run`.

pub mod analyze;
pub mod campaign;
pub mod check;
pub mod completions;
pub mod convert;
pub mod coverage;
pub mod diff;
pub mod explain;
pub mod harden;
pub mod init;
pub mod lsp;
pub mod power;
pub mod prob;
pub mod rank;
pub mod reconv;
pub mod robust;
pub mod stats;
pub mod sweep;
pub mod watch;

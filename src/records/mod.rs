//! The results that several commands share, by name, as JSON and CSV store them.

pub mod analyze;
pub mod prob;
pub mod reconv;
pub mod robust;

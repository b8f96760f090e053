//! The results that several commands share, by name, as JSON and CSV store them.

pub mod analyze;
pub mod causes;
pub mod check;
mod component;
pub mod groups;
pub mod prob;
pub mod reconv;
pub mod remedies;
pub mod robust;

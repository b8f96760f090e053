//! The two copies as graphs for a solver: unrolled over some frames, or as one machine for all time.

mod constants;
mod miter;
mod product;
mod unrolling;

pub use miter::{Faulty, Injection, Miter};
pub use product::Product;
pub use unrolling::{Frame, Origin, Unrolling};

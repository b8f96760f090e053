//! What designers use signal probabilities for: leakage, the stand-by vector, and ageing.

mod ageing;
mod leakage;
mod model;
mod standby;
mod wiring;

pub use ageing::{Stress, rank_by_stress};
pub use leakage::{CellLeakage, Leakage};
pub use standby::{Standby, StoredBits};
pub(crate) use wiring::Wiring;
pub use wiring::has_leakage_data;

//! Simulates faults in 512 runs at once, and finds runs and states that are worth it.

mod archive;
mod batch;
pub mod events;
mod explorer;
mod faulty;
mod guided;
mod held;
mod record;
mod solutions;
mod stimuli;
mod trials;

pub use archive::Archive;
pub use batch::{Batch, follow};
pub use explorer::{Explorer, NODES_PER_WALK};
pub use faulty::{FaultyCopy, Request, Tally, run_copies};
pub use guided::{observed_flops, observed_flops_of_each, try_batch};
pub use held::{HeldRun, HeldScan};
pub use record::{REGIONS_PER_PASS, simulate_requests};
pub use solutions::Solution;
pub use stimuli::Stimuli;
pub use trials::{Outcome, Trial, run_trials};

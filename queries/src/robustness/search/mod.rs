//! The two ways to learn about faults in a given start set: simulating them, and solving miters.

mod batch;
mod campaign;
mod containment;
mod findings;
mod footprint;
mod miter;
mod probe;
mod scene;
mod stimuli;
mod turn;

pub(super) use batch::{Batch, follow};
pub(super) use campaign::{Campaign, Realization, Realize, SHALLOW_FRAMES};
pub(super) use containment::Containment;
pub(super) use findings::{Findings, Lab, REGIONS_PER_PASS, Reach};
pub(super) use miter::{Faulty, Miter};
pub(super) use probe::{FaultSimulator, Probe, Tally};
pub(super) use scene::{Origin, Scene, Solution};
pub(super) use stimuli::Stimuli;

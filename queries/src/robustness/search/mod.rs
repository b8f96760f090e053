//! The two ways to learn about faults in a given start set: simulating them, and solving miters.

mod batch;
mod campaign;
mod containment;
mod findings;
mod miter;
mod probe;
mod scene;
mod stimuli;

pub(super) use batch::{ASSUMPTION_TRIES, Batch, follow};
pub(super) use campaign::{Campaign, Realization, Realize};
pub(super) use containment::{Containment, downstream_flops};
pub(super) use findings::{Findings, Lab, Reach};
pub(super) use miter::{Faulty, Miter};
pub(super) use probe::{FaultSimulator, Probe, Tally};
pub(super) use scene::{Origin, Scene, Solution};
pub(super) use stimuli::Stimuli;

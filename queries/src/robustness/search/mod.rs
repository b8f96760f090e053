//! The two ways to learn about faults in a given start set: simulating them, and solving miters.

mod batch;
mod board;
mod campaign;
mod containment;
mod findings;
mod fingerprint;
mod footprint;
mod lab;
mod miter;
mod pending;
mod probe;
mod refutations;
mod resting;
mod scene;
mod stimuli;
mod team;
mod worker;

pub(super) use batch::{Batch, follow};
pub(super) use campaign::{Campaign, Realization, Realize, stretch};
pub(super) use containment::Containment;
pub(super) use findings::{Findings, Reach};
pub(super) use lab::{Effort, Lab, REGIONS_PER_PASS, Request};
pub(super) use miter::{Faulty, Miter};
pub(super) use probe::{FaultSimulator, Probe, Tally};
pub(super) use refutations::{Ledger, Refutations};
pub(super) use scene::{Origin, Scene, Solution};
pub(super) use stimuli::Stimuli;

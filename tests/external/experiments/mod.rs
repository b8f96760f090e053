//! Hardening against reference netlists and ABC, the papers' sweeps, and sweeps on Slurm.

#[path = "../../experiments/behaviour.rs"]
mod behaviour;
mod cluster;
#[path = "../../experiments/folder.rs"]
mod folder;
mod harden;
mod papers;
mod slurm;

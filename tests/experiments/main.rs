//! Hardening, sweeps, and the examples in `configs/`.

mod behaviour;
#[cfg(unix)]
mod clusters;
mod compatibility;
mod configs;
mod folder;
mod harden;
mod harden_command;
mod mapped;
#[path = "../support/mod.rs"]
mod support;
mod sweep;
mod sweep_resume;

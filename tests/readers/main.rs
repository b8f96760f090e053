//! The readers, the cycle model and the writers.

mod clocks;
mod commands;
mod diagnostics;
mod formats;
mod harness;
mod liberty;
mod limits;
mod mutation;
mod options;
mod round_trip;
#[path = "../support/mod.rs"]
mod support;
mod verilog;

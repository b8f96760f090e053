//! The readers, the cycle model and the writers.

mod advice;
mod clocks;
mod commands;
mod diagnostics;
#[path = "../report/folder.rs"]
mod folder;
mod formats;
mod harness;
mod liberty;
mod limits;
mod mutation;
mod nets;
mod options;
mod parameters;
mod round_trip;
#[path = "../support/mod.rs"]
mod support;
mod verilog;

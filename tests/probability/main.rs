//! Probabilities, reconvergence and decision diagrams against brute force.

mod circuit;
mod reachability;
#[path = "../support/mod.rs"]
mod support;

//! Sinks and sources of reconvergent fan-out.

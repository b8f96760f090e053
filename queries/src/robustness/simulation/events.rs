//! Simulates several faults in each run.

//! The techniques for several faults in one run.

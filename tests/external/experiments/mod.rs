//! The experiments, on real circuits and against outside programs.

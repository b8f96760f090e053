//! The robustness, on real circuits and against outside programs.

//! The evidence, on real circuits and against outside programs.

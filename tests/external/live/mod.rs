//! The live, on real circuits and against outside programs.

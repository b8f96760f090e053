//! The readers, on real circuits and against outside programs.

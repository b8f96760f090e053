//! The probability, on real circuits and against outside programs.

//! The report, on real circuits and against outside programs.

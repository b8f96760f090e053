//! Grids of experiments.

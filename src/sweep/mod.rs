//! Grids of experiments: from a file to points, from points to stored outcomes, and from those to tables.
//!
//! The store is the only state. Every executor just fills it with what it lacks, and the tables are read
//! from it, so resuming, sharding and merging need nothing of their own.

mod axes;
mod figures;
pub mod file;
pub mod grid;
mod inputs;
pub mod local;
pub mod outcome;
pub mod parts;
mod plot;
pub mod point;
pub mod results;
mod runner;
pub mod shard;
pub mod slurm;
mod stopwatch;
pub mod store;
pub mod table;

use faultlens_queries::syntax::Code;

const BAD_SWEEP: Code = Code("E0710");
const BAD_STORE: Code = Code("E0711");
const INPUT_CHANGED: Code = Code("E0712");
const OTHER_VERSION: Code = Code("W0713");
const SLURM_FAILED: Code = Code("E0720");

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Executor {
    /// In this process
    #[default]
    Local,
    /// As job arrays, on a cluster that shares the folders
    Slurm,
}

//! The analyses of faultlens, as incremental queries: how often each net of a gate-level netlist is 1,
//! and which components can turn one transient fault into a wrong output that no alarm reports.
//!
//! | to | use |
//! |---|---|
//! | open | [`Session::set_file`] for each file, then [`Session::open`] |
//! | edit | [`Session::set_file`] with the same name |
//! | ask | [`Session::design`], [`Session::probabilities`], [`Session::reconvergence`], [`Session::robustness`], [`Session::campaign`] |
//! | cancel | a [`Budget`] with a deadline or a [`Canceller`] |
//!
//! ```
//! use faultlens_queries::robustness::{Class, RobustnessOptions};
//! use faultlens_queries::{Budget, Session};
//!
//! let mut session = Session::new();
//! let file = session.set_file("gate.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a)".as_bytes());
//! session.open(&[file], &[]);
//!
//! let result = session.robustness(&RobustnessOptions::default(), &Budget::unlimited())?;
//! let y = session.design()?.map.find_component("y").unwrap();
//! assert_eq!(result.component(y).unwrap().verdict(), Some(Class::NonRobust));
//! # Ok::<(), Vec<faultlens_queries::syntax::Diagnostic>>(())
//! ```
//!
//! # What you can rely on
//!
//! - Answers are memoized by the content of the logic that they depend on. An edited session answers as a new one.
//! - An answer that a budget cut short is sound, and says so in `stopped`. Asking again carries on.
//! - Results hold ids, which [`netlist::SourceMap`] turns into names and places. Ids follow the circuit's
//!   structure: a comment or a rename keeps them, and any other edit may change them all.
//! - Bad input gives [`syntax::Diagnostic`]s. The library touches no file and no terminal.
//! - Work runs on rayon's global pool.

mod budget;
pub mod campaign;
pub mod certificate;
mod db;
pub mod diagnosis;
#[doc(hidden)]
pub mod engine;
mod extend;
mod hash;
mod id;
pub mod netlist;
mod pattern;
pub mod probability;
pub mod robustness;
mod session;
pub mod structure;
pub mod syntax;
mod table;

pub use budget::{Budget, Canceller, Progress, StopReason};
pub use pattern::Pattern;
pub use session::Session;

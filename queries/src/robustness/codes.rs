//! The diagnostics of a robustness analysis.

use crate::syntax::Code;

pub(super) const ALWAYS_RAISED: Code = Code("E0502");
pub(super) const UNSATISFIABLE: Code = Code("E0503");
pub(super) const NO_SITES: Code = Code("E0504");
pub(super) const OUT_OF_RANGE: Code = Code("E0505");

pub(super) const UNMATCHED_SITES: Code = Code("W0501");
pub(super) const DEAD_END: Code = Code("W0502");
pub(super) const NO_DATA: Code = Code("W0503");
pub(super) const ENGINES_DISAGREE: Code = Code("W0504");
pub(super) const FEW_QUIET_RUNS: Code = Code("W0505");
pub(super) const VACUOUS: Code = Code("W0506");

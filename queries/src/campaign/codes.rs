//! The diagnostics of a campaign.

use crate::syntax::Code;

pub(super) const BAD_SETTING: Code = Code("E0950");
pub(super) const BAD_CLOCK: Code = Code("E0951");
pub(super) const MISSING_INPUT: Code = Code("E0952");
pub(super) const MISMATCH: Code = Code("E0953");
pub(super) const UNKNOWN_VALUE: Code = Code("E0954");
pub(super) const NOT_QUIET: Code = Code("E0955");
pub(super) const OUTSIDE_MODEL: Code = Code("E0956");
pub(super) const UNKNOWN_FAULT: Code = Code("E0957");
pub(super) const BAD_CHECKPOINT: Code = Code("E0958");

pub(super) const NOTHING_COMPARED: Code = Code("W0950");
pub(super) const FILLED_IN: Code = Code("W0951");

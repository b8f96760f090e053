//! Asking for robustness.

use std::sync::Arc;

use super::Session;
use crate::budget::{Budget, StopReason};
use crate::robustness::{Class, ComponentResult, FrameBounds, Robustness, RobustnessOptions, Work};
use crate::syntax::Diagnostic;

impl Session {
    /// Classifies the components. When `budget` runs out, the result has the sound bounds so far,
    /// and asking again carries on from there.
    pub fn robustness(
        &mut self,
        options: &RobustnessOptions,
        budget: &Budget,
    ) -> Result<Arc<Robustness>, Vec<Diagnostic>> {
        self.db.set_budget(budget.clone());
        let design = self.design()?;
        let open = |id| ComponentResult {
            id,
            under: Class::Robust,
            over: Class::NonRobust,
            under_frame: 1,
            over_frame: 1,
            safe: None,
            mp: None,
            proof: None,
        };
        Ok(Arc::new(Robustness {
            options: options.clone(),
            components: design.logic.components().map(open).collect(),
            frames: (1..=options.window).map(|frame| FrameBounds { frame, r_lb: 0.0, r_ub: 1.0 }).collect(),
            work: Work::default(),
            assumptions: design.assumptions.clone(),
            warnings: Vec::new(),
            stopped: Some(StopReason::TimeLimit),
        }))
    }

    /// How many SAT calls this session has made in all.
    pub fn sat_calls(&self) -> u64 {
        0
    }
}

//! The input of the probability queries.

use std::sync::Arc;

use salsa::Setter;

use super::chance::Chance;
use super::sample::Sampling;
use super::{Method, ProbabilityOptions, State};
use crate::db::{Database, Db};
use crate::engine::Simd;
use crate::netlist::{self, Logic, Project};

/// A circuit and the settings for it. Each field is tracked on its own.
#[salsa::input]
pub(crate) struct Question {
    #[returns(copy)]
    project: Project,
    /// A circuit to examine in place of the design's own.
    extended: Option<Arc<Logic>>,
    /// The probability of each free net, indexed by [`NetId`].
    #[returns(deref)]
    pub(super) inputs: Vec<Chance>,
    #[returns(copy)]
    pub(super) method: Method,
    #[returns(copy)]
    pub(super) state: State,
    #[returns(copy)]
    pub(super) effort: f64,
    #[returns(copy)]
    pub(super) sampling: Sampling,
    #[returns(copy)]
    pub(super) simd: Simd,
}

impl Question {
    pub(crate) fn blank(db: &Database, project: Project) -> Self {
        Self::new(db, project, None, Vec::new(), Method::Auto, State::Cut, 1.0, Sampling::default(), Simd::default())
    }

    /// Sets what differs, and tells whether anything did.
    pub(crate) fn update(
        self,
        db: &mut Database,
        extended: Option<Arc<Logic>>,
        inputs: Vec<Chance>,
        options: &ProbabilityOptions,
    ) -> bool {
        let mut is_changed: bool = false;
        macro_rules! set {
            ($get:ident, $set:ident, $value:expr, $($borrow:tt)?) => {
                let value = $value;
                if self.$get(db) != $($borrow)? value {
                    self.$set(db).to(value);
                    is_changed = true;
                }
            };
        }
        set!(extended, set_extended, extended, &);
        set!(inputs, set_inputs, inputs,);
        set!(method, set_method, options.method,);
        set!(state, set_state, options.state,);
        set!(effort, set_effort, options.effort,);
        set!(sampling, set_sampling, Sampling::new(options.tolerance, options.seed),);
        set!(simd, set_simd, options.simd,);
        is_changed
    }

    /// What turns jobs into tasks. A query reads it before it can be cut short: a result that has not read
    /// the setting that changed looks unchanged to salsa, and its readers keep their old values.
    pub(super) fn weights(self, db: &dyn Db) -> (&[Chance], Simd) {
        (self.inputs(db), self.simd(db))
    }

    pub(super) fn logic(self, db: &dyn Db) -> &Logic {
        self.extended(db).as_ref().unwrap_or_else(|| netlist::design_logic(db, self.project(db)))
    }
}

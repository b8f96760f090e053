//! All analyses of one design, sharing one time limit.

use std::sync::Arc;
use std::time::Duration;

use faultlens_queries::certificate::Confirmation;
use faultlens_queries::netlist::Design;
use faultlens_queries::probability::{Probabilities, ProbabilityOptions, State};
use faultlens_queries::robustness::{Robustness, RobustnessSettings};
use faultlens_queries::structure::Levels;
use faultlens_queries::structure::reconvergence::Reconvergence;
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, Session, StopReason};

use crate::limits;

/// What each analysis may take of the time left when its turn comes. Robustness goes last and takes the rest.
const RECONVERGENCE_SHARE: f64 = 0.1;
const PROBABILITY_SHARE: f64 = 0.3;
/// The most that is spent on long-run probabilities that nobody asked for.
const LONG_RUN_TIME: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, PartialEq)]
pub struct Questions {
    pub probability: ProbabilityOptions,
    pub robustness: RobustnessSettings,
}

#[derive(Clone)]
pub struct Analysis {
    pub design: Arc<Design>,
    pub levels: Arc<Levels>,
    pub reconvergence: Arc<Reconvergence>,
    pub probabilities: Arc<Probabilities>,
    pub robustness: Arc<Robustness>,
    /// What the independent checker says of its proofs, once that has run.
    pub confirmation: Option<Arc<Confirmation>>,
    /// Whether the probabilities take the flip-flops for free inputs, and so do not tell how the design runs.
    pub is_state_cut: bool,
}

/// Answers that are to get no more time, finished or not.
#[derive(Clone, Default)]
pub struct Kept {
    pub reconvergence: Option<Arc<Reconvergence>>,
    pub probabilities: Option<Arc<Probabilities>>,
    pub robustness: Option<Arc<Robustness>>,
}

impl Analysis {
    /// Answers what is not `kept`.
    ///
    /// Each analysis calls `budget` anew, so that one which hit the memory limit does not stop the next.
    pub fn run(
        session: &mut Session,
        questions: &Questions,
        kept: &Kept,
        budget: &dyn Fn() -> Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        Self::run_with(session, questions, kept, budget, |session| {
            session.robustness_with(&questions.robustness, &budget())
        })
    }

    /// The same, where `robustness` asks that question.
    pub fn run_with(
        session: &mut Session,
        questions: &Questions,
        kept: &Kept,
        budget: &dyn Fn() -> Budget,
        robustness: impl Fn(&mut Session) -> Result<Arc<Robustness>, Vec<Diagnostic>>,
    ) -> Result<Self, Vec<Diagnostic>> {
        let share = |part: f64| limits::share(&budget(), part);
        let mut analysis = Self {
            design: session.design()?,
            confirmation: None,
            is_state_cut: questions.probability.state == State::Cut && !session.design()?.logic.flops().is_empty(),
            levels: session.levels(),
            reconvergence: match &kept.reconvergence {
                Some(answer) => Arc::clone(answer),
                None => session.reconvergence(&share(RECONVERGENCE_SHARE))?,
            },
            probabilities: match &kept.probabilities {
                Some(answer) => Arc::clone(answer),
                None => session.probabilities(&questions.probability, &share(PROBABILITY_SHARE))?,
            },
            robustness: match &kept.robustness {
                Some(answer) => Arc::clone(answer),
                None => robustness(session)?,
            },
        };
        let gets_the_rest =
            |stopped: Option<StopReason>| stopped == Some(StopReason::TimeLimit) && !budget().is_spent();
        if kept.reconvergence.is_none() && gets_the_rest(analysis.reconvergence.stopped) {
            let part: f64 = if analysis.probabilities.stopped.is_some() { 0.5 } else { 1.0 };
            analysis.reconvergence = session.reconvergence(&share(part))?;
        }
        if kept.probabilities.is_none() && gets_the_rest(analysis.probabilities.stopped) {
            analysis.probabilities = session.probabilities(&questions.probability, &budget())?;
        }
        Ok(analysis)
    }

    /// The long-run probabilities, where `questions` do not ask for them and they are quick to get.
    pub fn long_run(session: &mut Session, questions: &Questions, budget: &Budget) -> Option<Arc<Probabilities>> {
        let is_cut: bool =
            questions.probability.state == State::Cut && !session.design().ok()?.logic.flops().is_empty();
        let options = is_cut.then(|| ProbabilityOptions { state: State::Steady, ..questions.probability.clone() })?;
        let found = session.probabilities(&options, &limits::share(budget, RECONVERGENCE_SHARE).within(LONG_RUN_TIME));
        found.ok().filter(|found| found.stopped.is_none())
    }

    /// Why each analysis that is unfinished stopped.
    pub fn stop_reasons(&self) -> impl Iterator<Item = StopReason> + use<> {
        [self.robustness.stopped, self.probabilities.stopped, self.reconvergence.stopped].into_iter().flatten()
    }

    /// Each once: the analyses share those of the design.
    pub fn assumptions(&self) -> Vec<String> {
        let shared: &[String] = &self.robustness.assumptions;
        shared
            .iter()
            .chain(self.probabilities.assumptions.iter().filter(|one| !shared.contains(one)))
            .cloned()
            .collect()
    }

    /// `earlier`, the diagnostics of reading the design, and then the warnings of the analyses that are not among them.
    pub fn diagnostics(&self, earlier: &[Diagnostic]) -> Vec<Diagnostic> {
        let own = self.probabilities.warnings.iter().chain(&self.robustness.warnings);
        earlier.iter().chain(own.filter(|warning| !earlier.contains(warning))).cloned().collect()
    }
}

//! One design, analysed again after every edit: what `watch` and `lsp` share.

mod follower;
mod recall;

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use faultlens_queries::netlist::Design;
use faultlens_queries::probability::ProbabilityOptions;
use faultlens_queries::syntax::{Code, Diagnostic};
use faultlens_queries::{Budget, StopReason};

pub use self::follower::{Change, Follower};
use self::recall::Finished;
use crate::analysis::{Analysis, Kept, Questions};
use crate::limits::TimeLimit;
use crate::project::Project;
use crate::synthesis;
use crate::workspace::Workspace;

const BAD_WAVEFORM: Code = Code("E0604");

/// The passes before the last one, which takes what is left of the time limit.
const QUICK_PASSES: [Duration; 2] = [Duration::from_millis(300), Duration::from_secs(3)];

/// Whether anybody looks at unfinished results. Stopping to show one costs a little work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    QuickResultsFirst,
    FinalOnly,
}

/// What a pass gave.
pub enum Step {
    /// Sound, and another pass will improve it.
    Partial(Analysis),
    /// Complete, or as good as the limits allow.
    Finished(Analysis),
}

pub struct Live {
    pub workspace: Workspace,
    pace: Pace,

    /// It outlasts errors, so that a repair carries on where the last good text left off.
    task: Option<Task>,
    finished: Option<Finished>,
}

struct Task {
    design: Arc<Design>,
    questions: Questions,
    time_limit: TimeLimit,
    spent: Duration,
    passes: usize,
    /// Worked out by the first pass.
    kept: Option<Kept>,
}

impl Live {
    pub fn new(pace: Pace) -> Self {
        Self { workspace: Workspace::default(), pace, task: None, finished: None }
    }

    /// Reads the files again. After success, [`Self::advance`] analyses them.
    pub fn load(
        &mut self,
        paths: &[PathBuf],
        flags: impl FnOnce(&mut Project),
    ) -> Result<Arc<Design>, Vec<Diagnostic>> {
        let (started, synthesized): (Instant, Duration) = (Instant::now(), synthesis::time_spent());
        let design: Arc<Design> = self.workspace.load_input(paths, flags)?;
        let probability: ProbabilityOptions = self.probability_options()?;
        let questions = Questions { probability, robustness: self.workspace.project.robustness_options() };
        // A comment in the middle of a long analysis does not start its clock again.
        let resumed: Option<Task> =
            self.task.take().filter(|old| old.design.logic == design.logic && old.questions == questions);
        self.task = Some(Task {
            design: Arc::clone(&design),
            questions,
            time_limit: self.workspace.project.time_limit,
            spent: resumed.map_or_else(
                || started.elapsed().saturating_sub(synthesis::time_spent() - synthesized),
                |old| old.spent,
            ),
            passes: if self.pace == Pace::FinalOnly { QUICK_PASSES.len() } else { 0 },
            kept: None,
        });
        Ok(design)
    }

    /// How many passes the loaded text has had. Of several designs, the one with the fewest should go next.
    pub fn passes(&self) -> usize {
        self.task.as_ref().map_or(0, |task| task.passes)
    }

    /// Runs the next pass over what was last loaded. `budget` gives budgets without a deadline.
    pub fn advance(&mut self, budget: &dyn Fn() -> Budget) -> Result<Step, Vec<Diagnostic>> {
        let task: &mut Task = self.task.as_mut().expect("a design is loaded and not finished");
        let started = Instant::now();
        let left: Option<Duration> = task.time_limit.0.map(|limit| limit.saturating_sub(task.spent));
        let quick: Option<Duration> =
            QUICK_PASSES.get(task.passes).copied().filter(|&quick| left.is_none_or(|left| quick < left));
        let session = &mut self.workspace.session;
        let kept: &Kept = match &mut task.kept {
            Some(kept) => kept,
            none => none.insert(match &self.finished {
                Some(finished) => finished.recall(session, &task.design, &task.questions, task.time_limit)?,
                None => Kept::default(),
            }),
        };
        let last_budget: Cell<Budget> = Cell::default();
        let analysis = Analysis::run(session, &task.questions, kept, &|| {
            let budget: Budget = TimeLimit(quick.or(left)).apply(started, budget());
            last_budget.set(budget.clone());
            budget
        })?;
        task.spent += started.elapsed();
        let open: Vec<StopReason> = [
            analysis.reconvergence.stopped.filter(|_| kept.reconvergence.is_none()),
            analysis.probabilities.stopped.filter(|_| kept.probabilities.is_none()),
            analysis.robustness.stopped.filter(|_| kept.robustness.is_none()),
        ]
        .into_iter()
        .flatten()
        .collect();
        if !open.is_empty() && last_budget.take().stop_reason() == Some(StopReason::Cancelled) {
            return Ok(Step::Partial(analysis));
        }
        task.passes += 1;
        if quick.is_some() && open.contains(&StopReason::TimeLimit) {
            return Ok(Step::Partial(analysis));
        }
        let Task { questions, time_limit, .. } = self.task.take().expect("it was borrowed above");
        self.finished = Some(Finished { questions, time_limit, analysis: analysis.clone() });
        Ok(Step::Finished(analysis))
    }

    fn probability_options(&mut self) -> Result<ProbabilityOptions, Vec<Diagnostic>> {
        for path in self.workspace.project.probability.files() {
            self.workspace.depend_on(&path);
        }
        self.workspace.probability_options().map_err(|error| vec![Diagnostic::new(BAD_WAVEFORM, error.to_string())])
    }
}

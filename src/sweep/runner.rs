//! Runs points one after the other on one database.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Instant;

use faultlens_queries::netlist::harden::{HardenOptions, Hardened, Scope};
use faultlens_queries::netlist::{Design, split_level};
use faultlens_queries::robustness::RobustnessSettings;
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, StopReason};
use serde_json::{Value, json};

use super::outcome::{Outcome, Status};
use super::point::{Analysis, Point, Settings};
use super::stopwatch::{Stopwatch, Timing};
use super::{INPUT_CHANGED, figures};
use crate::campaign::{CampaignRecord, Request};
use crate::context::{Context, STACK_BYTES};
use crate::coverage;
use crate::output::error::{Error, Result};
use crate::output::progress;
use crate::project::Project;
use crate::ranking::scope;
use crate::ranking::{RankOptions, Ranking, classify_and_rank};
use crate::records::reconv::ReconvRecord;
use crate::workspace::Workspace;

pub struct Runner<'a> {
    context: &'a Context,
    workspace: Workspace,
    loaded: Option<Loaded>,
    /// Whether files were read since the inputs were last checked.
    has_read: bool,
}

/// The design that the session holds.
#[derive(Clone)]
struct Loaded {
    identity: Value,
    /// What its alarms are called.
    alarms: Vec<String>,
    /// Why the ranking that chose its protected cells was cut short.
    stopped: Option<StopReason>,
}

impl<'a> Runner<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, workspace: Workspace::default(), loaded: None, has_read: false }
    }

    /// The point's outcome, which may be a failure, or `None` after Ctrl-C.
    pub fn run(&mut self, point: &Point) -> Result<Option<Outcome>> {
        let (mut outcome, mut timings): (Outcome, Vec<Timing>) = (Outcome::new(point, Status::Ok), Vec::new());
        for _ in 0..point.settings.cold_runs.map_or(1, u32::from) {
            if point.settings.cold_runs.is_some() || !self.can_share_with(&point.settings.project) {
                self.start_afresh();
            }
            let attempt = catch_unwind(AssertUnwindSafe(|| self.measure_on_threads(point, &mut outcome, &mut timings)));
            let must_forget: bool = matches!(attempt, Err(_) | Ok(Ok(Some(StopReason::MemoryLimit))));
            if self.context.is_interrupted() && !matches!(attempt, Ok(Ok(None))) {
                return Ok(None);
            }
            (outcome.status, outcome.message) = match attempt {
                Ok(Ok(None)) => continue,
                Ok(Ok(Some(StopReason::MemoryLimit))) => (Status::OutOfMemory, None),
                Ok(Ok(Some(StopReason::TimeLimit | StopReason::Cancelled))) => (Status::Timeout, None),
                Ok(Err(error)) => (Status::Failed, Some(error.to_string())),
                Err(panic) => (Status::Failed, Some(format!("faultlens has a bug: {}", panic_message(&*panic)))),
            };
            if must_forget {
                self.start_afresh();
            }
            break;
        }
        // The outcome would be stored under the hash of other content.
        if std::mem::take(&mut self.has_read) && !point.inputs.are_unchanged() {
            let problem = Diagnostic::new(INPUT_CHANGED, format!("a file of {} changed during the sweep", point.title));
            return Err(problem.help("run the sweep again; what is done is kept").into());
        }
        figures::add_timings(&mut outcome, &timings);
        Ok(Some(outcome))
    }

    /// Circuits have only libraries in common, and a session keeps every file that it has read.
    fn can_share_with(&self, project: &Project) -> bool {
        let last: &Project = &self.workspace.project;
        last.netlist == project.netlist || (!project.liberty.is_empty() && last.liberty == project.liberty)
    }

    fn start_afresh(&mut self) {
        (self.workspace, self.loaded) = (Workspace::default(), None);
    }

    fn measure_on_threads(
        &mut self,
        point: &Point,
        outcome: &mut Outcome,
        timings: &mut Vec<Timing>,
    ) -> Result<Option<StopReason>> {
        let Some(threads) = point.settings.threads else { return self.measure(point, outcome, timings) };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.get()).stack_size(STACK_BYTES).build();
        pool.map_err(Error::message)?.install(|| self.measure(point, outcome, timings))
    }

    fn measure(
        &mut self,
        point: &Point,
        outcome: &mut Outcome,
        timings: &mut Vec<Timing>,
    ) -> Result<Option<StopReason>> {
        let watch = Stopwatch::start();
        let Loaded { alarms, mut stopped, .. } = self.load(point)?;
        self.workspace.project = point.settings.project.clone();
        self.workspace.project.robustness.alarms = alarms;
        self.has_read |= !point.settings.project.probability.files().is_empty();
        let design: Arc<Design> = self.workspace.design()?;
        figures::add_size(outcome, &design);
        outcome.set("load_seconds", watch.read().elapsed);

        let (watch, settings): (Stopwatch, &Settings) = (Stopwatch::start(), &point.settings);
        let (project, budget): (&Project, Budget) = (&settings.project, self.budget(settings));
        let robustness: RobustnessSettings = self.workspace.project.robustness_options();
        for analysis in &settings.analyses {
            stopped = stopped.or(match analysis {
                Analysis::Reconvergence => {
                    let found = self.workspace.ask(|session| session.reconvergence(&budget))?;
                    figures::add_reconvergence(outcome, &ReconvRecord::new(&design, &found));
                    found.stopped
                }
                Analysis::Probability => {
                    let options = project.probability.options(project.seed)?;
                    let found = self.workspace.ask(|session| session.probabilities(&options, &budget))?;
                    figures::add_probabilities(outcome, &design, &found, &settings.nets)?;
                    found.stopped
                }
                Analysis::Robustness => {
                    let found = self.workspace.ask(|session| session.robustness_with(&robustness, &budget))?;
                    figures::add_robustness(outcome, &found);
                    found.stopped
                }
                Analysis::Campaign => {
                    let mut request = Request::new(&self.workspace.project)?;
                    let found = match &settings.part {
                        Some(part) => request.run_part(&mut self.workspace, part, &budget)?,
                        None => request.run(&mut self.workspace, &budget)?,
                    };
                    figures::add_campaign(outcome, &CampaignRecord::new(&self.workspace, &request, &found)?);
                    self.has_read = true;
                    found.stopped
                }
                Analysis::Risk => {
                    let ranking: Ranking = classify_and_rank(&mut self.workspace, &RankOptions::default(), &budget)?;
                    scope::failure_rate(&ranking).into_iter().for_each(|rate| outcome.set("failure_rate", rate));
                    ranking.stopped
                }
                Analysis::Coverage => {
                    let (_, record) = coverage::classify(&mut self.workspace, &budget)?;
                    figures::add_coverage(outcome, &record);
                    record.stopped
                }
            });
        }
        timings.push(watch.read());
        Ok(stopped)
    }

    /// Makes the point's design the session's, unless it is already.
    fn load(&mut self, point: &Point) -> Result<Loaded> {
        let settings: &Settings = &point.settings;
        let identity: Value = json!([settings.design(&point.inputs), settings.project.robustness.alarms]);
        if let Some(loaded) =
            self.loaded.as_ref().filter(|loaded| loaded.identity == identity && loaded.stopped.is_none())
        {
            return Ok(loaded.clone());
        }
        (self.loaded, self.has_read) = (None, true);
        let mut project: Project = settings.project.clone();
        if settings.scheme.is_some() {
            project.model.component_modules.clear();
        }
        // Reading a project file that stands in for its netlists gives the reason why it does.
        let design = self.workspace.read_project(&project.netlist).and_then(|_| self.workspace.load(project));
        let mut alarms: Vec<String> = alarms_of(&*self.workspace.check(design)?, settings);
        let mut stopped: Option<StopReason> = None;
        if let Some(scheme) = settings.scheme {
            self.workspace.project.robustness.alarms.clone_from(&alarms);
            let budget: Budget = self.budget(settings);
            let scope: Scope;
            (scope, stopped) = scope::scope(&mut self.workspace, &settings.only, settings.area_budget, &budget)?;
            let options = HardenOptions { scope, ..HardenOptions::new(scheme) };
            let hardened: Hardened = self.workspace.ask(|session| session.harden(&options))?;
            alarms = self.workspace.ask(|session| session.open_hardened(&hardened, &alarms))?;
        }
        Ok(self.loaded.insert(Loaded { identity, alarms, stopped }).clone())
    }

    fn budget(&self, settings: &Settings) -> Budget {
        progress::observe(self.context.budget_from(Instant::now(), settings.project.time_limit))
    }
}

/// The alarm that hardening adds may be named for all circuits, although the originals lack it.
fn alarms_of(design: &Design, settings: &Settings) -> Vec<String> {
    let exists = |alarm: &&String| !design.map.find_nets(split_level(alarm).0).is_empty();
    let is_kept = |alarm: &&String| {
        !settings.is_hardening_varied || split_level(alarm).0 != HardenOptions::DEFAULT_ALARM || exists(alarm)
    };
    let required = settings.project.robustness.alarms.iter().filter(is_kept);
    required.chain(settings.optional_alarms.iter().filter(exists)).cloned().collect()
}

fn panic_message(panic: &(dyn Any + Send)) -> &str {
    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic")
}

//! The tracked functions. The [top file](super) says what invalidates each.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use parking_lot::Mutex;

use super::context::{Context, Resources};
use super::fault::{Model, Rules, StartSet};
use super::invariants::{
    DeadEnd, QuietRuns, decide_quiet_runs, find_dead_end, invariant_of_equalities, is_silent, sample_quiet_runs,
};
use super::options::Sites;
use super::parallel::Threads;
use super::portfolio::{FrameTotals, Goal, Schedule, SliceSolver, Snapshot};
use super::selection::resolve_selection;
use crate::budget::{Budget, Progress};
use crate::db::{Analysis, Db};
use crate::netlist::instrument::{Conditions, Instrumented};
use crate::netlist::observation::resolve_conditions;
use crate::netlist::{Logic, NetId, Project, design_logic, elaborate};
use crate::structure::faults::{Cutter, Placement, Selection, Slice, SliceKey};
use crate::structure::{Levels, faults, levelize};
use crate::syntax::Diagnostic;

/// Where every slice would carry more foreign logic than this many designs hold, one slice serves all.
const MAX_DUPLICATION: usize = 4;

/// The options that queries depend on. The window is not among them.
#[salsa::input(singleton)]
pub struct Settings {
    pub alarms: Vec<String>,
    pub observe_when: BTreeMap<String, String>,
    pub sites: Sites,
    pub rules: Rules,
}

/// A slice, and what is asked of it for every start set and window. The rules include the fault model.
#[salsa::interned(revisions = 8)]
pub(crate) struct Problem<'db> {
    #[returns(copy)]
    pub slice: SliceKey<'db>,
    pub rules: Rules,
}

#[salsa::interned(revisions = 8)]
pub(crate) struct Case<'db> {
    #[returns(copy)]
    pub problem: Problem<'db>,
    #[returns(copy)]
    pub start: StartSet,
}

#[salsa::input(singleton)]
pub struct Asked {
    pub goal: Goal,
}

/// A frame of a case. Frames hang off their case, so they stay memoized for as long as it does.
#[salsa::tracked]
pub(crate) struct FrameKey<'db> {
    #[returns(copy)]
    case: Case<'db>,
    #[returns(copy)]
    number: u32,
    #[returns(copy)]
    previous: Option<FrameKey<'db>>,
}

/// A slice of the design, and where it lies in it.
#[derive(PartialEq, Eq, salsa::SalsaValue)]
pub(crate) struct Part<'db> {
    pub problem: Problem<'db>,
    pub placement: Arc<Placement>,
}

/// What one round has left of a problem.
pub struct Searched {
    /// For each start set of the goal, the smallest first.
    pub snapshots: Vec<Arc<Snapshot>>,
    pub is_complete: bool,
}

/// How the running request shares out the threads, and how far it has come. No answer depends on it.
#[derive(Default)]
pub struct Pace {
    /// Whether slices run side by side, so that each has just its own thread.
    pub is_spread: AtomicBool,
    /// The components that are settled, and all.
    pub progress: Mutex<(usize, usize)>,
    /// Whether the last request left something open, which the next must ask again.
    pub is_unfinished: AtomicBool,
    sat_calls: AtomicU64,
}

/// The SAT calls that a database has made.
pub fn sat_calls(db: &dyn Db) -> u64 {
    db.hints().get::<Pace>().sat_calls.load(Ordering::Relaxed)
}

#[salsa::tracked]
pub fn resolve_names(db: &dyn Db, project: Project) -> Result<(Selection, Vec<Diagnostic>), Vec<Diagnostic>> {
    let (elaboration, settings) = (elaborate(db, project), Settings::get(db));
    let design = elaboration.design.as_ref().ok_or_else(|| elaboration.diagnostics.clone())?;
    resolve_selection(design, crate::netlist::origins(db, project), settings.alarms(db), settings.sites(db))
}

#[salsa::tracked]
pub fn conditions(db: &dyn Db, project: Project) -> Result<Conditions, Vec<Diagnostic>> {
    let (Some(design), Ok((selection, _))) = (&elaborate(db, project).design, resolve_names(db, project)) else {
        return Ok(Conditions::new());
    };
    resolve_conditions(design, Settings::get(db).observe_when(db), &selection.alarms)
}

#[salsa::tracked]
fn instrumented(db: &dyn Db, project: Project) -> Instrumented {
    Instrumented::of(design_logic(db, project), conditions(db, project).as_ref().unwrap_or(&Conditions::new()))
}

#[salsa::tracked]
pub fn plan(db: &dyn Db, project: Project) -> Vec<Part<'_>> {
    let Ok((selection, _)) = resolve_names(db, project) else { return Vec::new() };
    let (logic, whole): (&Logic, &Instrumented) = (design_logic(db, project), instrumented(db, project));
    let levels: Arc<Levels> =
        if whole.is_plain() { Arc::clone(levelize(db, project)) } else { Arc::new(Levels::of(&whole.logic)) };
    let cutter = Cutter::new(logic, whole, &levels, selection);
    let cut = |block: &Selection, foreign: &[(NetId, bool)]| -> Part<'_> {
        let (slice, placement) = cutter.cut(&block.components, &[&block.alarms, foreign].concat());
        let problem = Problem::new(db, SliceKey::new(db, Arc::new(slice)), Settings::get(db).rules(db));
        Part { problem, placement: Arc::new(placement) }
    };

    // An alarm limits the runs of every block, unless it is never raised without a fault.
    let mut blocks: Vec<Selection> = cutter.blocks();
    let is_shared = |block: &&Selection| {
        !block.alarms.is_empty() && (!logic.assumed().is_empty() || !alarms_stay_silent(db, cut(block, &[]).problem))
    };
    let shared: Vec<(NetId, bool)> = match blocks.len() {
        1 => Vec::new(),
        _ => blocks.iter().filter(is_shared).flat_map(|block| block.alarms.iter().copied()).collect(),
    };
    if blocks.len() > 1 && !selection.alarms.is_empty() && db.budget().is_spent() {
        // The proofs of silence may have been cut short.
        Analysis::Robustness.mark_unfinished(db);
    }
    if cutter.size_of(&shared) * blocks.len() > MAX_DUPLICATION * whole.logic.net_count() {
        blocks = vec![selection.clone()];
    }
    blocks.iter().filter(|block| !block.components.is_empty()).map(|block| cut(block, &shared)).collect()
}

#[salsa::tracked(no_eq)]
pub fn prepare<'db>(db: &'db dyn Db, problem: Problem<'db>) -> Arc<Model> {
    let key: SliceKey<'_> = problem.slice(db);
    let (distances, implications) =
        (Arc::clone(faults::mp_distances(db, key)), Arc::clone(faults::implication_graph(db, key)));
    let (slice, rules): (Arc<Slice>, Rules) = (Arc::clone(key.slice(db)), problem.rules(db).clone());
    Arc::new(Model::new(slice, rules, distances, faults::dominators(db, key), implications))
}

/// A query only so that the solver state of a slice is collected with it.
#[salsa::tracked(no_eq)]
pub fn solver<'db>(db: &'db dyn Db, problem: Problem<'db>) -> Arc<Mutex<SliceSolver>> {
    let schedule: Schedule = db.hints().get::<Mutex<Schedule>>().lock().clone();
    Arc::new(Mutex::new(SliceSolver::new(Arc::clone(prepare(db, problem)), schedule)))
}

#[salsa::tracked(no_eq)]
pub fn search<'db>(db: &'db dyn Db, problem: Problem<'db>) -> Searched {
    let (goal, pace) = (Asked::get(db).goal(db), db.hints().get::<Pace>());
    let threads: Threads = if pace.is_spread.load(Ordering::Relaxed) { Threads::ONE } else { Threads::all() };
    let (done, total): (usize, usize) = *pace.progress.lock();
    let mut solver = solver(db, problem).lock();
    let before: u64 = solver.sat_calls();
    let is_complete: bool = solver.run_round(goal, threads, Progress { stage: "", done, total }, db.budget());
    pace.sat_calls.fetch_add(solver.sat_calls() - before, Ordering::Relaxed);
    if !is_complete {
        Analysis::Robustness.mark_unfinished(db);
    }
    let ascending: BTreeSet<StartSet> = goal.starts.iter().copied().collect();
    Searched {
        snapshots: ascending.into_iter().filter_map(|start| solver.snapshot(start).cloned()).collect(),
        is_complete,
    }
}

#[salsa::tracked(returns(copy))]
pub fn first_frame<'db>(db: &'db dyn Db, case: Case<'db>) -> FrameKey<'db> {
    FrameKey::new(db, case, 1, None)
}

#[salsa::tracked(returns(copy))]
pub fn next_frame<'db>(db: &'db dyn Db, frame: FrameKey<'db>) -> FrameKey<'db> {
    FrameKey::new(db, frame.case(db), frame.number(db) + 1, Some(frame))
}

/// Ask after [`search`], and for frames in ascending order, so that the chain of calls stays short.
///
/// It reads the solver state and not that query, since a class that is decided is the same for every window.
#[salsa::tracked(returns(copy))]
pub fn classify<'db>(db: &'db dyn Db, frame: FrameKey<'db>) -> FrameTotals {
    let was_open: bool = frame.previous(db).is_some_and(|previous| classify(db, previous).open() > 0);
    let case: Case<'_> = frame.case(db);
    let solver = solver(db, case.problem(db)).lock();
    let totals: FrameTotals = solver.snapshot(case.start(db)).expect("it has been searched").totals(frame.number(db));
    if was_open || totals.open() > 0 {
        Analysis::Robustness.mark_unfinished(db);
    }
    totals
}

#[salsa::tracked(returns(copy))]
fn alarms_stay_silent<'db>(db: &'db dyn Db, problem: Problem<'db>) -> bool {
    without_a_fault(db, problem, |context| {
        invariant_of_equalities(context).is_some_and(|known| is_silent(context, &known))
    })
}

/// The first frame that no run from near the initial state gets through, and how many random runs are quiet of how many.
#[salsa::tracked(returns(copy))]
pub fn first_cycles<'db>(db: &'db dyn Db, case: Case<'db>) -> (Option<DeadEnd>, (u32, u32)) {
    let StartSet::Near(depth) = case.start(db) else { return Default::default() };
    without_a_fault(db, case.problem(db), |context| (find_dead_end(context, depth), sample_quiet_runs(context)))
}

#[salsa::tracked(returns(copy))]
pub fn quiet_runs<'db>(db: &'db dyn Db, problem: Problem<'db>) -> QuietRuns {
    let known =
        solver(db, problem).lock().snapshot(StartSet::Reachable).and_then(|snapshot| snapshot.invariant.clone());
    without_a_fault(db, problem, |context| decide_quiet_runs(context, known))
}

/// Answers a question about the good copy alone.
fn without_a_fault<R>(db: &dyn Db, problem: Problem<'_>, answer: impl FnOnce(&mut Context<'_>) -> R) -> R {
    let (resources, budget): (Resources, Budget) = (Resources::default(), db.budget().with_grace(Duration::ZERO));
    let result: R = answer(&mut Context::new(prepare(db, problem), &resources, Threads::ONE, &budget));
    db.hints().get::<Pace>().sat_calls.fetch_add(resources.sat_calls.into_inner(), Ordering::Relaxed);
    if budget.is_spent() {
        Analysis::Robustness.mark_unfinished(db);
    }
    result
}

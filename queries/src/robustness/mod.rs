//! Which components can turn one transient fault into an unreported wrong output.
//!
//! `plan` runs again when the logic, the alarms or the fault sites change. All below it is keyed by
//! the content of a slice: `classify` for one start set and frame, and `classify_for_all_time`.
//! They run again only for a slice that is new, or after a budget has cut them short. None of them
//! knows the window.

mod archive;
mod audit;
mod bounded;
mod codes;
mod driver;
mod evidence;
mod facts;
mod islands;
mod labels;
mod legacy;
mod model;
mod options;
mod parallel;
mod plain;
mod product;
mod reachable;
mod result;
mod risk;
mod scope;
mod search;
mod station;
mod study;
mod summary;
mod translation;
mod vetting;
mod witness;
mod workbench;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) use driver::analyse;
pub use evidence::{Claim, Harm, Trace, Witnesses};
use model::{Model, Rules};
pub use options::{Order, RobustnessOptions, Sites, States, Technique};
use parking_lot::Mutex;
pub use result::{Class, ComponentResult, FrameBounds, Proof, Robustness, Work};
pub(crate) use risk::estimate;
pub use risk::{ComponentRisk, Risk, RiskOptions};

use study::{Classes, Safety};
use vetting::DeadEnd;
use workbench::Workbench;

use crate::db::{Analysis, Db};
use crate::netlist::{NetId, Project, design_logic, elaborate};
use crate::structure::faults::{self, Block, Cutter, Guards, Placement, Scope, SliceKey};
use crate::syntax::Diagnostic;

/// Where every slice would carry more foreign logic than this many designs hold, one slice serves all.
const MAX_DUPLICATION: usize = 4;

/// The options that queries depend on. The window is not among them.
#[salsa::input(singleton)]
struct Settings {
    alarms: Vec<String>,
    sites: Sites,
    rules: Rules,
    #[returns(copy)]
    reset_depth: u32,
}

/// The states that a fault can strike in. Each set holds those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum StartSet {
    /// Within this many cycles of the initial state.
    Near(u32),
    Reachable,
    All,
}

#[salsa::interned(revisions = 8)]
struct Problem<'db> {
    #[returns(copy)]
    slice: SliceKey<'db>,
    rules: Rules,
}

#[salsa::interned(revisions = 8)]
struct Case<'db> {
    #[returns(copy)]
    problem: Problem<'db>,
    #[returns(copy)]
    start: StartSet,
}

/// A frame of a case. Frames hang off their case, so they stay memoized for as long as it does.
#[salsa::tracked]
struct Frame<'db> {
    #[returns(copy)]
    case: Case<'db>,
    #[returns(copy)]
    number: u32,
    #[returns(copy)]
    previous: Option<Frame<'db>>,
}

/// A slice of the design, with a case for each start set.
#[derive(PartialEq, Eq, salsa::SalsaValue)]
struct Part<'db> {
    problem: Problem<'db>,
    near: Case<'db>,
    reachable: Case<'db>,
    all: Case<'db>,
    placement: Arc<Placement>,
}

/// The SAT calls that a database has made.
#[derive(Default)]
struct SatCalls(AtomicU64);

pub(crate) fn sat_calls(db: &dyn Db) -> u64 {
    db.hints().get::<SatCalls>().0.load(Ordering::Relaxed)
}

/// Runs a search that counts its SAT calls, and may be cut short.
fn counted<R>(db: &dyn Db, search: impl FnOnce(&mut u64) -> R) -> R {
    let mut calls: u64 = 0;
    let result: R = search(&mut calls);
    db.hints().get::<SatCalls>().0.fetch_add(calls, Ordering::Relaxed);
    result
}

#[salsa::tracked]
fn resolve_names(db: &dyn Db, project: Project) -> Result<(Scope, Vec<Diagnostic>), Vec<Diagnostic>> {
    let (elaboration, settings) = (elaborate(db, project), Settings::get(db));
    let design = elaboration.design.as_ref().ok_or_else(|| elaboration.diagnostics.clone())?;
    scope::resolve(design, settings.alarms(db), settings.sites(db))
}

#[salsa::tracked]
fn plan(db: &dyn Db, project: Project) -> Vec<Part<'_>> {
    let Ok((scope, _)) = resolve_names(db, project) else { return Vec::new() };
    let (logic, settings) = (design_logic(db, project), Settings::get(db));
    let cutter = Cutter::new(logic, scope);
    let cut = |block: &Block, foreign: &[(NetId, bool)]| -> (Problem<'_>, Placement) {
        let alarms: Vec<(NetId, bool)> = [&block.alarms, foreign].concat();
        let (slice, placement) = cutter.cut(&block.components, Guards { alarms: &alarms, assumed: logic.assumed() });
        (Problem::new(db, SliceKey::new(db, Arc::new(slice)), settings.rules(db)), placement)
    };

    // An alarm limits the runs of every block, unless it is never raised without a fault.
    let mut blocks: Vec<Block> = cutter.blocks();
    if blocks.len() > 1 && !scope.alarms.is_empty() {
        // The proofs of silence may have been cut short.
        Analysis::Robustness.mark_unfinished(db);
    }
    let is_shared = |block: &&Block| {
        !block.alarms.is_empty() && (!logic.assumed().is_empty() || !alarms_stay_silent(db, cut(block, &[]).0))
    };
    let shared: Vec<(NetId, bool)> = match blocks.len() {
        1 => Vec::new(),
        _ => blocks.iter().filter(is_shared).flat_map(|block| block.alarms.iter().copied()).collect(),
    };
    if cutter.size_of(Guards { alarms: &shared, assumed: logic.assumed() }) * blocks.len()
        > MAX_DUPLICATION * logic.net_count()
    {
        blocks = vec![Block { components: scope.components.clone(), alarms: scope.alarms.clone() }];
    }
    let part = |block: &Block| -> Part<'_> {
        let (problem, placement) = cut(block, &shared);
        let [near, reachable, all] = [StartSet::Near(settings.reset_depth(db)), StartSet::Reachable, StartSet::All]
            .map(|start| Case::new(db, problem, start));
        Part { problem, near, reachable, all, placement: Arc::new(placement) }
    };
    blocks.iter().filter(|block| !block.components.is_empty()).map(part).collect()
}

#[salsa::tracked(no_eq)]
fn prepare<'db>(db: &'db dyn Db, problem: Problem<'db>) -> Arc<Model> {
    let key: SliceKey<'_> = problem.slice(db);
    let (distances, implications) =
        (Arc::clone(faults::mp_distances(db, key)), Arc::clone(faults::implication_graph(db, key)));
    Arc::new(Model::new(
        Arc::clone(key.slice(db)),
        problem.rules(db).clone(),
        distances,
        faults::dominators(db, key),
        implications,
    ))
}

/// A query only so that the hints about a slice are collected with it.
#[salsa::tracked(no_eq)]
fn hints_for<'db>(db: &'db dyn Db, problem: Problem<'db>) -> Arc<Mutex<Workbench>> {
    Arc::new(Mutex::new(Workbench::new(Arc::clone(prepare(db, problem)))))
}

#[salsa::tracked(returns(copy))]
fn alarms_stay_silent<'db>(db: &'db dyn Db, problem: Problem<'db>) -> bool {
    let is_silent: bool = counted(db, |calls| vetting::is_silent(prepare(db, problem), db.budget(), calls));
    if !is_silent && db.budget().is_spent() {
        Analysis::Robustness.mark_unfinished(db);
    }
    is_silent
}

#[salsa::tracked(returns(copy))]
fn dead_end<'db>(db: &'db dyn Db, case: Case<'db>) -> Option<DeadEnd> {
    let StartSet::Near(depth) = case.start(db) else { return None };
    let found: Option<DeadEnd> =
        counted(db, |calls| vetting::find_dead_end(prepare(db, case.problem(db)), depth, db.budget(), calls));
    if db.budget().is_spent() {
        Analysis::Robustness.mark_unfinished(db);
    }
    found
}

#[salsa::tracked(returns(copy))]
fn first_frame<'db>(db: &'db dyn Db, case: Case<'db>) -> Frame<'db> {
    Frame::new(db, case, 1, None)
}

#[salsa::tracked(returns(copy))]
fn next_frame<'db>(db: &'db dyn Db, frame: Frame<'db>) -> Frame<'db> {
    Frame::new(db, frame.case(db), frame.number(db) + 1, Some(frame))
}

/// Ask for frames in ascending order, so that the chain of calls stays short.
#[salsa::tracked]
fn classify<'db>(db: &'db dyn Db, frame: Frame<'db>) -> Arc<Classes> {
    let previous: Option<&Classes> = frame.previous(db).map(|previous| &**classify(db, previous));
    let case: Case<'_> = frame.case(db);
    let classes: Classes = at_workbench(db, case.problem(db), |bench| {
        bench.classify(case.start(db), frame.number(db), previous, db.budget())
    });
    if classes.open_count() > 0 || previous.is_some_and(|previous| previous.open_count() > 0) {
        Analysis::Robustness.mark_unfinished(db);
    }
    Arc::new(classes)
}

#[salsa::tracked]
fn classify_for_all_time<'db>(db: &'db dyn Db, problem: Problem<'db>) -> Arc<Safety> {
    let safety: Safety = at_workbench(db, problem, |bench| bench.decide_safety(db.budget()));
    if safety.open_count() > 0 {
        Analysis::Robustness.mark_unfinished(db);
    }
    Arc::new(safety)
}

fn at_workbench<R>(db: &dyn Db, problem: Problem<'_>, work: impl FnOnce(&mut Workbench) -> R) -> R {
    let mut bench = hints_for(db, problem).lock();
    counted(db, |calls| {
        let before: u64 = bench.sat_calls();
        let result: R = work(&mut bench);
        *calls = bench.sat_calls() - before;
        result
    })
}

//! Asks the queries for a window, round after round, until all is decided or the budget is spent.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use parking_lot::Mutex;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use salsa::Setter;

use super::codes;
use super::fault::{FaultModel, Rules, StartSet};
use super::options::{Order, RobustnessSettings, States, Until};
use super::parallel::Threads;
use super::portfolio::{FrameTotals, Goal, History, Snapshot};
use super::queries::{
    Asked, Case, FrameKey, Pace, Part, Problem, Searched, Settings, classify, conditions, first_frame, next_frame,
    plan, prepare, resolve_names, search, solver,
};
use super::result::Robustness;
use super::reuse::{Guide, Names};
use super::status::{NEVER, Target};
use super::summary::{Answers, summarize};
use super::warnings::{Guards, about_the_model};
use crate::budget::{Budget, Progress};
use crate::db::{Analysis, Database, Db};
use crate::netlist::instrument::Conditions;
use crate::netlist::{Design, Project, elaborate, origins};
use crate::structure::faults::Selection;
use crate::syntax::Diagnostic;

/// A slice with fewer nets than this is too small to share among threads, if there are others to do.
const SMALL_SLICE: usize = 3_000;
/// The least work for the bounds of shorter windows, once the verdicts are in.
const POLISH: u64 = 1_500_000_000;
/// In a design with more nets, that work would take longer than the verdicts did, and still not finish those bounds.
const POLISHED_NETS: usize = 1 << 16;

pub fn analyse(
    db: &mut Database,
    project: Project,
    design: &Design,
    options: &RobustnessSettings,
    is_enough: Option<&dyn Fn(&Robustness) -> bool>,
) -> Result<Robustness, Vec<Diagnostic>> {
    options.check()?;
    apply_settings(db, options);
    let (selection, warnings): (Selection, Vec<Diagnostic>) = resolve_names(db, project).clone()?;
    let conditions: Conditions = conditions(db, project).clone()?;
    let (whole, mut is_polishing): (Budget, bool) = (db.budget().allowing(u64::MAX), false);
    db.set_budget(whole.clone());
    let pace: Arc<Pace> = db.hints().get::<Pace>();
    if pace.is_unfinished.swap(true, Ordering::Relaxed) && !whole.is_spent() {
        Analysis::Robustness.retry(db);
    }
    hand_over(db, plan(db, project), design);
    loop {
        let parts: &[Part<'_>] = plan(db, project);
        let guards: Option<Guards<'_>> = Guards::of(db, project, parts, design, options);
        let mut findings: Vec<Diagnostic> = guards.as_ref().map(Guards::first_cycles).transpose()?.unwrap_or_default();
        search_parts(db, parts);
        let runs: Option<Diagnostic> = guards.as_ref().and_then(Guards::quiet_runs);
        let searched = || parts.iter().map(|part| search(db, part.problem));
        let has_verdicts: bool = searched().all(|searched| has_verdicts(searched, options));
        let is_complete: bool = searched().all(|searched| searched.is_complete);
        let has_enough: bool = has_verdicts && options.states == States::Reachable && whole.remaining().is_some();
        let is_last: bool =
            is_complete || db.budget().is_spent() || has_enough && design.logic.net_count() > POLISHED_NETS;
        if is_last || is_enough.is_some() {
            findings.retain(|finding| finding.code != codes::FEW_QUIET_RUNS || runs.is_none());
            findings.extend(runs.into_iter().chain(about_the_model(elaborate(db, project), design)));
            let answers: Vec<Answers> = parts.iter().map(|part| collect(db, part, options)).collect();
            let observed = (selection.alarms.clone(), conditions.clone());
            let mut result: Robustness = summarize(
                (design, origins(db, project)),
                observed,
                options,
                &answers,
                [&warnings[..], &findings].concat(),
            );
            if is_last || is_enough.is_some_and(|is_enough| is_enough(&result)) {
                pace.is_unfinished.store(!is_complete || whole.is_spent(), Ordering::Relaxed);
                result.stopped = whole.stop_reason().filter(|_| !has_verdicts);
                return Ok(result);
            }
        }
        // Shorter windows can stay open after the verdicts are in. They get as much work again, not the whole time limit.
        if has_enough && !is_polishing {
            db.set_budget(whole.allowing(whole.work_done().max(POLISH)));
            is_polishing = true;
        }
        Analysis::Robustness.retry(db);
    }
}

/// A setter invalidates even when the value is equal.
pub fn apply_settings(db: &mut Database, options: &RobustnessSettings) {
    let RobustnessSettings { alarm_delay, order, seed, simd, reset_depth, window, .. } = *options;
    let rules =
        Rules { faults: FaultModel::SINGLE_TRANSIENT, alarm_delay, without: options.without.clone(), seed, simd };
    let starts: Vec<StartSet> = match (options.states, order) {
        (States::Reachable, _) => vec![StartSet::Reachable],
        (States::Bounds, Order::UnderFirst) => vec![StartSet::Near(reset_depth), StartSet::All],
        (States::Bounds, Order::OverFirst) => vec![StartSet::All, StartSet::Near(reset_depth)],
    };
    let goal = Goal { starts, window, until: options.until };
    let Some((settings, asked)) = Settings::try_get(db).zip(Asked::try_get(db)) else {
        Settings::new(db, options.alarms.clone(), options.observe_when.clone(), options.sites.clone(), rules);
        Asked::new(db, goal);
        return;
    };
    if *settings.alarms(db) != options.alarms {
        settings.set_alarms(db).to(options.alarms.clone());
    }
    if *settings.observe_when(db) != options.observe_when {
        settings.set_observe_when(db).to(options.observe_when.clone());
    }
    if *settings.sites(db) != options.sites {
        settings.set_sites(db).to(options.sites.clone());
    }
    if *settings.rules(db) != rules {
        settings.set_rules(db).to(rules);
    }
    if *asked.goal(db) != goal {
        // A search for safety alone is complete with classes left open.
        db.hints().get::<Pace>().is_unfinished.fetch_or(asked.goal(db).until == Until::Safe, Ordering::Relaxed);
        asked.set_goal(db).to(goal);
    }
}

fn hand_over(db: &Database, parts: &[Part<'_>], design: &Design) {
    let names = Names::of(design);
    let guide: Option<Arc<Guide>> = db.hints().get::<Mutex<Option<Arc<Guide>>>>().lock().clone();
    let with_labels = |part: &Part<'_>| {
        solver(db, part.problem).lock().lineage.guide.clone_from(&guide);
        (Arc::clone(solver(db, part.problem)), names.labels(&prepare(db, part.problem).slice.logic, &part.placement))
    };
    db.hints().get::<Mutex<History>>().lock().hand_over(parts.iter().map(with_labels).collect());
}

/// One round for every part. Small slices go to a thread each, and large ones get all threads in turn.
fn search_parts(db: &Database, parts: &[Part<'_>]) {
    let mut seen: FxHashSet<Problem<'_>> = FxHashSet::default();
    let (mut small, mut large): (Vec<&Part<'_>>, Vec<&Part<'_>>) =
        parts.iter().filter(|part| seen.insert(part.problem)).partition(|part| part.placement.nets.len() < SMALL_SLICE);
    // After an edit, the one slice that changed should have all threads.
    let is_new = |part: &&&Part<'_>| solver(db, part.problem).lock().is_untouched();
    if Threads::all().count() == 1
        || small.iter().filter(is_new).count() < 2 * Threads::all().count() && small.len() < 64
    {
        large.append(&mut small);
    }
    let pace: Arc<Pace> = db.hints().get::<Pace>();
    *pace.progress.lock() = (0, parts.iter().map(|part| part.placement.components.len()).sum());
    let search_part = |db: &Database, part: &Part<'_>| {
        let window: u32 = Asked::get(db).goal(db).window;
        let open = search(db, part.problem).snapshots.iter().map(|snapshot| snapshot.totals(window).open());
        let settled: usize = part.placement.components.len() - open.max().unwrap_or(0);
        let mut progress = pace.progress.lock();
        progress.0 += settled;
        db.budget().report(Progress { stage: "classifying", done: progress.0, total: progress.1 });
    };
    pace.is_spread.store(true, Ordering::Relaxed);
    small.par_iter().for_each_with(db.clone(), |db, part| search_part(db, part));
    pace.is_spread.store(false, Ordering::Relaxed);
    large.iter().for_each(|part| search_part(db, part));
}

/// Whether the classes at the whole window are known, and for the reachable states also safety.
fn has_verdicts(searched: &Searched, options: &RobustnessSettings) -> bool {
    let is_decided = |snapshot: &Arc<Snapshot>| {
        snapshot.totals(options.window).open() == 0
            && (options.states == States::Bounds || snapshot.status.open_count(Target::Failure(NEVER)) == 0)
    };
    searched.is_complete || searched.snapshots.iter().all(is_decided)
}

fn collect(db: &dyn Db, part: &Part<'_>, options: &RobustnessSettings) -> Answers {
    let starts: BTreeSet<StartSet> = Asked::get(db).goal(db).starts.iter().copied().collect();
    let totals = |start: StartSet| -> Vec<FrameTotals> {
        let mut frame: FrameKey<'_> = first_frame(db, Case::new(db, part.problem, start));
        let mut totals: Vec<FrameTotals> = vec![classify(db, frame)];
        // Once no class can change any more, no further frame is asked for.
        while totals.len() < options.window as usize && !totals[totals.len() - 1].is_final() {
            frame = next_frame(db, frame);
            totals.push(classify(db, frame));
        }
        totals
    };
    Answers {
        model: Arc::clone(prepare(db, part.problem)),
        placement: Arc::clone(&part.placement),
        snapshots: search(db, part.problem).snapshots.clone(),
        totals: starts.into_iter().map(totals).collect(),
    }
}

//! Asks the queries for a window, round after round, until all is decided or the budget is spent.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rayon::prelude::*;
use salsa::Setter;
use xxhash_rust::xxh3::xxh3_64;

use super::evidence::Exhibits;
use super::legacy::{Labels, Legacy};
use super::model::Rules;
use super::parallel::Threads;
use super::study::Classes;
use super::summary::{self, Answers};
use super::workbench::Workbench;
use super::{Case, Frame, Order, Part, Robustness, RobustnessOptions, Settings, States};
use super::{
    classify, classify_for_all_time, dead_end, first_frame, hints_for, next_frame, plan, prepare, resolve_names,
};
use crate::budget::Progress;
use crate::db::{Analysis, Database, Db};
use crate::netlist::{Design, NetId, Project};
use crate::structure::faults::Scope;
use crate::syntax::Diagnostic;

/// A slice with fewer nets than this is too small to share among threads, if there are others to do.
const SMALL_SLICE: usize = 3_000;
/// How many earlier versions of a slice hand it their witnesses. The last may have been cancelled early.
const LEGACIES_PER_SLICE: usize = 2;

const LEAST_POLISH: Duration = Duration::from_secs(2);

/// The workbenches of the last request, and what earlier ones left behind, newest last.
#[derive(Default)]
struct Archive {
    current: Vec<Arc<Mutex<Workbench>>>,
    legacies: Vec<Arc<Legacy>>,
}

pub(crate) fn analyse(
    db: &mut Database,
    project: Project,
    design: &Design,
    options: &RobustnessOptions,
) -> Result<Robustness, Vec<Diagnostic>> {
    options.check()?;
    apply_settings(db, options);
    let (scope, warnings): (Scope, Vec<Diagnostic>) = resolve_names(db, project).clone()?;
    let (start, mut polish_until): (Instant, Option<Instant>) = (Instant::now(), None);
    loop {
        let parts: &[Part<'_>] = plan(db, project);
        hand_over(db, parts, design);
        let dead_ends = parts.iter().filter_map(|part| Some((dead_end(db, part.near)?, &*part.placement)));
        let dead_end: Option<Diagnostic> = dead_ends
            .min_by_key(|(end, _)| end.frame)
            .and_then(|(end, placement)| summary::dead_end(end, placement, design, options));
        if let Some(error) = dead_end.clone().filter(Diagnostic::is_error) {
            return Err(vec![error]);
        }

        let answers: Vec<Answers> = ask_parts(db, parts, options);
        let has_worked: bool =
            parts.iter().fold(false, |any, part| any | hints_for(db, part.problem).lock().take_has_worked());
        let has_verdicts: bool = answers.iter().all(|answers| answers.is_broken || answers.open_count() == 0);
        // Shorter windows can stay open after the verdicts are in. They get as long again, not the whole time limit.
        if has_verdicts && options.states == States::Reachable && db.budget().remaining().is_some() {
            polish_until.get_or_insert_with(|| Instant::now() + start.elapsed().max(LEAST_POLISH));
        }
        let is_polished: bool = polish_until.is_some_and(|until| !has_worked || Instant::now() > until);
        let is_final: bool = has_verdicts
            && (is_polished || answers.iter().all(|answers| answers.is_broken || answers.has_every_frame()));
        // Facts that came late in a round reach the earlier frames in one more pass, which does no work.
        if is_final || db.budget().is_spent() && !has_worked {
            let stopped = if is_final { None } else { db.budget().stop_reason() };
            return Ok(summary::summarize(
                design,
                scope.alarms,
                options,
                &answers,
                warnings.into_iter().chain(dead_end).collect(),
                stopped,
            ));
        }
        Analysis::Robustness.retry(db);
    }
}

/// A setter invalidates even when the value is equal.
pub(super) fn apply_settings(db: &mut Database, options: &RobustnessOptions) {
    let RobustnessOptions { alarm_delay, order, seed, simd, reset_depth, .. } = *options;
    let rules = Rules { alarm_delay, without: options.without.clone(), order, seed, simd };
    let Some(settings) = Settings::try_get(db) else {
        Settings::new(db, options.alarms.clone(), options.sites.clone(), rules, reset_depth);
        return;
    };
    if *settings.alarms(db) != options.alarms {
        settings.set_alarms(db).to(options.alarms.clone());
    }
    if *settings.sites(db) != options.sites {
        settings.set_sites(db).to(options.sites.clone());
    }
    if *settings.rules(db) != rules {
        settings.set_rules(db).to(rules);
    }
    if settings.reset_depth(db) != reset_depth {
        settings.set_reset_depth(db).to(reset_depth);
    }
}

/// Retires the workbenches of slices that are gone, and gives their witnesses to those that are new.
fn hand_over(db: &Database, parts: &[Part<'_>], design: &Design) {
    let archive: Arc<Mutex<Archive>> = db.hints().get();
    let mut archive = archive.lock();
    let current: Vec<Arc<Mutex<Workbench>>> =
        parts.iter().map(|part| Arc::clone(hints_for(db, part.problem))).collect();
    let kept: rustc_hash::FxHashSet<*const Mutex<Workbench>> = current.iter().map(Arc::as_ptr).collect();
    for gone in
        std::mem::replace(&mut archive.current, current).into_iter().filter(|bench| !kept.contains(&Arc::as_ptr(bench)))
    {
        let legacy: Legacy = gone.lock().retire();
        archive.legacies.extend(legacy.runs.iter().any(|(_, runs)| !runs.is_empty()).then(|| Arc::new(legacy)));
    }
    let surplus: usize = archive.legacies.len().saturating_sub(LEGACIES_PER_SLICE * parts.len().max(1));
    archive.legacies.drain(..surplus);

    let mut names: Vec<u64> = vec![0; design.logic.net_count()];
    for name in design.map.nets.iter().rev() {
        names[name.net.index()] = xxh3_64(name.name.as_bytes());
    }
    for (component, info) in design.logic.components().zip(&design.map.components) {
        for (site, position) in design.logic.sites(component).iter().zip(0..) {
            names[site.index()] = xxh3_64(info.name.as_bytes()).wrapping_add(position);
        }
    }
    for (part, bench) in parts.iter().zip(&archive.current) {
        let logic = &prepare(db, part.problem).slice.logic;
        let label = |net: NetId| names[part.placement.nets[net.index()].index()];
        let mut bench = bench.lock();
        bench.labels = Labels {
            inputs: logic.inputs().iter().copied().map(label).collect(),
            flops: logic.flops().iter().map(|flop| label(flop.state)).collect(),
        };
        if bench.is_untouched() {
            bench.legacies = archive
                .legacies
                .iter()
                .rev()
                .filter(|legacy| legacy.is_related_to(&bench.labels))
                .take(LEGACIES_PER_SLICE)
                .cloned()
                .collect();
        }
    }
}

/// One round for every part. Small slices go to a thread each, and large ones get all threads in turn.
fn ask_parts(db: &Database, parts: &[Part<'_>], options: &RobustnessOptions) -> Vec<Answers> {
    let is_small = |part: &&Part<'_>| part.placement.nets.len() < SMALL_SLICE;
    let mut seen: rustc_hash::FxHashSet<super::Problem<'_>> = rustc_hash::FxHashSet::default();
    let (mut small, mut large): (Vec<&Part<'_>>, Vec<&Part<'_>>) =
        parts.iter().filter(|part| seen.insert(part.problem)).partition(is_small);
    // After an edit, the one slice that changed should have all threads.
    let is_new = |part: &&&Part<'_>| hints_for(db, part.problem).lock().is_untouched();
    if small.iter().filter(is_new).count() < 2 * rayon::current_num_threads() && small.len() < 64 {
        large.append(&mut small);
    }
    let progress =
        Tracker { done: Mutex::default(), total: parts.iter().map(|part| part.placement.components.len()).sum() };
    small.par_iter().for_each_with(db.clone(), |db, part| ask_part(db, part, options, Threads::ONE, &progress));
    large.iter().for_each(|part| ask_part(db, part, options, Threads::all(), &progress));
    parts.iter().map(|part| collect(db, part, options)).collect()
}

fn ask_part(db: &dyn Db, part: &Part<'_>, options: &RobustnessOptions, threads: Threads, progress: &Tracker) {
    hints_for(db, part.problem).lock().allow_round(options.window, threads);
    let cases: &[(Case<'_>, &'static str)] = match (options.states, options.order) {
        (States::Reachable, _) => &[(part.reachable, "classifying")],
        (States::Bounds, Order::UnderFirst) => {
            &[(part.near, "classifying near the initial state"), (part.all, "classifying for all states")]
        }
        (States::Bounds, Order::OverFirst) => {
            &[(part.all, "classifying for all states"), (part.near, "classifying near the initial state")]
        }
    };
    let mut settled: usize = 0;
    for &(case, stage) in cases {
        for (number, classes) in (1..=options.window).zip(frames(db, case)) {
            settled = classes.settled_count(number == options.window);
            db.budget().report(Progress { stage, done: *progress.done.lock() + settled, total: progress.total });
        }
    }
    if options.states == States::Reachable {
        classify_for_all_time(db, part.problem);
    }
    *progress.done.lock() += settled;
}

struct Tracker {
    done: Mutex<usize>,
    total: usize,
}

/// The classes for each frame. Once no component is left open, no further frame is asked for.
fn frames<'db>(db: &'db dyn Db, case: Case<'db>) -> impl Iterator<Item = Arc<Classes>> {
    let (mut last, mut final_classes): (Option<Frame<'db>>, Option<Arc<Classes>>) = (None, None);
    std::iter::repeat_with(move || {
        final_classes.clone().unwrap_or_else(|| {
            let frame: Frame<'db> =
                *last.insert(last.map_or_else(|| first_frame(db, case), |frame| next_frame(db, frame)));
            let classes: &Arc<Classes> = classify(db, frame);
            final_classes = classes.for_later_frames().map(Arc::new);
            Arc::clone(classes)
        })
    })
}

/// Reads what [`ask_part`] has memoized.
fn collect(db: &dyn Db, part: &Part<'_>, options: &RobustnessOptions) -> Answers {
    let cases: Vec<Case<'_>> =
        if options.states == States::Bounds { vec![part.near, part.all] } else { vec![part.reachable] };
    let classes = |&case: &Case<'_>| frames(db, case).take(options.window as usize).collect();
    let by_case: Vec<Vec<Arc<Classes>>> = cases.iter().map(classes).collect();
    let safety = (options.states == States::Reachable).then(|| Arc::clone(classify_for_all_time(db, part.problem)));
    let bench = hints_for(db, part.problem).lock();
    let studies = cases.iter().filter_map(|case| bench.study(case.start(db)));
    Answers {
        exhibits: Exhibits {
            model: Arc::clone(prepare(db, part.problem)),
            placement: Arc::clone(&part.placement),
            shown: studies.clone().next().map(|study| study.confirmed[..].into()).unwrap_or_default(),
        },
        by_case,
        safety,
        sat_calls: studies.clone().map(|study| study.sat_calls).sum(),
        is_broken: studies.clone().any(|study| study.is_broken),
    }
}

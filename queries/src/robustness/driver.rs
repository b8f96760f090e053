//! Asks the queries for a window, round after round, until all is decided or the budget is spent.

use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use rayon::prelude::*;
use salsa::Setter;

use super::archive::Archive;
use super::evidence::Exhibits;
use super::labels::Names;

use super::model::Rules;
use super::parallel::Threads;
use super::station::Outlook;
use super::study::Classes;
use super::summary::{self, Answers};
use super::{Case, Frame, Order, Part, Robustness, RobustnessOptions, Settings, StartSet, States};
use super::{
    classify, classify_for_all_time, dead_end, first_frame, hints_for, next_frame, plan, prepare, resolve_names,
};
use crate::budget::Progress;
use crate::db::{Analysis, Database, Db};
use crate::netlist::{Design, Project};
use crate::structure::faults::Scope;
use crate::syntax::Diagnostic;

/// A slice with fewer nets than this is too small to share among threads, if there are others to do.
const SMALL_SLICE: usize = 3_000;
/// The time for the bounds of shorter windows, for all threads together and at the least.
const POLISH: Duration = Duration::from_secs(4);
const LEAST_POLISH: Duration = Duration::from_secs(1);

pub(crate) fn analyse(
    db: &mut Database,
    project: Project,
    design: &Design,
    options: &RobustnessOptions,
) -> Result<Robustness, Vec<Diagnostic>> {
    options.check()?;
    apply_settings(db, options);
    let (scope, warnings): (Scope, Vec<Diagnostic>) = resolve_names(db, project).clone()?;
    let (start, mut is_polishing): (Instant, bool) = (Instant::now(), false);
    let names = Names::of(design);
    loop {
        let parts: &[Part<'_>] = plan(db, project);
        hand_over(db, parts, &names);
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
        if has_verdicts && !is_polishing && options.states == States::Reachable && db.budget().remaining().is_some() {
            let time: Duration = start.elapsed().max(POLISH / Threads::all().count() as u32).max(LEAST_POLISH);
            db.set_budget(db.budget().within(time));
            is_polishing = true;
        }
        let is_polished: bool = is_polishing && !has_worked;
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

fn hand_over(db: &Database, parts: &[Part<'_>], names: &Names) {
    let with_labels = |part: &Part<'_>| {
        (Arc::clone(hints_for(db, part.problem)), names.labels(&prepare(db, part.problem).slice.logic, &part.placement))
    };
    db.hints().get::<Mutex<Archive>>().lock().hand_over(parts.iter().map(with_labels).collect());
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
    let total: usize = parts.iter().map(|part| part.placement.components.len()).sum();
    let progress = Mutex::new(Progress { stage: "classifying", done: 0, total });
    small.par_iter().for_each_with(db.clone(), |db, part| ask_part(db, part, options, Threads::ONE, &progress));
    large.iter().for_each(|part| ask_part(db, part, options, Threads::all(), &progress));
    parts.iter().map(|part| collect(db, part, options)).collect()
}

fn ask_part(db: &dyn Db, part: &Part<'_>, options: &RobustnessOptions, threads: Threads, progress: &Mutex<Progress>) {
    let cases: &[Case<'_>] = match (options.states, options.order) {
        (States::Reachable, _) => &[part.reachable],
        (States::Bounds, Order::UnderFirst) => &[part.near, part.all],
        (States::Bounds, Order::OverFirst) => &[part.all, part.near],
    };
    let second: Option<StartSet> = cases.get(1).map(|case| case.start(db));
    let outlook = Outlook { horizon: options.window, second, threads, progress: *progress.lock() };
    hints_for(db, part.problem).lock().allow_round(outlook);
    let last_frames = cases.iter().filter_map(|&case| frames(db, case).take(options.window as usize).last());
    let open: usize = last_frames.map(|classes| classes.open_count()).max().unwrap_or(0);
    if options.states == States::Reachable {
        classify_for_all_time(db, part.problem);
    }
    let mut progress = progress.lock();
    progress.done += part.placement.components.len() - open;
    db.budget().report(*progress);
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

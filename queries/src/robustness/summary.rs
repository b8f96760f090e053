//! Puts the classes of the slices together as the result for one window.

use std::sync::Arc;

use super::classes::{Class, ComponentResult, FrameBounds, Proof, Work};
use super::codes;
use super::fault::Model;
use super::options::{RobustnessSettings, States};
use super::portfolio::{FrameTotals, Snapshot};
use super::result::Robustness;
use super::witnesses::{SliceWitnesses, Witnesses};
use crate::netlist::instrument::Conditions;
use crate::netlist::{ComponentId, Design, NetId, Origins, split_level};
use crate::structure::faults::Placement;
use crate::syntax::Diagnostic;

/// What the queries say about one slice.
pub struct Answers {
    pub model: Arc<Model>,
    pub placement: Arc<Placement>,
    /// Per start set, the smallest first.
    pub snapshots: Vec<Arc<Snapshot>>,
    /// Likewise, for each frame until they no longer change.
    pub totals: Vec<Vec<FrameTotals>>,
}

impl Answers {
    fn is_broken(&self) -> bool {
        self.snapshots.iter().any(|snapshot| snapshot.is_broken)
    }

    fn component(&self, own: ComponentId, options: &RobustnessSettings) -> ComponentResult {
        let (below, above): (&Snapshot, &Snapshot) = (&self.snapshots[0], &self.snapshots[self.snapshots.len() - 1]);
        let upper = |frame: u32| if self.is_broken() { Class::NonRobust } else { above.upper(own, frame) };
        let (under, under_frame): (Class, u32) = settle(|frame| below.lower(own, frame), options.window);
        let (over, over_frame): (Class, u32) = settle(upper, options.window);
        let (mp, is_for_all_time): (Option<u32>, bool) = (self.model.mp(own), options.states == States::Reachable);
        let (has_failed, proved) =
            (below.status.witnessed[own.index()].failure.is_some(), &above.status.proved[own.index()]);
        let (safe, proof): (Option<bool>, Option<Proof>) = match () {
            () if under == Class::NonRobust || is_for_all_time && has_failed => (Some(false), None),
            () if is_for_all_time && proved.is_safe() && !self.is_broken() => (Some(true), proved.proof),
            () if mp.is_none() => (Some(true), Some(Proof::NoPath)),
            () if over == Class::Robust => (Some(true), Some(Proof::AllStates)),
            () => (None, None),
        };
        ComponentResult {
            id: self.placement.components[own.index()],
            under,
            over,
            under_frame,
            over_frame,
            safe,
            mp,
            proof,
        }
    }
}

/// The class for `window`, and the frame that settled it. Only dangerous gives way to another class.
fn settle(class: impl Fn(u32) -> Class, window: u32) -> (Class, u32) {
    let (last, mut low, mut high): (Class, u32, u32) = (class(window), 1, window);
    while low < high && last != Class::Dangerous {
        let middle: u32 = low.midpoint(high);
        (low, high) = if class(middle) == last { (low, middle) } else { (middle + 1, high) };
    }
    (last, high)
}

pub fn summarize(
    (design, origins): (&Design, &Arc<Origins>),
    (alarms, conditions): (Vec<(NetId, bool)>, Conditions),
    options: &RobustnessSettings,
    answers: &[Answers],
    mut warnings: Vec<Diagnostic>,
) -> Robustness {
    let mut homes: Vec<Option<(usize, ComponentId)>> = vec![None; design.map.components.len()];
    for (slice, answers) in answers.iter().enumerate() {
        for (own, id) in answers.placement.components.iter().enumerate() {
            homes[id.index()] = Some((slice, ComponentId::new(own)));
        }
    }
    let homes: Vec<(usize, ComponentId)> = homes.into_iter().flatten().collect();
    let components: Vec<ComponentResult> =
        homes.iter().map(|&(slice, own)| answers[slice].component(own, options)).collect();
    let data_outputs: Vec<NetId> =
        design.logic.outputs().iter().copied().filter(|net| alarms.iter().all(|(alarm, _)| alarm != net)).collect();

    let mut work = Work::default();
    let mut counts: Vec<(usize, usize)> = vec![(0, 0); options.window as usize];
    for answers in answers {
        answers.totals.iter().flatten().for_each(|totals| work += totals.work());
        work.sat_calls += answers.snapshots.iter().map(|snapshot| snapshot.sat_calls).sum::<u64>();
        let (under, over): (&[FrameTotals], &[FrameTotals]) =
            (&answers.totals[0], &answers.totals[answers.totals.len() - 1]);
        for (frame, (robust, non_robust)) in counts.iter_mut().enumerate() {
            *robust += if answers.is_broken() { 0 } else { over[frame.min(over.len() - 1)].robust() };
            *non_robust += under[frame.min(under.len() - 1)].non_robust();
        }
    }
    let total: usize = components.len();
    let share = |count: usize| super::result::share(count, total);
    let frames = counts.into_iter().zip(1..).map(|((robust, non_robust), frame)| FrameBounds {
        frame,
        r_lb: share(robust),
        r_ub: share(total - non_robust),
    });

    if answers.iter().any(Answers::is_broken) {
        warnings.push(
            Diagnostic::new(codes::ENGINES_DISAGREE, "a trace failed its replay or contradicts a proof, so no proof about that part of the design is reported")
                .help("this is a fault in faultlens; please report it with the netlist"),
        );
    }
    let assumptions: Vec<String> =
        design.assumptions.iter().cloned().chain(own_assumptions(design, options, total)).collect();
    let witnesses = |Answers { model, placement, snapshots, .. }: &Answers| SliceWitnesses {
        model: Arc::clone(model),
        placement: Arc::clone(placement),
        snapshot: Arc::clone(&snapshots[0]),
        proofs: Arc::clone(&snapshots[snapshots.len() - 1]),
    };
    Robustness {
        options: options.options(),
        components,
        frames: frames.collect(),
        work,
        assumptions,
        warnings,
        stopped: None,
        alarms,
        data_outputs,
        witnesses: Witnesses {
            settings: options.clone(),
            conditions,
            origins: Arc::clone(origins),
            homes,
            slices: answers.iter().map(witnesses).collect(),
        },
    }
}

fn own_assumptions(design: &Design, options: &RobustnessSettings, analysed: usize) -> Vec<String> {
    let mut assumptions: Vec<String> =
        vec!["one component is wrong for one cycle, and only logic masks the fault".to_owned()];
    assumptions.extend(about_the_outputs(options));
    if options.states == States::Bounds {
        assumptions.push(format!(
            "`under` holds for faults up to {} cycles after the initial state, `over` for faults in any state",
            options.reset_depth
        ));
    }
    let left_out: usize = design.map.components.len() - analysed;
    assumptions
        .extend((left_out > 0).then(|| format!("{left_out} component(s) outside the chosen fault sites never fail")));
    assumptions
}

/// When a fault counts as reported, and when an output counts at all.
pub fn about_the_outputs(options: &RobustnessSettings) -> Vec<String> {
    let mut assumptions: Vec<String> = Vec::new();
    let alarms: String = options.alarms.join(", ");
    assumptions.push(match (options.alarms.is_empty(), options.alarm_delay) {
        (true, _) => "there is no alarm, so every output is data".to_owned(),
        (false, 0) => format!("a fault is reported when {alarms} is raised no later than an output is wrong"),
        (false, delay) => {
            format!("a fault is reported when {alarms} is raised at most {delay} cycle(s) after an output is wrong")
        }
    });
    assumptions.extend(options.observe_when.iter().map(|(glob, condition)| {
        let (name, level): (&str, bool) = split_level(condition);
        format!("`{glob}` counts only while `{name}` is {} with or without the fault", u8::from(level))
    }));
    assumptions
}

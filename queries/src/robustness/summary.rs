//! Puts the classes of the slices together as the result for one window.

use std::sync::Arc;

use super::evidence::{Exhibits, Witnesses};
use super::study::{Classes, Safety};
use super::vetting::{Cause, DeadEnd};
use super::{Class, ComponentResult, FrameBounds, Proof, Robustness, RobustnessOptions, States, Work, codes};
use crate::budget::StopReason;
use crate::netlist::{ComponentId, Design, NetId, NetName, split_level};
use crate::structure::faults::Placement;
use crate::syntax::Diagnostic;

/// What the queries say about one slice.
pub(super) struct Answers {
    pub(super) exhibits: Exhibits,
    /// Per start set, the smallest first, the classes for each frame.
    pub(super) by_case: Vec<Vec<Arc<Classes>>>,
    pub(super) safety: Option<Arc<Safety>>,
    pub(super) sat_calls: u64,
    pub(super) is_broken: bool,
}

impl Answers {
    /// How many classes at the whole window, and answers on safety, are still open.
    pub(super) fn open_count(&self) -> usize {
        let classes: usize =
            self.by_case.iter().filter_map(|frames| frames.last()).map(|classes| classes.open_count()).sum();
        classes + self.safety.as_ref().map_or(0, |safety| safety.open_count())
    }

    pub(super) fn has_every_frame(&self) -> bool {
        self.by_case.iter().flatten().all(|classes| classes.open_count() == 0)
    }

    fn under(&self) -> impl DoubleEndedIterator<Item = &[Class]> + ExactSizeIterator {
        self.by_case[0].iter().map(|classes| &classes.lower[..])
    }

    fn over(&self) -> impl DoubleEndedIterator<Item = &[Class]> + ExactSizeIterator {
        self.by_case[self.by_case.len() - 1].iter().map(|classes| &classes.upper[..])
    }

    fn component(&self, index: usize) -> ComponentResult {
        let (under, under_frame) = settle(self.under().map(|classes| classes[index]));
        let (over, over_frame) = settle(self.over().map(|classes| classes[index]));
        let mp: Option<u32> = self.exhibits.model.mp(ComponentId::new(index));
        let (safe, proof): (Option<bool>, Option<Proof>) = match &self.safety {
            Some(safety) if safety.0[index].0.is_some() => safety.0[index],
            _ if under == Class::NonRobust => (Some(false), None),
            _ if mp.is_none() => (Some(true), Some(Proof::NoPath)),
            _ if over == Class::Robust => (Some(true), Some(Proof::AllStates)),
            _ => (None, None),
        };
        ComponentResult {
            id: self.exhibits.placement.components[index],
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

/// The last of `classes`, and the frame that settled it.
fn settle(mut classes: impl DoubleEndedIterator<Item = Class> + ExactSizeIterator) -> (Class, u32) {
    let window: usize = classes.len();
    let last: Class = classes.next_back().expect("a window has a frame");
    let frame: usize = if last == Class::Dangerous {
        window
    } else {
        classes.rposition(|class| class != last).map_or(1, |other| other + 2)
    };
    (last, frame as u32)
}

pub(super) fn summarize(
    design: &Design,
    alarms: Vec<(NetId, bool)>,
    options: &RobustnessOptions,
    answers: &[Answers],
    mut warnings: Vec<Diagnostic>,
    stopped: Option<StopReason>,
) -> Robustness {
    let mut homes: Vec<Option<(usize, ComponentId)>> = vec![None; design.map.components.len()];
    for (slice, answers) in answers.iter().enumerate() {
        for (own, id) in answers.exhibits.placement.components.iter().enumerate() {
            homes[id.index()] = Some((slice, ComponentId::new(own)));
        }
    }
    let homes: Vec<(usize, ComponentId)> = homes.into_iter().flatten().collect();
    let components: Vec<ComponentResult> =
        homes.iter().map(|&(slice, own)| answers[slice].component(own.index())).collect();
    let data_outputs: Vec<NetId> =
        design.logic.outputs().iter().copied().filter(|net| alarms.iter().all(|(alarm, _)| alarm != net)).collect();

    let mut work = Work::default();
    let mut counts: Vec<(usize, usize)> = vec![(0, 0); options.window as usize];
    for answers in answers {
        answers.by_case.iter().flatten().for_each(|classes| work += classes.work);
        work.sat_calls += answers.sat_calls;
        for ((robust, non_robust), (under, over)) in counts.iter_mut().zip(answers.under().zip(answers.over())) {
            *robust += over.iter().filter(|&&class| class == Class::Robust).count();
            *non_robust += under.iter().filter(|&&class| class == Class::NonRobust).count();
        }
    }
    let total: usize = components.len();
    let share = |count: usize| super::result::share(count, total);
    let frames = counts.into_iter().zip(1..).map(|((robust, non_robust), frame)| FrameBounds {
        frame,
        r_lb: share(robust),
        r_ub: share(total - non_robust),
    });

    if answers.iter().any(|answers| answers.is_broken) {
        warnings.push(
            Diagnostic::new(codes::ENGINES_DISAGREE, "a trace failed its replay or contradicts a proof, so no proof about that part of the design is reported")
                .help("this is a fault in faultlens; please report it with the netlist"),
        );
    }
    let assumptions: Vec<String> =
        design.assumptions.iter().cloned().chain(own_assumptions(design, options, total)).collect();
    Robustness {
        options: options.clone(),
        components,
        frames: frames.collect(),
        work,
        assumptions,
        warnings,
        stopped,
        alarms,
        data_outputs,
        witnesses: Witnesses { homes, slices: answers.iter().map(|answers| answers.exhibits.clone()).collect() },
    }
}

fn own_assumptions(design: &Design, options: &RobustnessOptions, analysed: usize) -> Vec<String> {
    let mut assumptions: Vec<String> =
        vec!["one component is wrong for one cycle, and only logic masks the fault".to_owned()];
    let alarms: String = options.alarms.join(", ");
    assumptions.push(match (options.alarms.is_empty(), options.alarm_delay) {
        (true, _) => "there is no alarm, so every output is data".to_owned(),
        (false, 0) => format!("a fault is reported when {alarms} is raised no later than an output is wrong"),
        (false, delay) => {
            format!("a fault is reported when {alarms} is raised at most {delay} cycle(s) after an output is wrong")
        }
    });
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

/// An error if no run gets through its first frame, and a warning if none gets through the window.
pub(super) fn dead_end(
    end: DeadEnd,
    placement: &Placement,
    design: &Design,
    options: &RobustnessOptions,
) -> Option<Diagnostic> {
    let (subject, span, remedy): (String, _, &str) = match end.cause {
        Cause::Assumptions => ("the assumptions are broken".to_owned(), None, "check the nets given to `--assume`"),
        Cause::Alarms(culprit) => {
            let is_culprit = |name: &&NetName| culprit.is_some_and(|net| placement.nets[net.index()] == name.net);
            let is_as_given =
                |name: &&NetName| options.alarms.iter().any(|alarm| name.name.starts_with(split_level(alarm).0));
            let name = design.map.nets.iter().filter(is_culprit).min_by_key(|name| !is_as_given(name));
            let subject: String = name
                .map_or_else(|| "an alarm is raised".to_owned(), |name| format!("the alarm `{}` is raised", name.name));
            (
                subject,
                name.and_then(|name| name.span),
                "check its polarity: `NAME=0` is raised at 0 and `NAME` at 1; if it settles only after start-up, raise `--reset-depth`",
            )
        }
    };
    let diagnostic: Diagnostic = match (end.frame, end.cause) {
        (1, Cause::Assumptions) => {
            Diagnostic::new(codes::UNSATISFIABLE, "no run meets the assumptions, which would make everything robust")
        }
        (1, _) => Diagnostic::new(
            codes::ALWAYS_RAISED,
            format!("{subject} in every fault-free run, which would make everything robust"),
        ),
        (frame, _) if frame <= options.window + options.alarm_delay => Diagnostic::new(
            codes::DEAD_END,
            format!("{subject} within {frame} cycles in every fault-free run, so slower faults count as robust"),
        ),
        _ => return None,
    };
    Some(diagnostic.at(span).help(remedy))
}

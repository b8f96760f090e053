//! What a result has to say about its own set-up: that few runs count or none, and what the model may lack.

use super::codes;
use super::fault::StartSet;
use super::invariants::{DeadEnd, Obstacle, QuietRuns, SAMPLED_CYCLES};
use super::options::RobustnessSettings;
use super::queries::{Case, Part, first_cycles, quiet_runs};
use crate::db::Db;
use crate::netlist::{Design, Elaboration, MODEL_WARNINGS, NetId, NetName, Project, split_level};
use crate::structure::faults::Slice;
use crate::syntax::{Code, Diagnostic, Span};

/// Quiet runs are rare where fewer than one in so many random ones are quiet.
const RARE: u32 = 16;
const POLARITY: &str = "check its polarity: `NAME=0` is raised at 0 and `NAME` at 1";

/// The alarms and assumptions, as one slice has them. Every slice has all that can end a fault-free run.
pub struct Guards<'a> {
    db: &'a dyn Db,
    project: Project,
    part: &'a Part<'a>,
    design: &'a Design,
    options: &'a RobustnessSettings,
}

impl<'a> Guards<'a> {
    /// `None` if there are none.
    pub fn of(
        db: &'a dyn Db,
        project: Project,
        parts: &'a [Part<'a>],
        design: &'a Design,
        options: &'a RobustnessSettings,
    ) -> Option<Self> {
        let part: &Part<'_> = parts.iter().min_by_key(|part| part.placement.nets.len())?;
        let slice: &Slice = part.problem.slice(db).slice(db);
        let has_guards: bool = slice.alarms.len() > slice.loading.iter().len() || !slice.logic.assumed().is_empty();
        has_guards.then_some(Self { db, project, part, design, options })
    }

    /// An error if no run gets through its first frame. Otherwise, warnings if none gets through the window, or few.
    pub fn first_cycles(&self) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        let case = Case::new(self.db, self.part.problem, StartSet::Near(self.options.reset_depth));
        let (dead_end, (quiet, sampled)): (Option<DeadEnd>, (u32, u32)) = first_cycles(self.db, case);
        let in_window = |end: &DeadEnd| end.frame <= self.options.window + self.options.alarm_delay;
        let Some(DeadEnd { frame, obstacle }) = dead_end.filter(in_window) else {
            let rare = Diagnostic::new(
                codes::FEW_QUIET_RUNS,
                format!(
                    "without any fault, {} of {sampled} random runs raise an alarm within {SAMPLED_CYCLES} cycles, and only the quiet runs count",
                    sampled - quiet
                ),
            );
            let help = "look for checked registers without a reset, or give `--assume` what the inputs have to meet";
            return Ok((RARE * quiet < sampled).then(|| rare.help(help)).into_iter().collect());
        };
        let late = "; if it settles only after start-up, raise `--reset-depth`";
        let diagnostic: Diagnostic = match (frame, obstacle) {
            (1, Obstacle::Assumptions) => {
                self.about(codes::UNSATISFIABLE, obstacle, "in every run, which would make everything robust", late)
            }
            (1, _) => self.about(
                codes::ALWAYS_RAISED,
                obstacle,
                "in every fault-free run, which would make everything robust",
                late,
            ),
            _ => {
                let rest: String =
                    format!("within {frame} cycles in every fault-free run, so slower faults count as robust");
                self.about(codes::DEAD_END, obstacle, &rest, late)
            }
        };
        if diagnostic.is_error() { Err(vec![diagnostic]) } else { Ok(vec![diagnostic]) }
    }

    /// A warning, unless some fault-free run is quiet for ever.
    pub fn quiet_runs(&self) -> Option<Diagnostic> {
        match quiet_runs(self.db, self.part.problem) {
            QuietRuns::Endless => None,
            QuietRuns::AllEnd(obstacle) => Some(self.about(
                codes::VACUOUS,
                obstacle,
                "sooner or later in every fault-free run, so the set-up is vacuous",
                "",
            )),
            QuietRuns::Undecided(longest) => {
                let message: String = format!(
                    "no fault-free run was found that is quiet and meets the assumptions for ever, only one of {longest} cycles"
                );
                Some(
                    Diagnostic::new(codes::FEW_QUIET_RUNS, message)
                        .help("if every run ends, a slow fault would count as reported"),
                )
            }
        }
    }

    /// Says that `obstacle` ends runs, and then `rest`. `advice` is added to that for an alarm.
    fn about(&self, code: Code, obstacle: Obstacle, rest: &str, advice: &str) -> Diagnostic {
        let (subject, span, remedy): (String, Option<Span>, String) = match obstacle {
            Obstacle::Assumptions => {
                let (netlist, given) = (&self.design.netlist, &self.project.options(self.db).assume);
                let stated =
                    netlist.assumed.iter().filter_map(|&wire| netlist.names.iter().rfind(|name| name.wire == wire));
                let names: Vec<&str> =
                    stated.clone().map(|name| &*name.name).chain(given.iter().map(|name| &**name)).collect();
                let remedy = if given.is_empty() {
                    "check the constraints in the file"
                } else {
                    "check the nets given to `--assume`"
                };
                (
                    format!("an assumption (`{}`) is broken", names.join("`, `")),
                    { stated }.find_map(|name| name.span),
                    remedy.to_owned(),
                )
            }
            Obstacle::Alarms(culprit) => {
                let culprit: Option<NetId> = culprit.and_then(|net| self.part.placement.nets[net.index()].design());
                let is_as_given = |name: &&NetName| {
                    self.options.alarms.iter().any(|alarm| name.name.starts_with(split_level(alarm).0))
                };
                let name = self
                    .design
                    .map
                    .nets
                    .iter()
                    .filter(|name| Some(name.net) == culprit)
                    .min_by_key(|name| !is_as_given(name));
                let subject: String =
                    name.map_or_else(|| "an alarm".to_owned(), |name| format!("the alarm `{}`", name.name));
                (subject + " is raised", name.and_then(|name| name.span), format!("{POLARITY}{advice}"))
            }
        };
        Diagnostic::new(code, format!("{subject} {rest}")).at(span).help(remedy)
    }
}

/// The warnings of `elaboration` that bear on a proof, and one if there is nothing to prove.
pub fn about_the_model(elaboration: &Elaboration, design: &Design) -> Vec<Diagnostic> {
    let lacks = elaboration.diagnostics.iter().filter(|diagnostic| MODEL_WARNINGS.contains(&diagnostic.code)).cloned();
    let is_empty = design.map.components.is_empty().then(|| {
        Diagnostic::new(codes::VACUOUS, "the design has no components, so the set-up is vacuous")
            .help("check the top module, and that its logic is not all in black boxes")
    });
    lacks.chain(is_empty).collect()
}

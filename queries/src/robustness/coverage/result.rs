//! What a coverage analysis answers.

use std::sync::Arc;

use super::classes::{FaultClass, FaultResult};
use super::queries::Layout;
use crate::budget::StopReason;
use crate::netlist::{ComponentId, Design, Logic, StuckFaults, StuckId};
use crate::robustness::certify::Trace;
use crate::robustness::codes;
use crate::robustness::fault::Model;
use crate::robustness::portfolio::{Questions, Snapshot};
use crate::robustness::result::Robustness;
use crate::robustness::summary::about_the_outputs;
use crate::robustness::traces::Reported;
use crate::robustness::witnesses::SliceWitnesses;
use crate::syntax::Diagnostic;

/// What is proved of every analysed stuck-at fault.
#[derive(Clone)]
#[non_exhaustive]
pub struct Coverage {
    /// All faults of the design, with their names.
    pub list: Arc<StuckFaults>,
    /// In ascending order of id.
    pub faults: Vec<FaultResult>,
    /// How many sets of equivalent faults they form. Each is solved once.
    pub collapsed: usize,
    /// The design's assumptions, then those of the analysis.
    pub assumptions: Vec<String>,
    /// Why some answers are missing.
    pub stopped: Option<StopReason>,
    set_up: Robustness,
    pub(super) layout: Arc<Layout>,
    pub(super) answers: Questions<SliceWitnesses>,
}

impl Coverage {
    pub(super) fn new(
        design: &Design,
        list: Arc<StuckFaults>,
        mut set_up: Robustness,
        layout: &Arc<Layout>,
        answers: &Questions<(Arc<Model>, Arc<Snapshot>)>,
    ) -> Self {
        let answers: Questions<SliceWitnesses> = answers.map(|(model, snapshot)| SliceWitnesses {
            model: Arc::clone(model),
            placement: Arc::clone(&layout.placement),
            snapshot: Arc::clone(snapshot),
            proofs: Arc::clone(snapshot),
        });
        let is_broken: bool = is_broken(&answers);
        if is_broken {
            let message: &str = "a trace failed its replay or contradicts a proof, so no proof is reported";
            let warning = Diagnostic::new(codes::ENGINES_DISAGREE, message);
            set_up.warnings.push(warning.help("this is a fault in faultlens; please report it with the netlist"));
        }
        let faults: Vec<FaultResult> = layout.homes.iter().map(|&home| result(&answers, home, is_broken)).collect();
        Self {
            assumptions: assumptions(design, &set_up, list.faults().len() - faults.len()),
            collapsed: answers.fails.model.component_count(),
            stopped: None,
            layout: Arc::clone(layout),
            list,
            faults,
            set_up,
            answers,
        }
    }

    pub fn fault(&self, id: StuckId) -> Option<&FaultResult> {
        self.faults.binary_search_by_key(&id, |fault| fault.id).ok().map(|index| &self.faults[index])
    }

    /// A result without components, which has the settings, and the alarms and data outputs of [`StuckFaults::model`].
    pub fn set_up(&self) -> &Robustness {
        &self.set_up
    }

    pub fn warnings(&self) -> &[Diagnostic] {
        &self.set_up.warnings
    }

    /// Whether the set-up is known to leave nothing to prove, as in [`Robustness::is_vacuous`].
    pub fn is_vacuous(&self) -> bool {
        self.faults.is_empty() || self.set_up.is_vacuous()
    }

    /// A run of [`StuckFaults::model`] from the initial state in which the fault makes a data output wrong unreported,
    /// or else raises an alarm. In the second case, the alarm is the wrong output of the trace.
    pub fn trace(&self, id: StuckId) -> Option<Trace> {
        let index: usize = self.layout.homes.binary_search_by_key(&id, |&(fault, _)| fault).ok()?;
        let (own, logic): (ComponentId, &Logic) = (self.layout.homes[index].1, &self.list.model().logic);
        let mut questions = std::iter::once(&self.answers.fails).chain(&self.answers.raises);
        let trace: Trace = questions.find_map(|question| Reported::failure(question, own))?.trace(logic)?;
        Some(trace.with_stuck_nets(logic, self.list.nets(id), id.value()))
    }

    /// How many faults have `class`, or with `None` are unknown.
    pub fn count(&self, class: Option<FaultClass>) -> usize {
        self.faults.iter().filter(|fault| fault.class() == class).count()
    }
}

fn has_witness(question: &SliceWitnesses, own: ComponentId) -> bool {
    question.snapshot.status.witnessed[own.index()].failure.is_some()
}

fn has_proof(question: &SliceWitnesses, own: ComponentId) -> bool {
    question.snapshot.status.proved[own.index()].is_safe()
}

/// Whether a witness failed its replay, or contradicts a proof of its own question or of another.
fn is_broken(answers: &Questions<SliceWitnesses>) -> bool {
    let shows = |own: ComponentId| answers.iter().any(|question| has_witness(question, own));
    let is_refuted =
        |effect: &SliceWitnesses| effect.snapshot.status.components().any(|own| has_proof(effect, own) && shows(own));
    answers.iter().any(|question| question.snapshot.is_broken) || answers.has_effect.as_ref().is_some_and(is_refuted)
}

fn result(answers: &Questions<SliceWitnesses>, (id, own): (StuckId, ComponentId), is_broken: bool) -> FaultResult {
    let effect: &SliceWitnesses = answers.has_effect.as_ref().unwrap_or(&answers.fails);
    // A fault without any effect neither fails nor raises an alarm.
    let proof = |question: &SliceWitnesses| {
        let proved = [question, effect].into_iter().find(|question| !is_broken && has_proof(question, own))?;
        Some(proved.snapshot.status.proved[own.index()].proof)
    };
    let answer =
        |question: &SliceWitnesses| has_witness(question, own).then_some(true).or(proof(question).map(|_| false));
    let fails: Option<bool> = answer(&answers.fails);
    let shows: bool = answers.iter().any(|question| has_witness(question, own));
    FaultResult {
        id,
        fails,
        // What was found before a failure is left out, so that a decided result is the same in every run.
        raises: answers.raises.iter().map(|question| answer(question).filter(|_| fails != Some(true))).collect(),
        has_effect: shows.then_some(true).or(answer(effect)),
        proof: proof(&answers.fails).flatten(),
    }
}

fn assumptions(design: &Design, set_up: &Robustness, left_out: usize) -> Vec<String> {
    let model: &str = "one line is stuck at 0 or 1 from some reachable state on, and only logic masks the fault";
    let sites: Option<String> =
        (left_out > 0).then(|| format!("{left_out} fault(s) outside the chosen fault sites never occur"));
    design
        .assumptions
        .iter()
        .cloned()
        .chain([model.to_owned()])
        .chain(about_the_outputs(set_up.settings()))
        .chain(sites)
        .collect()
}

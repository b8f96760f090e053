//! What happens when a strategy is wrong.

use std::sync::Arc;

use parking_lot::Mutex;

use super::context::Context;
use super::fault::{Effect, FaultModel};
use super::portfolio::Schedule;
use super::status::{
    Evidence, Exclusion, Fact, Means, NEVER, Observation, ReachedState, Reason, Rows, Run, Witness, pack,
};
use super::strategy::{Facts, Strategy, Task};
use super::{classes::Class, codes, driver::analyse, options::RobustnessSettings, result::Robustness};
use crate::budget::Budget;
use crate::db::{Database, Db};
use crate::netlist::{Design, ModelSettings, Project, elaborate};
use crate::syntax::{FileId, SourceFile};

/// `hidden` is masked for as long as `stuck` keeps its initial value.
const STUCK: &str = "INPUT(a)\nOUTPUT(y)\nstuck = DFF(stuck)\nhidden = NOT(a)\ny = AND(hidden, stuck)\n";

pub(super) fn analyse_with(text: &str, first: Option<fn() -> Box<dyn Strategy>>) -> Robustness {
    design_and_result(text, first).1
}

fn design_and_result(text: &str, first: Option<fn() -> Box<dyn Strategy>>) -> (Arc<Design>, Robustness) {
    let mut db = Database::new();
    first.into_iter().for_each(|make| db.hints().get::<Mutex<Schedule>>().lock().begin_with(make));
    let file = SourceFile::new(&db, FileId::new(0), "t.bench".to_owned(), text.as_bytes().into());
    let project = Project::new(&db, vec![file], Vec::new(), Vec::new(), ModelSettings::default());
    let design = elaborate(&db, project).design.clone().unwrap();
    let result = analyse(&mut db, project, &design, &RobustnessSettings::default(), None).unwrap();
    (design, result)
}

/// Claims that every component fails at once in the state of all ones, as if that were initial.
struct FalseWitness;

impl Strategy for FalseWitness {
    fn is_sound_for(&self, _: FaultModel) -> bool {
        true
    }

    fn run(&mut self, context: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let flops = context.model.machine.flop_count();
        let place = ReachedState::start(pack(flops, (0..flops).map(|_| true)));
        let run = Arc::new(Run { place, inputs: Rows::new(1, context.model.machine.input_count, |_, _| false) });
        let seen = Observation {
            frame: 1,
            witness: Witness { run, flips: [true][..].into() },
            means: Means::Formal,
            escape: None,
        };
        task.status.components().map(|component| Fact::Witness(component, Effect::Failure, seen.clone())).collect()
    }
}

/// Claims that no component fails in the first frame.
struct FalseProof;

impl Strategy for FalseProof {
    fn is_sound_for(&self, _: FaultModel) -> bool {
        true
    }

    fn run(&mut self, _: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let reason = Reason::new(Means::Formal, Evidence::Structure);
        task.status
            .components()
            .map(|component| Fact::Proof(component, Exclusion::FailureThrough(1), reason.clone()))
            .collect()
    }
}

/// Would call everything safe, if it were run.
struct ForOtherFaults;

impl Strategy for ForOtherFaults {
    fn is_sound_for(&self, faults: FaultModel) -> bool {
        !faults.is_single_transient()
    }

    fn run(&mut self, _: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let reason = Reason::new(Means::Formal, Evidence::Structure);
        task.status
            .components()
            .map(|component| Fact::Proof(component, Exclusion::FailureThrough(NEVER), reason.clone()))
            .collect()
    }
}

/// Calls everything safe before any search for a failure, each component with other evidence.
struct Unsound;

impl Strategy for Unsound {
    fn is_sound_for(&self, _: FaultModel) -> bool {
        true
    }

    fn run(&mut self, _: &mut Context<'_>, task: &Task<'_>) -> Facts {
        let proofs = task.status.components().flat_map(|component| {
            let evidence = match component.index() % 3 {
                0 => Evidence::Structure,
                1 => Evidence::Partition(vec![0]),
                _ => Evidence::Unrolling { footprint: Vec::new(), uses_invariant: false },
            };
            let reason = Reason::new(Means::Formal, evidence);
            [Exclusion::FailureThrough(NEVER), Exclusion::CorruptionAfter(1)]
                .map(|own| Fact::Proof(component, own, reason.clone()))
        });
        proofs.collect()
    }
}

#[test]
fn the_checker_rejects_what_an_unsound_strategy_got_past_the_analysis() {
    let (design, result) = design_and_result(STUCK, Some(|| Box::new(Unsound)));
    assert_eq!((result.r_lb(), result.warnings.len()), (1.0, 0));
    let (question, certificate) = (result.settings().question(), result.certificate(&design));
    let checked = crate::certificate::check(&design, &question, &certificate, &Budget::unlimited()).unwrap();
    assert!(checked.claimed == 3 && checked.doubt_about("y").is_some() && checked.doubt_about("stuck").is_some());
}

fn count(result: &Robustness, class: Class) -> usize {
    result.components.iter().filter(|component| component.verdict() == Some(class)).count()
}

#[test]
fn a_witness_that_does_not_replay_is_dropped_and_voids_the_proofs() {
    let honest = analyse_with(STUCK, None);
    assert_eq!((count(&honest, Class::Robust), count(&honest, Class::NonRobust), honest.warnings.len()), (1, 2, 0));
    let misled = analyse_with(STUCK, Some(|| Box::new(FalseWitness)));
    assert_eq!(misled.warnings[0].code, codes::ENGINES_DISAGREE);
    assert!(misled.components.iter().all(|component| component.verdict().is_none() && component.safe.is_none()));
}

#[test]
fn a_proof_that_a_witness_contradicts_voids_the_proofs() {
    let misled = analyse_with(STUCK, Some(|| Box::new(FalseProof)));
    assert_eq!(misled.warnings[0].code, codes::ENGINES_DISAGREE);
    assert_eq!((misled.r_lb(), misled.safe_lb(), misled.frames[0].r_lb), (0.0, 0.0, 0.0));
}

#[test]
fn a_strategy_is_not_run_for_faults_that_it_is_unsound_for() {
    let result = analyse_with(STUCK, Some(|| Box::new(ForOtherFaults)));
    assert_eq!((count(&result, Class::NonRobust), result.warnings.len()), (2, 0));
}

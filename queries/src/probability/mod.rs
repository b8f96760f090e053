//! How often each net is 1.
//!
//! | query | runs again when |
//! |---|---|
//! | `cones`, `tiering`, `memory`, `round` | the logic changes; `round` also when the method or the effort does |
//! | `compile` | a slice is new: it is keyed by content, and knows no probability |
//! | `probability_of_slice` | a slice or the probability of one of its inputs is new |
//! | `probability_of_gates` | the logic or any probability changes: one pass over the gates that are no sinks |
//! | `probability_by_sampling` | the same, but it simulates only the cones whose counts it does not recall |
//! | `counts`, `runs`, `answer` | the same; they only hand out and gather |

mod bounds;
mod chance;
mod conditional;
mod counting;
mod exact;
mod graph;
mod groups;
mod independent;
mod inputs;
mod options;
mod plan;
mod popcount;
pub mod power;
mod question;
mod refusal;
mod remarks;
mod result;
mod sample;
mod shape;
mod slice;
mod solve;
mod steady;
mod stream;
mod tiers;
mod waveform;
mod weights;

use std::sync::Arc;

pub(crate) use chance::Chance;
pub use options::{Measured, Method, ProbabilityOptions, State};
pub(crate) use plan::ROUNDS;
pub(crate) use question::Question;
pub(crate) use refusal::TooSlow;
pub(crate) use remarks::add_remarks;
pub use result::{Estimate, Probabilities};
pub(crate) use waveform::TopScope;

use self::independent::Propagation;
use self::plan::{Planner, Solver};
use self::result::{Value, Values};
use self::shape::Shape;
use self::slice::Slice;
use self::solve::Compiled;
use self::steady::Memory;
use self::tiers::Tiers;
use crate::budget::StopReason;
use crate::db::{Analysis, Db};
use crate::engine::Simd;
use crate::netlist::{Driver, Logic, NetId};

/// A slice, and how to work it out.
#[salsa::interned]
pub(crate) struct Job<'db> {
    logic: Logic,
    #[returns(copy)]
    solver: Solver,
}

/// A job, and the bits of the probability of each of its free nets.
#[salsa::interned]
pub(crate) struct Task<'db> {
    #[returns(copy)]
    job: Job<'db>,
    leaves: Vec<[u64; 2]>,
    #[returns(copy)]
    simd: Simd,
}

/// Work that threads can share. Each item comes with the net of the circuit for each net of its slice.
#[derive(Clone, PartialEq, salsa::SalsaValue)]
pub(crate) struct Round<'db> {
    pub(crate) jobs: Vec<Job<'db>>,
    nets: Vec<Arc<[NetId]>>,
    /// The nets that earlier rounds left open.
    is_open: Vec<bool>,
    stopped: Option<StopReason>,
}

#[derive(Clone, Default, PartialEq, salsa::SalsaValue)]
pub(crate) struct Tasks<'db> {
    pub(crate) tasks: Vec<Task<'db>>,
    nets: Vec<Arc<[NetId]>>,
    stopped: Option<StopReason>,
}

/// The finished answer, without the remarks that need names.
#[salsa::tracked(no_eq)]
pub(crate) fn answer(db: &dyn Db, question: Question) -> Probabilities {
    let mut values: Values = probability_of_gates(db, question).clone();
    if let Some(sampled) = samples(db, question) {
        values.stopped = values.stopped.or(sampled.stopped);
        values.nets.iter_mut().zip(&sampled.nets).for_each(|(value, sampled)| *value = value.or(*sampled));
    }
    gather(db, runs(db, question), &mut values);
    if values.nets.contains(&None) {
        propagation(db, question).fill_all(question.inputs(db), &mut values.nets, db.budget());
        values.stopped = values.stopped.or(db.budget().stop_reason().filter(|_| memory(db, question).is_kept()));
    }
    note_stop(db, values.stopped);
    let nets: Vec<Value> = values.nets.into_iter().flatten().collect();
    let memory: &Memory = memory(db, question);
    let toggles = nets.iter().enumerate().map(|(net, value)| match values.toggles.get(net) {
        Some(Some(toggles)) => *toggles,
        _ if memory.has_state(net) => Value::within(value.toggle_rate().chance.one, 1.0, value.method),
        _ => value.toggle_rate(),
    });
    let toggles: Vec<Estimate> = toggles.map(Value::estimate).collect();
    let nets: Vec<Estimate> = nets.into_iter().map(Value::estimate).collect();
    Probabilities { toggles, nets, stopped: values.stopped, ..Probabilities::default() }
}

/// Samples of the nets that have neither an exact value nor flip-flops to follow, if there are any.
pub(crate) fn samples(db: &dyn Db, question: Question) -> Option<&Values> {
    unsampled(db, question).next().map(|_| probability_by_sampling(db, question))
}

#[salsa::tracked(no_eq)]
fn probability_by_sampling(db: &dyn Db, question: Question) -> Values {
    let (sampling, (inputs, simd)) = (question.sampling(db), question.weights(db));
    let wanted: Vec<NetId> = unsampled(db, question).collect();
    let mut values: Values = match db.budget().stop_reason() {
        // Out of time, one block of samples is still far better than none.
        None | Some(StopReason::TimeLimit) => {
            let inputs: Vec<f64> = inputs.iter().map(|chance| chance.one).collect();
            sampling.run(question.logic(db), &wanted, &inputs, &db.hints().get(), simd, db.budget())
        }
        stopped => Values::of(Vec::new(), stopped),
    };
    values.stopped = values.stopped.or(probability_of_gates(db, question).stopped);
    note_stop(db, values.stopped);
    values
}

fn unsampled(db: &dyn Db, question: Question) -> impl Iterator<Item = NetId> {
    let samples: bool = !matches!(question.method(db), Method::Independent | Method::Conditional);
    let (exact, memory) = (probability_of_gates(db, question), memory(db, question));
    let is_open = move |net: &NetId| samples && exact.nets[net.index()].is_none() && !memory.has_state(net.index());
    question.logic(db).nets().filter(is_open)
}

/// Random runs for the nets that depend on flip-flops and have no exact value.
#[salsa::tracked]
pub(crate) fn runs<'db>(db: &'db dyn Db, question: Question) -> Tasks<'db> {
    if question.state(db) == State::Cut || question.method(db) == Method::Independent {
        return Tasks::default();
    }
    let (exact, weights, seed) = (probability_of_gates(db, question), question.weights(db), question.sampling(db).seed);
    let memory: &Memory = memory(db, question);
    let is_open: Vec<bool> =
        exact.nets.iter().enumerate().map(|(net, p)| p.is_none() && memory.has_state(net)).collect();
    let mut tasks = Tasks { stopped: exact.stopped, ..Tasks::default() };
    if is_open.contains(&true) {
        for (slice, solver) in planner(db, question).runs(&is_open, seed) {
            let (job, nets) = intern(db, slice, solver);
            tasks.push(db, weights, job, nets);
        }
        tasks.stopped = tasks.stopped.or(db.budget().stop_reason());
    }
    note_stop(db, tasks.stopped);
    tasks
}

/// The values of the exact methods, and those that follow from them through gates that are no sinks.
#[salsa::tracked]
fn probability_of_gates(db: &dyn Db, question: Question) -> Values {
    let mut values = Values::of(vec![None; question.logic(db).net_count()], cones(db, question).stopped);
    if question.method(db) != Method::Sample {
        gather(db, counts(db, question), &mut values);
        propagation(db, question).fill_exact(question.inputs(db), &mut values.nets);
    }
    note_stop(db, values.stopped);
    values
}

/// The jobs of all rounds, each with its probabilities.
#[salsa::tracked]
pub(crate) fn counts<'db>(db: &'db dyn Db, question: Question) -> Tasks<'db> {
    let (mut tasks, weights) = (Tasks::default(), question.weights(db));
    for round in (0..ROUNDS).map(|index| round(db, question, index)) {
        tasks.stopped = tasks.stopped.or(round.stopped);
        for (&job, nets) in round.jobs.iter().zip(&round.nets) {
            tasks.push(db, weights, job, Arc::clone(nets));
        }
    }
    note_stop(db, tasks.stopped);
    tasks
}

#[salsa::tracked(no_eq)]
pub(crate) fn probability_of_slice<'db>(db: &'db dyn Db, task: Task<'db>) -> Values {
    let job: Job = task.job(db);
    let values: Values =
        solve::run(job.logic(db), job.solver(db), compile(db, job), &task.weights(db), task.simd(db), db.budget());
    note_stop(db, values.stopped);
    values
}

#[salsa::tracked]
pub(crate) fn round<'db>(db: &'db dyn Db, question: Question, index: usize) -> Round<'db> {
    let planner: Planner = planner(db, question);
    let (is_open, mut stopped) = match index.checked_sub(1) {
        Some(before) => round(db, question, before).left_open(db),
        None => (planner.first_open(), planner.shape.stopped),
    };
    let mut plan: Vec<(Slice, Solver)> = Vec::new();
    if is_open.contains(&true) && !matches!(planner.method, Method::Independent | Method::Sample) {
        plan = planner.round(index, &is_open);
        stopped = stopped.or(db.budget().stop_reason());
    }
    note_stop(db, stopped);
    let (jobs, nets) = plan.into_iter().map(|(slice, solver)| intern(db, slice, solver)).unzip();
    Round { jobs, nets, is_open, stopped }
}

#[salsa::tracked(no_eq)]
pub(crate) fn compile<'db>(db: &'db dyn Db, job: Job<'db>) -> Compiled {
    let compiled: Compiled = solve::compile(job.logic(db), job.solver(db), db.budget());
    note_stop(db, compiled.stopped());
    compiled
}

#[salsa::tracked(no_eq)]
fn cones(db: &dyn Db, question: Question) -> Shape {
    let shape = Shape::of(question.logic(db), db.budget());
    note_stop(db, shape.stopped);
    shape
}

#[salsa::tracked(no_eq)]
fn tiering(db: &dyn Db, question: Question) -> Tiers {
    let shape: &Shape = cones(db, question);
    note_stop(db, shape.stopped);
    Tiers::of(question.logic(db), shape)
}

#[salsa::tracked(no_eq)]
fn memory(db: &dyn Db, question: Question) -> Memory {
    match question.state(db) {
        State::Cut => Memory::default(),
        State::Steady => Memory::of(question.logic(db)),
    }
}

/// Refuses an enumeration that cannot finish: by its widest cone before it is planned, and by its plan after.
pub(crate) fn check_enumeration(db: &dyn Db, question: Question, is_planned: bool) -> Result<(), TooSlow> {
    let (logic, memory) = (question.logic(db), memory(db, question));
    let nets = logic.nets().filter(|net| !memory.has_state(net.index()));
    let check = |net: Option<NetId>, steps: f64| TooSlow::check(logic, net, steps, question.simd(db), db.budget());
    let shape: &Shape = cones(db, question);
    let widest: Option<NetId> = nets.clone().max_by_key(|net| shape.widths[net.index()]);
    if !is_planned {
        return check(widest, 0.0);
    }
    let first: &Round = round(db, question, 0);
    if first.stopped.is_some() || db.budget().is_spent() {
        return Ok(());
    }
    let steps: f64 = (first.jobs.iter().zip(&first.nets))
        .map(|(&job, nets)| {
            compile(db, job).steps(&leaves(job.logic(db), nets, question.inputs(db)).collect::<Vec<Chance>>())
        })
        .sum();
    let (is_open, _) = first.left_open(db);
    check(nets.rev().find(|net| is_open[net.index()]).or(widest), steps)
}

impl Round<'_> {
    /// The nets that are open after this round, and why that is not final, if it is not.
    fn left_open(&self, db: &dyn Db) -> (Vec<bool>, Option<StopReason>) {
        let (mut is_open, mut stopped) = (self.is_open.clone(), self.stopped);
        for (&job, nets) in self.jobs.iter().zip(&self.nets) {
            let compiled: &Compiled = compile(db, job);
            nets.iter().enumerate().for_each(|(own, net)| is_open[net.index()] &= !compiled.solves(own));
            stopped = stopped.or(compiled.stopped());
        }
        (is_open, stopped)
    }
}

impl<'db> Tasks<'db> {
    fn push(&mut self, db: &'db dyn Db, (inputs, simd): (&[Chance], Simd), job: Job<'db>, nets: Arc<[NetId]>) {
        let leaves: Vec<[u64; 2]> = leaves(job.logic(db), &nets, inputs).map(Chance::to_bits).collect();
        self.tasks.push(Task::new(db, job, leaves, simd));
        self.nets.push(nets);
    }
}

impl Task<'_> {
    fn weights(self, db: &dyn Db) -> Vec<Chance> {
        self.leaves(db).iter().copied().map(Chance::from_bits).collect()
    }
}

/// The probabilities of the free nets of a slice, whose nets are `nets` in the whole circuit.
fn leaves<'a>(slice: &'a Logic, nets: &'a [NetId], inputs: &'a [Chance]) -> impl Iterator<Item = Chance> + use<'a> {
    slice.nets().filter_map(|net| match slice.driver(net) {
        Driver::Input => Some(inputs[nets[net.index()].index()]),
        Driver::Flop { .. } => Some(Chance::NEVER),
        _ => None,
    })
}

fn intern(db: &dyn Db, slice: Slice, solver: Solver) -> (Job<'_>, Arc<[NetId]>) {
    (Job::new(db, slice.logic, solver), slice.nets.into())
}

fn gather(db: &dyn Db, tasks: &Tasks, values: &mut Values) {
    values.stopped = values.stopped.or(tasks.stopped);
    for (&task, nets) in tasks.tasks.iter().zip(&tasks.nets) {
        values.merge(probability_of_slice(db, task), nets);
    }
}

fn planner(db: &dyn Db, question: Question) -> Planner<'_> {
    let (logic, shape, tiers, memory) =
        (question.logic(db), cones(db, question), tiering(db, question), memory(db, question));
    Planner {
        logic,
        shape,
        tiers,
        memory,
        method: question.method(db),
        effort: question.effort(db),
        budget: db.budget(),
    }
}

fn propagation(db: &dyn Db, question: Question) -> Propagation<'_> {
    let label: Method = match question.method(db) {
        Method::Auto | Method::Sample => Method::Independent,
        asked => asked,
    };
    Propagation { logic: question.logic(db), shape: cones(db, question), memory: memory(db, question), label }
}

/// Keeps the running query's result from being final if it, or anything that it read, was cut short.
///
/// A reader must say so itself: a second attempt that finishes looks to salsa as old as its inputs.
fn note_stop(db: &dyn Db, stopped: Option<StopReason>) {
    if stopped.is_some() {
        Analysis::Probability.mark_unfinished(db);
    }
}

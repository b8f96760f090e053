//! Asking for signal probabilities and reconvergence.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::Session;
use crate::budget::{Budget, Progress, StopReason};
use crate::db::{Analysis, Database, Db};
use crate::netlist::{Design, Logic, NetId};
use crate::probability::power::{Leakage, Standby, StoredBits, Wiring};
use crate::probability::{self, Chance, Method, Probabilities, ProbabilityOptions, Question, ROUNDS, TooSlow};
use crate::structure::reconvergence::{self, Reconvergence, Region};
use crate::syntax::Diagnostic;

/// The share of the time left that exact methods may take. The rest is kept for sampling.
const EXACT_SHARE: f64 = 0.8;
/// Diagrams recurse once for each variable.
const STACK_BYTES: usize = 32 << 20;

impl Session {
    /// How often each net is 1. When `budget` runs out, the result has wider intervals, and asking
    /// again carries on from there.
    pub fn probabilities(
        &mut self,
        options: &ProbabilityOptions,
        budget: &Budget,
    ) -> Result<Arc<Probabilities>, Vec<Diagnostic>> {
        let design: Arc<Design> = self.design()?;
        let inputs = options.inputs_of(&design)?;
        let mut result: Probabilities = (self.solve(&design, None, inputs.values, options, budget))
            .map_err(|refusal| vec![refusal.diagnostic(&design, Some(refusal.widest))])?;
        result.assumptions = [design.assumptions.clone(), inputs.assumptions].concat();
        result.warnings.extend(inputs.warnings);
        probability::add_remarks(&mut result, &design, options);
        Ok(Arc::new(result))
    }

    /// The expected leakage of each library cell, from the joint distribution of its pins.
    pub fn leakage(&mut self, options: &ProbabilityOptions, budget: &Budget) -> Result<Leakage, Vec<Diagnostic>> {
        let design: Arc<Design> = self.design()?;
        let inputs: Vec<Chance> = options.inputs_of(&design)?.values;
        let wiring: Wiring = Wiring::with_conditions(&design).map_err(|error| vec![error])?;
        let result: Probabilities = (self.solve(
            &design,
            Some(Arc::clone(&wiring.logic)),
            wiring.inputs(&inputs, Chance::FAIR),
            options,
            budget,
        ))
        .map_err(|refusal| vec![refusal.diagnostic(&design, wiring.design_net(refusal.widest))])?;
        Ok(Leakage::of(&wiring, &result))
    }

    /// Searches for the values of the inputs that leak least. One with probability 0 or 1 keeps that value.
    pub fn standby(
        &self,
        options: &ProbabilityOptions,
        stored: StoredBits,
        budget: &Budget,
    ) -> Result<Standby, Vec<Diagnostic>> {
        let design: Arc<Design> = self.design()?;
        let inputs: Vec<f64> = options.resolve(&design)?;
        let wiring: Wiring = Wiring::of(&design).map_err(|error| vec![error])?;
        Ok(Standby::search(&wiring, &inputs, stored, options, budget))
    }

    /// The gates where paths meet again, and the nets where those paths part.
    pub fn reconvergence(&mut self, budget: &Budget) -> Result<Arc<Reconvergence>, Vec<Diagnostic>> {
        self.design()?;
        self.begin(budget);
        let found: Arc<Reconvergence> = Arc::clone(reconvergence::reconvergence(&self.db, self.project));
        self.end(found.stopped);
        Ok(found)
    }

    /// All sources of the gate that drives `sink`, and the paths from them.
    pub fn reconvergent_region(&self, sink: NetId) -> Result<Region, Vec<Diagnostic>> {
        self.design()?;
        Ok(reconvergence::region(&self.db, self.project, sink))
    }

    /// The values of the design's nets, or of those of `extended`.
    fn solve(
        &mut self,
        design: &Design,
        extended: Option<Arc<Logic>>,
        inputs: Vec<Chance>,
        options: &ProbabilityOptions,
        budget: &Budget,
    ) -> Result<Probabilities, TooSlow> {
        self.begin(budget);
        let asked: Arc<Mutex<Asked>> = self.db.hints().get();
        let slot: usize = usize::from(extended.is_some());
        let question: Question =
            *asked.lock().questions[slot].get_or_insert_with(|| Question::blank(&self.db, self.project));
        let is_changed: bool = question.update(&mut self.db, extended, inputs, options);
        let answered: Option<Arc<Logic>> = asked.lock().answered[slot].take();
        let mut late: Option<TooSlow> = None;
        if is_changed || answered.as_ref() != Some(&design.logic) {
            // A refusal may leave unfinished queries behind.
            late = self.spread(question, options.method, budget).inspect_err(|_| asked.lock().is_unfinished = true)?;
        }
        let mut result: Probabilities = probability::answer(&self.db, question).clone();
        let late: Option<TooSlow> = late.filter(|_| slot == 0 && result.stopped.is_some());
        result.warnings.extend(late.map(|late| late.diagnostic(design, Some(late.widest))));
        asked.lock().answered[slot] = Some(Arc::clone(&design.logic));
        self.end(result.stopped);
        Ok(result)
    }

    /// Runs the expensive queries on all threads, so that the answer finds them done.
    ///
    /// An enumeration that only lacks a little time is no error.
    fn spread(&mut self, question: Question, method: Method, budget: &Budget) -> Result<Option<TooSlow>, TooSlow> {
        let check = |db: &Database, is_planned: bool| match method {
            Method::Exhaustive => match probability::check_enumeration(db, question, is_planned) {
                Err(late) if late.is_error() => Err(late),
                outcome => Ok(outcome.err()),
            },
            _ => Ok(None),
        };
        check(&self.db, false)?;
        if let (Some(left), Method::Auto | Method::Bdd) = (budget.remaining(), method) {
            self.db.set_budget(budget.within(left.mul_f64(EXACT_SHARE)));
        }
        for index in 0..ROUNDS {
            let count: usize = probability::round(&self.db, question, index).jobs.len();
            fan_out(&self.db, "building", count, |db, job| {
                probability::compile(db, probability::round(db, question, index).jobs[job]);
            });
        }
        let late: Option<TooSlow> = check(&self.db, true)?;
        fan_out(&self.db, "counting", probability::counts(&self.db, question).tasks.len(), |db, task| {
            probability::probability_of_slice(db, probability::counts(db, question).tasks[task]);
        });
        self.db.set_budget(budget.clone());
        budget.report(Progress { stage: "sampling", done: 0, total: 1 });
        probability::samples(&self.db, question);
        fan_out(&self.db, "sampling", probability::runs(&self.db, question).tasks.len(), |db, task| {
            probability::probability_of_slice(db, probability::runs(db, question).tasks[task]);
        });
        Ok(late)
    }

    /// Gives what was cut short another attempt, if there is time for one.
    fn begin(&mut self, budget: &Budget) {
        self.db.set_budget(budget.clone());
        let asked: Arc<Mutex<Asked>> = self.db.hints().get();
        let mut asked = asked.lock();
        if asked.is_unfinished && !budget.is_spent() {
            (asked.is_unfinished, asked.answered) = Default::default();
            Analysis::Probability.retry(&mut self.db);
        }
    }

    fn end(&self, stopped: Option<StopReason>) {
        self.db.hints().get::<Mutex<Asked>>().lock().is_unfinished |= stopped.is_some();
    }
}

/// What the session has asked before: about the design's nets, and about its cells' leakage conditions.
#[derive(Default)]
struct Asked {
    questions: [Option<Question>; 2],
    /// The logic for which each answer is memoized, so that no thread need be started.
    answered: [Option<Arc<Logic>>; 2],
    is_unfinished: bool,
}

/// Calls `work` for each index below `count`, on as many threads as rayon has.
///
/// They are not rayon's own: one of those that waits inside a query would steal an item for another database.
fn fan_out(db: &Database, stage: &'static str, count: usize, work: impl Fn(&Database, usize) + Sync) {
    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let serve = |db: &Database| {
        for index in std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&index| index < count)
        {
            db.budget().report(Progress { stage, done: done.load(Ordering::Relaxed), total: count });
            work(db, index);
            done.fetch_add(1, Ordering::Relaxed);
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..rayon::current_num_threads().min(count) {
            let (db, serve) = (db.clone(), &serve);
            // If no thread can be started, this one does the work.
            let _ = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || serve(&db));
        }
        serve(db);
    });
}

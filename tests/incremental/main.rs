//! An edit recomputes only what depends on it, and never changes an answer.

mod cancelling;
#[path = "../cli/designs.rs"]
mod designs;
mod edits;
mod table;

use std::collections::BTreeMap;
use std::sync::Arc;

use faultlens_queries::probability::ProbabilityOptions;
use faultlens_queries::robustness::{Class, FrameBounds, RobustnessOptions, States, Work};
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, Session};

const BOTH_STATES: [States; 2] = [States::Bounds, States::Reachable];

/// A session with one netlist, and the questions that `analyze` would put to it.
struct Bench {
    session: Session,
    name: &'static str,
    probability: ProbabilityOptions,
    robustness: RobustnessOptions,
}

/// All answers by name, so that those of two sessions can be compared.
#[derive(Debug, PartialEq)]
struct Answers {
    components: BTreeMap<String, Component>,
    frames: Vec<FrameBounds>,
    /// In billionths, and whether it is exact.
    probabilities: BTreeMap<String, (i64, bool)>,
    /// The number of sources, and the primary ones.
    sinks: BTreeMap<String, (u32, Vec<String>)>,
}

#[derive(Debug, PartialEq)]
struct Component {
    under: (Class, u32),
    over: (Class, u32),
    safe: Option<bool>,
    mp: Option<u32>,
}

/// What answering took, by salsa's own events.
#[derive(Debug)]
struct Ran {
    queries: BTreeMap<String, usize>,
    sat_calls: u64,
    work: Work,
}

impl Bench {
    fn new(name: &'static str, text: &str, states: States) -> Self {
        let mut session = Session::new();
        let netlist = session.set_file(name, text.as_bytes());
        let library = name.ends_with(".v").then(|| session.set_file("cells.lib", designs::LIBRARY.as_bytes()));
        session.open(&[netlist], library.as_slice());
        let robustness = RobustnessOptions { states, alarms: vec!["FLT".to_owned()], ..Default::default() };
        Self { session, name, probability: ProbabilityOptions::default(), robustness }
    }

    fn write(&mut self, text: &str) {
        self.session.set_file(self.name, text.as_bytes());
    }

    #[track_caller]
    fn edit(&mut self, text: &str) -> (Answers, Ran) {
        self.write(text);
        self.ask()
    }

    #[track_caller]
    fn ask(&mut self) -> (Answers, Ran) {
        self.ask_within(&Budget::unlimited()).unwrap()
    }

    fn ask_within(&mut self, budget: &Budget) -> Result<(Answers, Ran), Vec<Diagnostic>> {
        let sat_calls = self.session.sat_calls();
        self.session.design()?;
        self.session.levels();
        let reconvergence = self.session.reconvergence(budget)?;
        let probabilities = self.session.probabilities(&self.probability, budget)?;
        let robustness = self.session.robustness(&self.robustness, budget)?;
        let design = Arc::clone(&self.session.design()?);
        let name = |net| design.map.nets.iter().find(|named| named.net == net).unwrap().name.clone();
        let components = robustness.components.iter().map(|one| {
            let (under, over) = ((one.under, one.under_frame), (one.over, one.over_frame));
            (design.map.component(one.id).name.clone(), Component { under, over, safe: one.safe, mp: one.mp })
        });
        let estimates = design.map.nets.iter().map(|net| {
            let estimate = probabilities.net(net.net);
            // The offset keeps binary fractions away from where rounding tips.
            (net.name.clone(), ((estimate.p * 1e9 + 0.3).floor() as i64, estimate.exact))
        });
        let sinks = reconvergence.sinks.iter().map(|sink| {
            let mut primary: Vec<_> = sink.primary.iter().map(|&net| name(net)).collect();
            primary.sort();
            (name(sink.net), (sink.sources, primary))
        });
        let answers = Answers {
            components: components.collect(),
            frames: robustness.frames.clone(),
            probabilities: estimates.collect(),
            sinks: sinks.collect(),
        };
        let sat_calls = self.session.sat_calls() - sat_calls;
        Ok((answers, Ran { queries: self.session.take_executed(), sat_calls, work: robustness.work }))
    }

    /// The same questions to a new database.
    fn fresh(&self, text: &str) -> Self {
        let fresh = Self::new(self.name, text, self.robustness.states);
        Self { probability: self.probability.clone(), robustness: self.robustness.clone(), ..fresh }
    }
}

impl Ran {
    const STAGES: [&str; 7] = ["parse", "levelize", "reconvergence", "probability", "implication", "mp", "classify"];

    fn count(&self, prefix: &str) -> usize {
        self.queries.iter().filter(|(query, _)| query.starts_with(prefix)).map(|(_, runs)| runs).sum()
    }

    #[track_caller]
    fn assert_stages(&self, expected: &[&str]) {
        let stages: Vec<_> = Self::STAGES.into_iter().filter(|stage| self.count(stage) > 0).collect();
        assert_eq!(stages, expected, "{self:?}");
        assert!(expected.contains(&"classify") || self.sat_calls == 0, "{self:?}");
    }
}

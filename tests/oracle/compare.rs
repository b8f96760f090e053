//! Asks the library, and holds its answer against the truth.

use std::collections::BTreeSet;

use faultlens_queries::certificate::Certificate;
use faultlens_queries::engine::Simd;
use faultlens_queries::robustness::{
    Claim, Class, ComponentResult, Order, Robustness, RobustnessSettings, States, Technique, Until,
};
use faultlens_queries::{Budget, Session};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::circuit::Circuit;
use crate::enumerate::{Fate, LONGEST_WINDOW, StartSet, Truth};
use crate::write;

/// The choices that must never change a result.
#[derive(Clone, Debug)]
pub struct Means {
    pub without: BTreeSet<Technique>,
    order: Order,
    threads: usize,
    simd: Simd,
}

impl Means {
    /// Every combination of techniques, order, thread count and SIMD path.
    pub fn all() -> Vec<Means> {
        let mut all = Vec::new();
        for simd in Simd::available().into_iter().rev() {
            for threads in [1, 2] {
                for order in [Order::UnderFirst, Order::OverFirst] {
                    for mask in 0..1 << Technique::ALL.len() {
                        let chosen = Technique::ALL.into_iter().enumerate().filter(|(bit, _)| mask >> bit & 1 == 1);
                        all.push(Means {
                            without: chosen.map(|(_, technique)| technique).collect(),
                            order,
                            threads,
                            simd,
                        });
                    }
                }
            }
        }
        all
    }
}

/// A circuit with its truth.
pub struct Case {
    label: String,
    circuit: Circuit,
    alarm_delay: u32,
    truth: Truth,
}

impl Case {
    pub fn new(label: String, circuit: Circuit, alarm_delay: u32) -> Case {
        Case { label, truth: Truth::new(&circuit, alarm_delay), circuit, alarm_delay }
    }

    pub fn session(&self) -> Session {
        let mut session = Session::new();
        self.open_in(&mut session);
        session
    }

    pub fn open_in(&self, session: &mut Session) {
        write::open(&self.circuit, session);
    }

    /// `question` with the alarms and conditions of the circuit.
    pub fn settings(&self, question: &RobustnessSettings) -> RobustnessSettings {
        write::settings(&self.circuit, self.alarm_delay, question)
    }

    /// How many claims of `certificate` are false. Panics if the checker confirms one of those.
    pub fn count_false_claims(
        &self,
        session: &Session,
        certificate: &Certificate,
        question: &RobustnessSettings,
    ) -> usize {
        let checked = session.check_certificate(certificate, &self.settings(question), &Budget::unlimited()).unwrap();
        let components = self.circuit.components();
        let claims =
            certificate.proofs.iter().flat_map(|proof| proof.components.iter().map(|name| (name, proof.claim)));
        let is_false = |&(name, claim): &(&String, Claim)| {
            let Some(index) = components.iter().position(|component| component.name == *name) else { return true };
            let fate = self.truth.fate(index, StartSet::Reachable);
            fate.fails_in.is_some() || claim == Claim::Robust && class(fate, question.window).0 != Class::Robust
        };
        let assert_doubted = |(name, _): &(&String, Claim)| {
            assert!(
                checked.doubt_about(name).is_some(),
                "{}: {name}\n{certificate:?}\n{:?}",
                self.label,
                write::files(&self.circuit)
            );
        };
        claims.filter(is_false).inspect(assert_doubted).count()
    }

    /// Panics, with all that it takes to repeat the run, unless the library agrees with the truth.
    pub fn check(&self, session: &mut Session, question: &RobustnessSettings, means: &Means) {
        // A thread that waits inside one session's query must not pick up another session's request.
        thread_local! {
            static POOLS: [ThreadPool; 2] = [1, 2].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
        }
        assert!(question.window <= LONGEST_WINDOW);
        let mut options = self.settings(question);
        (options.order, options.without, options.simd) = (means.order, means.without.clone(), means.simd);
        let ask = || {
            POOLS.with(|pools| {
                pools[means.threads - 1].install(|| session.robustness_with(&options, &Budget::unlimited()))
            })
        };
        let problems = match (std::panic::catch_unwind(std::panic::AssertUnwindSafe(ask)), self.refusals(&options)) {
            (Err(_), _) => vec!["the library panicked".to_owned()],
            (Ok(Ok(result)), []) => self.differences(session, &result, &options),
            (Ok(Ok(_)), codes) => vec![format!("a result, where the set-up calls for one of {codes:?}")],
            (Ok(Err(errors)), codes) if errors.iter().any(|error| codes.contains(&error.code.0)) => Vec::new(),
            (Ok(Err(errors)), codes) => vec![format!("{errors:?}, where the set-up allows only {codes:?}")],
        };
        assert!(
            problems.is_empty(),
            "{}:\n{}\n\n{}\n{:?}\n{options:?}\nthreads: {}",
            self.label,
            problems.join("\n"),
            write::files(&self.circuit).into_iter().map(|(_, text)| text).collect::<String>(),
            write::model(&self.circuit),
            means.threads,
        );
    }

    /// The error codes that fit the set-up; none if it is sound.
    fn refusals(&self, options: &RobustnessSettings) -> &'static [&'static str] {
        if !self.truth.has_a_run() {
            &["E0503"]
        } else if !self.truth.has_a_quiet_run(StartSet::Within(options.reset_depth)) {
            &["E0502"]
        } else {
            &[]
        }
    }

    fn differences(&self, session: &Session, result: &Robustness, options: &RobustnessSettings) -> Vec<String> {
        let (design, components) = (session.design().unwrap(), self.circuit.components());
        let (low, high) = match options.states {
            States::Bounds => (StartSet::Within(options.reset_depth), StartSet::All),
            States::Reachable => (StartSet::Reachable, StartSet::Reachable),
        };
        let fates = |start| (0..components.len()).map(|index| self.truth.fate(index, start)).collect::<Vec<_>>();
        let (under, over, real) = (fates(low), fates(high), fates(StartSet::Reachable));
        let mut problems = Vec::new();
        let mut expect = |what: std::fmt::Arguments, got: &dyn std::fmt::Debug, wanted: &dyn std::fmt::Debug| {
            let (got, wanted) = (format!("{got:?}"), format!("{wanted:?}"));
            if got != wanted {
                problems.push(format!("{what} is {got} and should be {wanted}"));
            }
        };
        expect(format_args!("the reason to stop"), &result.stopped, &None::<()>);
        let disagreement = result.warnings.iter().find(|warning| warning.code.0 == "W0504");
        expect(format_args!("the warning that the engines disagree"), &disagreement, &None::<()>);
        let checked = session.check_certificate(&result.certificate(&design), options, &Budget::unlimited()).unwrap();
        let proofs =
            |is_proved: fn(&ComponentResult) -> bool| result.components.iter().filter(|one| is_proved(one)).count();
        expect(
            format_args!("what the checker says"),
            &(&checked.unconfirmed, checked.confirmed, checked.robust),
            &([(); 0], proofs(|one| one.safe == Some(true)), proofs(|one| one.over == Class::Robust)),
        );
        // Where only safety is asked for, the classes may stay open, and their bounds must still hold.
        let is_exact = options.until == Until::Verdicts || options.states == States::Bounds;
        expect(format_args!("the number of components"), &result.components.len(), &components.len());
        for (index, component) in components.iter().enumerate() {
            let name = &component.name;
            let Some(got) = design.map.find_component(name).and_then(|id| result.component(id)) else {
                expect(format_args!("{name}"), &"missing", &"analysed");
                continue;
            };
            let (under, over) = (class(under[index], options.window), class(over[index], options.window));
            if is_exact {
                expect(format_args!("under of {name}, with its frame,"), &(got.under, got.under_frame), &under);
                expect(format_args!("over of {name}, with its frame,"), &(got.over, got.over_frame), &over);
            } else {
                expect(format_args!("under of {name}"), &got.under, &got.under.min(under.0));
                expect(format_args!("over of {name}"), &got.over, &got.over.max(over.0));
            }
            if got.verdict().is_some() {
                let verdict = Some(class(real[index], options.window).0);
                expect(format_args!("the verdict of {name}"), &got.verdict(), &verdict);
            }
            if got.safe.is_some() || options.states == States::Reachable {
                expect(format_args!("safe of {name}"), &got.safe, &Some(real[index].fails_in.is_none()));
            }
        }
        let count =
            |fates: &[Fate], frame, wanted| fates.iter().filter(|&&fate| class(fate, frame).0 == wanted).count();
        let mut wanted: Vec<_> = (1..=options.window)
            .map(|frame| (frame, count(&over, frame, Class::Robust), count(&under, frame, Class::NonRobust)))
            .collect();
        let of_all = |share: f64| (share * components.len() as f64).round() as usize;
        let got: Vec<_> = result.frames.iter().map(|at| (at.frame, of_all(at.r_lb), of_all(1.0 - at.r_ub))).collect();
        for (wanted, got) in wanted.iter_mut().zip(&got).filter(|_| !is_exact) {
            *wanted = (wanted.0, wanted.1.min(got.1), wanted.2.min(got.2));
        }
        expect(format_args!("(frame, robust by R_lb, non-robust by R_ub)"), &got, &wanted);
        problems
    }
}

/// The class for `window`, and the frame that settles it.
pub fn class(fate: Fate, window: u32) -> (Class, u32) {
    match fate.fails_in {
        Some(frame) if frame <= window => (Class::NonRobust, frame),
        _ if fate.corrupt_through >= window => (Class::Dangerous, window),
        _ => (Class::Robust, fate.corrupt_through + 1),
    }
}

//! What a spent budget leaves, and how the work goes on afterwards.

use std::sync::atomic::{AtomicUsize, Ordering};

use faultlens_queries::engine::Random;
use faultlens_queries::robustness::{RobustnessOptions, States, Technique};
use faultlens_queries::{Budget, Canceller, StopReason};

use crate::{analyse, random_bench, support, with_alarm};

#[test]
fn a_cancelled_analysis_is_sound_and_resumes_to_the_full_result() {
    let mut cut_short = 0;
    for seed in 0..24 {
        let text = random_bench(&mut Random::new(seed), 4, 10, 60);
        let options =
            RobustnessOptions { states: [States::Bounds, States::Reachable][seed as usize % 2], ..with_alarm(5, 0) };
        let (_, _, full) = analyse(&text, &options);

        let (canceller, reports) = (Canceller::default(), AtomicUsize::new(0));
        let budget = Budget::unlimited().cancelled_by(canceller.clone());
        if seed < 4 {
            canceller.cancel(StopReason::Cancelled);
        }
        let budget = budget.observed_by(move |_| {
            if reports.fetch_add(1, Ordering::Relaxed) as u64 >= seed % 3 {
                canceller.cancel(StopReason::Cancelled);
            }
        });
        let mut session = support::session_with("test.bench", &text);
        let partial = session.robustness(&options, &budget).unwrap();
        cut_short += usize::from(partial.stopped == Some(StopReason::Cancelled));
        for (partial, full) in partial.components.iter().zip(&full.components) {
            assert!(
                partial.under <= full.under
                    && partial.over >= full.over
                    && partial.safe.is_none_or(|safe| Some(safe) == full.safe),
                "seed {seed}"
            );
        }

        let resumed = session.robustness(&options, &Budget::unlimited()).unwrap();
        let classes = |result: &faultlens_queries::robustness::Robustness| {
            result.components.iter().map(|c| (c.under, c.over, c.safe)).collect::<Vec<_>>()
        };
        assert_eq!(
            (resumed.stopped, classes(&resumed), &resumed.frames),
            (None, classes(&full), &full.frames),
            "seed {seed}"
        );
    }
    assert!(cut_short >= 12, "{cut_short}");
}

#[test]
fn a_technique_is_counted_exactly_when_it_is_on() {
    let text = random_bench(&mut Random::new(5), 4, 10, 60)
        + "n0 = NOT(i1)\nn1 = NOT(n0)\nn2 = NOT(n1)\nOUTPUT(n2)\nm0 = NOT(i2)\nm1 = NOT(m0)\nm2 = DFF(m1)\n";
    let bounds = RobustnessOptions { states: States::Bounds, ..with_alarm(4, 0) };
    let (_, _, all) = analyse(&text, &bounds);
    for technique in Technique::ALL {
        let (_, _, without) = analyse(&text, &RobustnessOptions { without: [technique].into(), ..bounds.clone() });
        let [with_it, without_it] = [all.work, without.work].map(|work| match technique {
            Technique::Simulation => work.simulation,
            Technique::Implication => work.implication,
            Technique::Mp => work.mp,
            Technique::Dominators => work.dominators,
            Technique::CarryOver => work.carry_over,
        });
        assert!(with_it > 0 && without_it == 0, "{technique:?}: {with_it} and {without_it}");
        assert_eq!(without.work.total(), all.work.total(), "the classifications are the same ones");
    }
}

#[test]
fn one_thread_and_a_seed_repeat_a_run() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for seed in 0..8 {
        let text = random_bench(&mut Random::new(seed), 6, 24, 200);
        let run = || {
            let (_, design, result) = pool.install(|| analyse(&text, &RobustnessOptions { seed, ..with_alarm(6, 1) }));
            let stories = result.components.iter().map(|one| (one.proof, result.trace(&design.logic, one.id)));
            (result.work, stories.collect::<Vec<_>>())
        };
        assert_eq!(run(), run(), "seed {seed}");
    }
}

//! Work that is cut short is never taken for final.

use std::time::Duration;

use faultlens_queries::robustness::States;
use faultlens_queries::{Budget, Canceller, StopReason};

use crate::designs::{TWINS, commuted_multipliers};
use crate::{BOTH_STATES, Bench};

#[test]
fn asking_again_after_a_cancellation_gives_the_whole_answer() {
    for states in BOTH_STATES {
        let canceller = Canceller::default();
        canceller.cancel(StopReason::Cancelled);
        let mut bench = Bench::new("twins.bench", TWINS, states);
        let partial =
            bench.session.robustness(&bench.robustness, &Budget::unlimited().cancelled_by(canceller)).unwrap();
        assert_eq!(partial.stopped, Some(StopReason::Cancelled));
        assert_eq!(bench.ask().0, bench.fresh(TWINS).ask().0);
    }
}

#[test]
fn another_thread_stops_work_that_would_never_end() {
    let mut bench = Bench::new("hard.bench", &commuted_multipliers(), States::Reachable);
    bench.robustness.alarms.clear();
    bench.probability.effort = 1e6;
    let soon_cancelled = || {
        let canceller = Canceller::default();
        let budget = Budget::unlimited().cancelled_by(canceller.clone());
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(300));
            canceller.cancel(StopReason::Cancelled);
        });
        budget
    };
    let probabilities = bench.session.probabilities(&bench.probability, &soon_cancelled()).unwrap();
    let robustness = bench.session.robustness(&bench.robustness, &soon_cancelled()).unwrap();
    assert_eq!([probabilities.stopped, robustness.stopped], [Some(StopReason::Cancelled); 2]);
}

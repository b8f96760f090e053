//! Which strategies run, in which order, and with how much work.

use crate::robustness::fault::StartSet;
use crate::robustness::strategy::{
    AffineRelations, BddReachability, Bmc, Conjectures, Containment, CriticalPaths, ErrorPatterns, Frames, Grouping,
    Guess, GuidedSimulation, HeldInputs, InputCodes, LongSimulation, LookAhead, NoveltySearch, Partitioning,
    ProductPdr, ProofTransfer, RandomSimulation, Refinement, SemiFormal, SignalCorrespondence, Strategy, Structure,
    WitnessReplay, WorkloadStates,
};

/// One strategy's place in every round.
#[derive(Clone, Copy)]
pub struct Entry {
    /// What users are told is being done.
    pub activity: &'static str,
    pub stage: Stage,
    /// Its work in the first round, in units that grow with the slice.
    pub units: u64,
    pub make: fn() -> Box<dyn Strategy>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// It runs before the others, and keeps its share of the work whatever it finds.
    Opening,
    Main,
    /// It joins the main stage once a round has settled little, since most designs never need it.
    Reserve,
    /// It looks at the good copy alone and on one thread, so it runs beside the main stage.
    Background,
}

pub const fn entry(stage: Stage, activity: &'static str, units: u64, make: fn() -> Box<dyn Strategy>) -> Entry {
    Entry { activity, stage, units, make }
}

/// For the reachable states, the cheapest first. Witnesses come from below, from simulation and from solvers started
/// in the states that it finds. Proofs come from above, under ever tighter invariants.
#[rustfmt::skip]
const REACHABLE: &[Entry] = &[
    entry(Stage::Opening, "classifying", 1, || Box::new(Structure)),
    entry(Stage::Opening, "replaying earlier traces", 64, || Box::new(WitnessReplay)),
    entry(Stage::Opening, "finding invariants", 8, || Box::<SignalCorrespondence>::default()),
    entry(Stage::Opening, "finding invariants", 16, || Box::<AffineRelations>::default()),
    entry(Stage::Opening, "finding quiet inputs", 16, || Box::new(InputCodes)),
    entry(Stage::Opening, "keeping earlier proofs", 8, || Box::<ProofTransfer>::default()),
    entry(Stage::Opening, "proving", 8, || Box::new(Partitioning::new(Grouping::Disjoint))),
    entry(Stage::Main, "simulating", 8, || Box::new(GuidedSimulation)),
    entry(Stage::Main, "simulating the workload", 16, || Box::<WorkloadStates>::default()),
    entry(Stage::Reserve, "simulating", 12, || Box::<CriticalPaths>::default()),
    entry(Stage::Reserve, "deciding safety", 12, || Box::<LookAhead>::default()),
    entry(Stage::Reserve, "deciding safety", 6, || Box::<ErrorPatterns>::default()),
    entry(Stage::Main, "proving", 3, || Box::new(Bmc::new(Frames::Shallow))),
    entry(Stage::Main, "proving", 1, || Box::new(Refinement(Frames::Shallow))),
    entry(Stage::Main, "proving", 5, || Box::new(Bmc::new(Frames::Deep))),
    entry(Stage::Main, "proving", 1, || Box::new(Refinement(Frames::Deep))),
    entry(Stage::Main, "searching for traces", 3, || Box::new(SemiFormal)),
    entry(Stage::Main, "deciding safety", 2, || Box::new(Partitioning::new(Grouping::Downstream))),
    entry(Stage::Main, "deciding safety", 2, || Box::new(LongSimulation)),
    entry(Stage::Reserve, "deciding safety", 6, || Box::<HeldInputs>::default()),
    entry(Stage::Reserve, "searching for traces", 6, || Box::<NoveltySearch>::default()),
    entry(Stage::Main, "deciding safety", 3, || Box::<ProductPdr>::default()),
    entry(Stage::Background, "finding invariants", 6, || Box::<BddReachability>::default()),
    entry(Stage::Background, "finding invariants", 2, || Box::<Conjectures>::default()),
];

/// For each of the paper's two start sets. Conflicts limit its questions, so the work only keeps one set from
/// starving the other. Most of what is carried over comes from the first frames.
#[rustfmt::skip]
const BOUNDED: &[Entry] = &[
    entry(Stage::Opening, "classifying", 1, || Box::new(Structure)),
    entry(Stage::Opening, "replaying earlier traces", 64, || Box::new(WitnessReplay)),
    entry(Stage::Opening, "keeping earlier proofs", 32, || Box::<ProofTransfer>::default()),
    entry(Stage::Opening, "proving", 32, || Box::new(Partitioning::new(Grouping::Disjoint))),
    entry(Stage::Opening, "simulating", 32, || Box::<RandomSimulation>::default()),
    entry(Stage::Opening, "proving", 64, || Box::new(Bmc::new(Frames::Shallow))),
    entry(Stage::Main, "proving", 128, || Box::new(Bmc::new(Frames::Deep))),
];

/// For stuck-at faults in the reachable states. Every fault has a faulty copy of its own, so whole copies of a redundant
/// design are proved before anything is simulated.
#[rustfmt::skip]
const STUCK_AT: &[Entry] = &[
    entry(Stage::Opening, "classifying", 1, || Box::new(Structure)),
    entry(Stage::Opening, "finding invariants", 8, || Box::<SignalCorrespondence>::default()),
    entry(Stage::Opening, "finding invariants", 16, || Box::<AffineRelations>::default()),
    entry(Stage::Opening, "finding quiet inputs", 16, || Box::new(InputCodes)),
    entry(Stage::Opening, "proving", 16, || Box::new(Containment::new(Guess::Downstream))),
    entry(Stage::Main, "simulating", 6, || Box::new(GuidedSimulation)),
    entry(Stage::Main, "simulating the workload", 16, || Box::<WorkloadStates>::default()),
    entry(Stage::Main, "proving", 4, || Box::new(Bmc::new(Frames::Shallow))),
    entry(Stage::Main, "proving", 1, || Box::new(Refinement(Frames::Shallow))),
    entry(Stage::Main, "searching for traces", 2, || Box::new(SemiFormal)),
    entry(Stage::Main, "proving", 2, || Box::new(Containment::new(Guess::Observed))),
    entry(Stage::Main, "proving", 3, || Box::new(Bmc::new(Frames::Deep))),
    entry(Stage::Main, "proving", 1, || Box::new(Refinement(Frames::Deep))),
    entry(Stage::Main, "simulating", 2, || Box::new(LongSimulation)),
    entry(Stage::Reserve, "simulating", 1, || Box::<HeldInputs>::default()),
    entry(Stage::Reserve, "searching for traces", 2, || Box::<NoveltySearch>::default()),
    entry(Stage::Main, "proving", 2, || Box::<ProductPdr>::default()),
    entry(Stage::Main, "proving", 5, || Box::new(ProductPdr::from_invariant())),
    entry(Stage::Main, "proving", 256, || Box::new(Bmc::for_last_few())),
    entry(Stage::Background, "finding invariants", 12, || Box::<BddReachability>::default()),
    entry(Stage::Background, "finding invariants", 2, || Box::<Conjectures>::default()),
];

/// For stuck-at faults in a slice without flip-flops, which is combinational test generation.
#[rustfmt::skip]
const STATELESS: &[Entry] = &[
    entry(Stage::Opening, "classifying", 1, || Box::new(Structure)),
    entry(Stage::Opening, "simulating", 32, || Box::<RandomSimulation>::default()),
    entry(Stage::Opening, "proving", 32, || Box::new(Bmc::new(Frames::Shallow))),
];

/// The entries for each start set.
#[derive(Clone)]
pub struct Schedule {
    pub reachable: Vec<Entry>,
    pub bounded: Vec<Entry>,
}

impl Default for Schedule {
    fn default() -> Self {
        Self { reachable: REACHABLE.to_vec(), bounded: BOUNDED.to_vec() }
    }
}

impl Schedule {
    pub fn stuck_at() -> Self {
        Self { reachable: STUCK_AT.to_vec(), bounded: STATELESS.to_vec() }
    }

    pub fn entries(&self, start: StartSet) -> &[Entry] {
        if start == StartSet::Reachable { &self.reachable } else { &self.bounded }
    }

    #[cfg(test)]
    pub fn begin_with(&mut self, make: fn() -> Box<dyn Strategy>) {
        self.reachable.insert(0, entry(Stage::Opening, "testing", 1, make));
    }
}

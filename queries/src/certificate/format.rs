//! What a certificate holds. Flip-flops, nets and components go by name, and entries by their position in their list.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::syntax::{Code, Diagnostic};

/// A file that is no certificate, or not one of this version.
pub const DAMAGED: Code = Code("E0510");
/// The most cycles that an entry may span. Each is a copy of the design.
const MAX_CYCLES: usize = 10_000;

/// The proofs of one analysis.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Certificate {
    /// The version of the format.
    pub faultlens_certificate: u32,
    /// What the analysis was asked. The checker takes its question from its caller, never from here.
    pub question: Question,
    /// Whether its proofs are about stuck-at faults. Its error sets are then no claims by themselves.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stuck_at: bool,
    pub invariants: Vec<Invariant>,
    pub errors: Vec<ErrorSet>,
    pub proofs: Vec<Proof>,
}

impl Certificate {
    pub const VERSION: u32 = 1;
    /// What to do about one that cannot be read.
    pub const REMEDY: &str = "write one with `faultlens robust INPUT --certificate FILE`";

    pub fn new(question: Question) -> Self {
        let (invariants, errors, proofs) = Default::default();
        Self { faultlens_certificate: Self::VERSION, question, stuck_at: false, invariants, errors, proofs }
    }

    /// Refuses an entry that refers to none, and an invariant that does not extend an earlier one. `name` is
    /// what the error calls the certificate.
    pub(super) fn validate(&self, name: &str) -> Result<(), Diagnostic> {
        let is_whole = |invariant: usize, next: &[usize], cycles: usize| {
            invariant < self.invariants.len() && next.iter().all(|&set| set < self.errors.len()) && cycles <= MAX_CYCLES
        };
        let fits = |own: &Proof| {
            is_whole(own.invariant, &own.next, own.footprints.len())
                && own.excludes.is_some() == self.stuck_at
                && !(self.stuck_at && (own.next.len() > 1 || own.claim != Claim::Safe))
        };
        let mut invariants = self.invariants.iter().enumerate();
        let flaws: [(&str, Option<usize>); 3] = [
            ("invariants", invariants.position(|(index, own)| own.extends.is_some_and(|other| other >= index))),
            ("errors", self.errors.iter().position(|own| !is_whole(own.invariant, &own.next, own.after as usize))),
            ("proofs", self.proofs.iter().position(|own| !fits(own))),
        ];
        flaws.into_iter().find_map(|(list, index)| Some((list, index?))).map_or(Ok(()), |(list, index)| {
            let message: String = format!(
                "{name} is damaged: entry {index} of `{list}` has a number out of range, or is of the wrong kind"
            );
            Err(Diagnostic::new(DAMAGED, message).help(Self::REMEDY))
        })
    }
}

/// The settings that decide what `safe` and `robust` mean. They are written as for the analysis.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Question {
    pub alarms: Vec<String>,
    pub alarm_delay: u32,
    pub observe_when: BTreeMap<String, String>,
    pub window: u32,
}

/// Something that holds in every reachable state of the good copy.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Invariant {
    /// An earlier invariant, all of which is part of this one.
    #[serde(skip_serializing_if = "is_default")]
    pub extends: Option<usize>,
    /// The alarms that the proofs under this invariant rely on. Leaving one out only adds runs.
    #[serde(skip_serializing_if = "is_default")]
    pub alarms: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub sums: Vec<Sum>,
    /// Lemmas: nets that the sums make constant, such as the bits of a syndrome.
    #[serde(skip_serializing_if = "is_default")]
    pub constants: BTreeMap<String, bool>,
    /// Values of flip-flops that never occur together.
    #[serde(skip_serializing_if = "is_default")]
    pub never: Vec<Cube>,
    #[serde(skip_serializing_if = "is_default")]
    pub set: Option<StateSet>,
    /// Whether proofs also use that a reachable state is initial, or follows from one that meets the invariant.
    #[serde(skip_serializing_if = "is_default")]
    pub after_a_step: bool,
}

/// A flip-flop holds the XOR of some others, or its inverse. No sum may give one of those.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sum {
    pub flop: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub terms: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub inverted: bool,
}

/// A conjunction.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Cube {
    /// Flip-flops of the good copy, each with its value.
    #[serde(skip_serializing_if = "is_default")]
    pub good: BTreeMap<String, bool>,
    /// Flip-flops, each with whether the faulty copy has it otherwise.
    #[serde(skip_serializing_if = "is_default")]
    pub differs: BTreeMap<String, bool>,
    /// Whether a data output was wrong so many cycles ago.
    #[serde(skip_serializing_if = "is_default")]
    pub was_wrong: BTreeMap<u32, bool>,
}

/// A set of states, as AND gates. Literals are as in AIGER: 0 and 1 are the constants, then come two for each of
/// `flops`, then two for each gate.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StateSet {
    pub flops: Vec<String>,
    pub ands: Vec<[u32; 2]>,
    pub holds: u32,
}

/// Ways in which the faulty copy's state can differ, none of which ever leads to a failure.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ErrorSet {
    pub invariant: usize,
    /// No other flip-flop differs.
    pub flops: Vec<String>,
    /// Whether all of them do.
    #[serde(default, skip_serializing_if = "is_default")]
    pub exactly: bool,
    /// The states of both copies that are not in the set.
    #[serde(default, skip_serializing_if = "is_default")]
    pub never: Vec<Cube>,
    /// The good copy has been quiet for this many cycles.
    #[serde(default, skip_serializing_if = "is_default")]
    pub after: u32,
    /// Whether the step into it counts only in the runs that are quiet for long enough to fail in the cycle after.
    #[serde(default, skip_serializing_if = "is_default")]
    pub looks_ahead: bool,
    /// One cycle later the state is right, or in one of these sets.
    #[serde(default, skip_serializing_if = "is_default")]
    pub next: Vec<usize>,
    /// After so many cycles it is right.
    #[serde(default, skip_serializing_if = "is_default")]
    pub within: Option<u32>,
}

/// Why a claim holds for a fault in any one of some components.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Proof {
    pub claim: Claim,
    /// What a proof about stuck-at faults claims. Its components are then faults, as in `U87/A2:sa1`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub excludes: Option<Excluded>,
    pub components: Vec<String>,
    pub invariant: usize,
    /// The proof takes one frame more than this list is long. After each of the earlier ones, only the listed
    /// flip-flops differ. These are lemmas that keep the miter small, and `None` says nothing.
    #[serde(default, skip_serializing_if = "is_default")]
    pub footprints: Vec<Option<Vec<String>>>,
    /// After the last frame the state is right, or in one of these error sets.
    #[serde(default, skip_serializing_if = "is_default")]
    pub next: Vec<usize>,
    /// After so many frames it is right.
    #[serde(default, skip_serializing_if = "is_default")]
    pub within: Option<u32>,
}

/// What a stuck-at fault never does.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Excluded {
    /// It makes no data output wrong unreported, and so is not residual.
    Failure,
    /// It does not raise this alarm while the good copy is quiet.
    Alarm(String),
    /// From no state at all does it change an output, an alarm, or a flip-flop that leads to one.
    Effect,
}

/// What is claimed of a component.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Claim {
    /// No fault ever makes a data output wrong unreported.
    #[default]
    Safe,
    /// Nor does one leave the state corrupt at the end of the window.
    Robust,
}

impl Claim {
    pub fn name(self) -> &'static str {
        if self == Self::Safe { "safe" } else { "robust" }
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

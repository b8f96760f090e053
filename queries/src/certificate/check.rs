//! Discharges every obligation of a certificate, and works out which claims that confirms.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::circuit::{Circuit, Doubt};
use super::format::{Certificate, Claim, Question};
use super::invariant::Given;
use super::obligation::{Obligation, STOPPED};
use super::step::Miter;
use crate::budget::{Budget, Progress};
use crate::netlist::Design;
use crate::syntax::Diagnostic;

/// What the checker makes of a certificate.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Confirmation {
    /// How many components, or stuck-at faults, have a claim.
    pub claimed: usize,
    /// For how many of those it is confirmed.
    pub confirmed: usize,
    /// How many of the confirmed are robust. The others are safe.
    pub robust: usize,
    /// In the order of their names.
    pub unconfirmed: Vec<Unconfirmed>,
}

impl Confirmation {
    /// Why the claim about `component` is not confirmed, if there is such a claim.
    pub fn doubt_about(&self, component: &str) -> Option<&str> {
        let index: usize = self.unconfirmed.binary_search_by(|one| one.name.as_str().cmp(component)).ok()?;
        Some(&self.unconfirmed[index].reason)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unconfirmed {
    pub name: String,
    pub claim: Claim,
    /// What is wrong with its proof. The claim may still be true.
    pub reason: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Entry {
    Invariant(usize),
    ErrorSet(usize),
    Proof(usize),
}

/// Confirms the claims of `certificate` about `design`, as `question` understands them. For stuck-at faults, `design`
/// is their [model](crate::netlist::StuckFaults::model).
pub fn check(
    design: &Design,
    question: &Question,
    certificate: &Certificate,
    budget: &Budget,
) -> Result<Confirmation, Vec<Diagnostic>> {
    let circuit = Circuit::new(design, question)?;
    let obligations = Obligations::new(&circuit, certificate)?;
    let (entries, done): (Vec<Entry>, AtomicUsize) = (obligations.entries().collect(), AtomicUsize::new(0));
    let discharge = |&entry: &Entry| -> Option<(Entry, Doubt)> {
        budget.report(Progress {
            stage: "checking proofs",
            done: done.fetch_add(1, Ordering::Relaxed),
            total: entries.len(),
        });
        let obligation = if budget.is_spent() { Err(STOPPED.to_owned()) } else { obligations.of(entry) };
        Some((entry, obligation.and_then(|own| own.discharge(budget)).err()?))
    };
    let mut doubts: BTreeMap<Entry, Doubt> = entries.iter().par_bridge().filter_map(discharge).collect();

    // What rests on a doubtful entry is doubtful. The error sets that remain are closed under steps.
    let mut dependants: BTreeMap<Entry, Vec<Entry>> = BTreeMap::new();
    for &entry in &entries {
        grounds(certificate, entry).into_iter().for_each(|ground| dependants.entry(ground).or_default().push(entry));
    }
    let mut pending: Vec<Entry> = doubts.keys().copied().collect();
    while let Some(ground) = pending.pop() {
        for &entry in dependants.get(&ground).into_iter().flatten() {
            if !doubts.contains_key(&entry) {
                doubts.insert(entry, doubts[&ground].clone());
                pending.push(entry);
            }
        }
    }

    let mut claims: BTreeMap<&str, (Claim, Option<&Doubt>)> = BTreeMap::new();
    for (index, proof) in certificate.proofs.iter().enumerate() {
        for name in &proof.components {
            let (claim, doubt) = claims.entry(name).or_default();
            (*claim, *doubt) = (proof.claim.max(*claim), doubt.or(doubts.get(&Entry::Proof(index))));
        }
    }
    let unconfirmed = claims.iter().filter_map(|(&name, &(claim, doubt))| {
        Some(Unconfirmed { name: name.to_owned(), claim, reason: doubt?.clone() })
    });
    let unconfirmed: Vec<Unconfirmed> = unconfirmed.collect();
    let robust: usize = claims.values().filter(|&&own| own == (Claim::Robust, None)).count();
    Ok(Confirmation { claimed: claims.len(), confirmed: claims.len() - unconfirmed.len(), robust, unconfirmed })
}

/// The entries that `entry` takes for granted.
fn grounds(certificate: &Certificate, entry: Entry) -> Vec<Entry> {
    let (invariant, next): (Option<usize>, &[usize]) = match entry {
        Entry::Invariant(index) => (certificate.invariants[index].extends, &[]),
        Entry::ErrorSet(index) => (Some(certificate.errors[index].invariant), &certificate.errors[index].next),
        Entry::Proof(index) => (Some(certificate.proofs[index].invariant), &certificate.proofs[index].next),
    };
    invariant.map(Entry::Invariant).into_iter().chain(next.iter().copied().map(Entry::ErrorSet)).collect()
}

/// Builds the obligation of each entry.
pub(super) struct Obligations<'a> {
    circuit: &'a Circuit<'a>,
    certificate: &'a Certificate,
    /// Per invariant.
    pub given: Vec<Result<Given<'a>, Doubt>>,
}

impl<'a> Obligations<'a> {
    pub fn new(circuit: &'a Circuit<'a>, certificate: &'a Certificate) -> Result<Self, Vec<Diagnostic>> {
        certificate.validate("the certificate").map_err(|error| vec![error])?;
        let given = (0..certificate.invariants.len()).map(|index| Given::new(circuit, certificate, index));
        Ok(Self { circuit, certificate, given: given.collect() })
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + use<> {
        let Certificate { invariants, errors, proofs, stuck_at, .. } = self.certificate;
        ((0..invariants.len()).map(Entry::Invariant))
            .chain((0..if *stuck_at { 0 } else { errors.len() }).map(Entry::ErrorSet))
            .chain((0..proofs.len()).map(Entry::Proof))
    }

    pub fn of(&self, entry: Entry) -> Result<Obligation<'_>, Doubt> {
        let given = |index: usize| self.given[index].as_ref().map_err(Doubt::clone);
        let miter = |invariant: usize, after: u32| Miter::new(self.circuit, self.certificate, given(invariant)?, after);
        match entry {
            Entry::Invariant(index) => given(index)?.obligation(self.circuit),
            Entry::ErrorSet(index) => {
                let set = &self.certificate.errors[index];
                self.check_cycles(set.after, 1, set.within, &set.next)?;
                miter(set.invariant, set.after)?.of_error_set(set)
            }
            Entry::Proof(index) => {
                let (proof, window) = (&self.certificate.proofs[index], self.circuit.question.window);
                if let Some(excluded) = &proof.excludes {
                    return miter(proof.invariant, 0)?.of_stuck_faults(proof, excluded);
                }
                if proof.claim == Claim::Robust && proof.within.is_none_or(|within| within > window) {
                    return Err(format!("it does not show that the state is right after the window of {window}"));
                }
                self.check_cycles(0, proof.footprints.len() as u32 + 1, proof.within, &proof.next)?;
                miter(proof.invariant, 0)?.of_proof(proof)
            }
        }
    }

    /// Whether the cycles that an entry states follow from its `frames` and from those of the sets `next`.
    fn check_cycles(&self, after: u32, frames: u32, within: Option<u32>, next: &[usize]) -> Result<(), Doubt> {
        let mut sets = next.iter().map(|&index| &self.certificate.errors[index]);
        let is_in_time = |rest: Option<u32>| {
            within.is_none_or(|within| rest.is_some_and(|rest| frames.saturating_add(rest) <= within))
        };
        let adds_up: bool =
            is_in_time(Some(0)) && sets.all(|set| set.after <= after + frames && is_in_time(set.within));
        if adds_up { Ok(()) } else { Err("its numbers of cycles do not add up".to_owned()) }
    }
}

impl Entry {
    pub fn name(self) -> String {
        match self {
            Self::Invariant(index) => format!("invariant-{index}"),
            Self::ErrorSet(index) => format!("errors-{index}"),
            Self::Proof(index) => format!("proof-{index}"),
        }
    }
}

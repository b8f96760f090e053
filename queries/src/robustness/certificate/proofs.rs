//! Turns the evidence of a slice's components into error sets, and into proofs that each cover many components.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::invariants::SliceNames;
use crate::certificate::format::{self, Claim, ErrorSet};
use crate::certificate::{Certificate, Names};
use crate::netlist::ComponentId;
use crate::robustness::fault::{Model, RegionId};
use crate::robustness::status::{
    ErrorPattern, Evidence, Grounds, HarmlessPatterns, NEVER, ProductBit, ProductInvariant, Proved, Reason,
};
use crate::robustness::witnesses::SliceWitnesses;

/// How many components share a proof. Alone, each would have a solver learn the same about the good copy again.
pub const COMPONENTS_PER_PROOF: usize = 96;
/// Where they all stay in one error set, most of that is plain from the structure.
const COMPONENTS_PER_SET: usize = 4_096;

pub struct SliceWriter<'a> {
    slice: &'a SliceWitnesses,
    names: SliceNames<'a>,
    certificate: &'a mut Certificate,
    /// These four have the positions of what is written already.
    invariants: BTreeMap<Grounds, usize>,
    sets: FxHashMap<(*const Evidence, usize, Option<u32>), Successors>,
    patterns: FxHashMap<ErrorPattern, usize>,
    unobservable: Option<usize>,
}

/// The invariant that a proof needs, and the error sets that its faults lead to.
type Successors = (usize, Vec<usize>);

/// What the components of one proof have in common.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    claim: Claim,
    invariant: usize,
    frames: u32,
    within: Option<u32>,
    /// The error set that all of them lead to, unless they list their own.
    next: Option<usize>,
}

/// One component's part in a proof.
struct Share<'a> {
    component: ComponentId,
    region: Option<RegionId>,
    footprint: &'a [FixedBitSet],
    patterns: Vec<usize>,
}

impl<'a> SliceWriter<'a> {
    pub fn new(slice: &'a SliceWitnesses, names: &'a Names<'a>, certificate: &'a mut Certificate) -> Self {
        let (invariants, sets, patterns, unobservable) = Default::default();
        Self { slice, names: SliceNames::new(slice, names), certificate, invariants, sets, patterns, unobservable }
    }

    /// `claims` has an entry for each component of the model, and `names` tells what each stands for.
    pub fn write(mut self, names: &dyn Fn(ComponentId) -> Vec<String>, claims: &[Option<Claim>]) {
        let model: &Model = &self.slice.model;
        let mut regions: Vec<Option<RegionId>> = vec![None; claims.len()];
        model.members().for_each(|(region, member)| regions[member.component.index()] = Some(region));
        let mut groups: BTreeMap<Shape, Vec<Share<'a>>> = BTreeMap::new();
        for (component, claim) in self.slice.proofs.status.components().zip(claims) {
            let Some(claim) = *claim else { continue };
            let mut share =
                Share { component, region: regions[component.index()], footprint: &[], patterns: Vec::new() };
            groups.entry(self.shape(claim, &mut share)).or_default().push(share);
        }
        for (shape, mut shares) in groups {
            // Those that the analysis proved together have the same footprint.
            let mut order: FxHashMap<*const FixedBitSet, usize> = FxHashMap::default();
            shares.sort_by_key(|share| share.region);
            shares.sort_by_cached_key(|share| {
                let next: usize = order.len();
                share.footprint.first().map(|first| *order.entry(first).or_insert(next))
            });
            let is_plain: bool = shape.next.is_some_and(|set| !self.certificate.errors[set].looks_ahead);
            let most: usize = if is_plain { COMPONENTS_PER_SET } else { COMPONENTS_PER_PROOF };
            for shares in shares.chunks(shares.len().div_ceil(shares.len().div_ceil(most))) {
                self.certificate.proofs.push(self.proof(names, &shape, shares));
            }
        }
    }

    fn proof(&self, names: &dyn Fn(ComponentId) -> Vec<String>, shape: &Shape, shares: &[Share<'_>]) -> format::Proof {
        let footprint = |frame: usize| -> Option<Vec<String>> {
            let mut all = FixedBitSet::new();
            for share in shares {
                all.union_with(share.footprint.get(frame)?);
            }
            Some(self.names.flops(all.ones().map(|flop| flop as u32)))
        };
        let next: BTreeSet<usize> =
            shares.iter().flat_map(|share| &share.patterns).copied().chain(shape.next).collect();
        format::Proof {
            claim: shape.claim,
            excludes: None,
            components: shares.iter().flat_map(|share| names(share.component)).collect(),
            invariant: shape.invariant,
            footprints: (0..shape.frames as usize - 1).map(footprint).collect(),
            next: next.into_iter().collect(),
            within: shape.within,
        }
    }

    /// Writes what the proof of a component rests on, and fills in its share.
    fn shape(&mut self, claim: Claim, share: &mut Share<'a>) -> Shape {
        let proved: &'a Proved = &self.slice.proofs.status.proved[share.component.index()];
        let sound: Option<&(u32, Reason)> = proved.sound_because.as_ref();
        let invariant: usize = self.invariant(
            [sound.map(|(_, reason)| reason), proved.clean_because.as_ref()]
                .into_iter()
                .flatten()
                .map(|reason| reason.grounds)
                .max()
                .unwrap_or_default(),
        );
        let first_frame = Shape { claim, invariant, frames: 1, within: None, next: None };
        let for_all_time: Option<&Reason> = sound.filter(|(frame, _)| *frame == NEVER).map(|(_, reason)| reason);
        match (claim, for_all_time, &proved.clean_because) {
            (Claim::Safe, ..) if self.slice.model.mp(share.component).is_none() => {
                Shape { next: Some(self.unobservable()), ..first_frame }
            }
            (Claim::Safe, Some(reason), _) => match (&*reason.evidence, self.error_sets(reason, invariant, None)) {
                (Evidence::Patterns { .. }, (_, patterns)) => {
                    share.patterns = patterns;
                    first_frame
                }
                (_, (invariant, next)) => Shape { invariant, next: next.first().copied(), ..first_frame },
            },
            (_, _, Some(clean)) => {
                let within: Option<u32> = Some(proved.clean_at);
                match (&*clean.evidence, sound.map(|(frame, reason)| (*frame, &*reason.evidence))) {
                    (Evidence::Partition(flops), Some((frame, Evidence::Partition(same))))
                        if flops == same && proved.clean_at == 2 && matches!(frame, 2 | NEVER) =>
                    {
                        // Outside the reachable states, the proof had a quiet cycle behind it.
                        let (_, next) = self.error_sets(clean, invariant, Some(u32::from(frame != NEVER)));
                        return Shape { within, next: next.first().copied(), ..first_frame };
                    }
                    (Evidence::Unrolling { footprint, .. }, _) => share.footprint = footprint,
                    _ => {}
                }
                Shape { frames: proved.clean_at, within, ..first_frame }
            }
            // A claim without evidence is written all the same, for the checker to judge.
            _ => first_frame,
        }
    }

    /// The invariant of the slice, as far as `grounds` go.
    fn invariant(&mut self, grounds: Grounds) -> usize {
        if let Some(&known) = self.invariants.get(&grounds) {
            return known;
        }
        let known = self.slice.proofs.invariant.as_deref();
        let mut own = format::Invariant::default();
        match (grounds, known) {
            (Grounds::Lemmas, Some(known)) => {
                let cubes =
                    known.cubes.iter().map(|cube| cube.iter().map(|&(flop, value)| (ProductBit::Good(flop), value)));
                own.never.extend(cubes.filter_map(|cube| self.names.cube(cube, false)));
            }
            (Grounds::ExactSet, Some(known)) => {
                (own.set, own.after_a_step) =
                    (known.exact.as_ref().map(|set| self.names.set(set)), known.needs_a_step());
            }
            _ => own = self.names.relations(known.map(|known| &known.relations)),
        }
        own.extends = match grounds {
            Grounds::Relations => None,
            Grounds::ExactSet if known.is_some_and(|known| !known.cubes.is_empty()) => {
                Some(self.invariant(Grounds::Lemmas))
            }
            _ => Some(self.invariant(Grounds::Relations)),
        };
        let position: usize = push(&mut self.certificate.invariants, own);
        self.invariants.insert(grounds, position);
        position
    }

    /// The error sets that a fault leads to by `reason`, and the invariant that it needs for that. If the state then
    /// `recovers` in one cycle, that has the number of quiet cycles before.
    fn error_sets(&mut self, reason: &Reason, invariant: usize, recovers: Option<u32>) -> Successors {
        let key = (Arc::as_ptr(&reason.evidence), invariant, recovers);
        if let Some(known) = self.sets.get(&key) {
            return known.clone();
        }
        let found: Successors = match &*reason.evidence {
            Evidence::Partition(flops) | Evidence::LookAhead(flops) => {
                let mut set =
                    ErrorSet { invariant, flops: self.names.disturbed(flops.iter().copied()), ..Default::default() };
                set.looks_ahead = matches!(*reason.evidence, Evidence::LookAhead(_));
                match recovers {
                    Some(after) => (set.after, set.within) = (after, Some(1)),
                    None => set.next.push(self.certificate.errors.len()),
                }
                (invariant, vec![push(&mut self.certificate.errors, set)])
            }
            Evidence::Induction(product) => self.induction(product, invariant),
            Evidence::Patterns { first, harmless } => (invariant, self.patterns(first, harmless)),
            Evidence::Structure | Evidence::Unrolling { .. } => (invariant, Vec::new()),
        };
        self.sets.insert(key, found.clone());
        found
    }

    /// What holds before the fault becomes an invariant, and what holds after it an error set.
    fn induction(&mut self, product: &ProductInvariant, mut invariant: usize) -> Successors {
        let [before, after]: [Vec<format::Cube>; 2] = [false, true].map(|has_struck| {
            product.cubes.iter().filter_map(|cube| self.names.cube(cube.iter().copied(), has_struck)).collect()
        });
        if !before.is_empty() {
            let own = format::Invariant { extends: Some(invariant), never: before, ..Default::default() };
            invariant = push(&mut self.certificate.invariants, own);
        }
        let (flops, next) = (self.names.flops(product.flops.iter().copied()), vec![self.certificate.errors.len()]);
        let set = ErrorSet { invariant, flops, never: after, next, ..Default::default() };
        (invariant, vec![push(&mut self.certificate.errors, set)])
    }

    /// The sets of the patterns `first`. Those that follow them are written too.
    fn patterns(&mut self, first: &[ErrorPattern], harmless: &HarmlessPatterns) -> Vec<usize> {
        let mut pending: Vec<(ErrorPattern, usize)> = Vec::new();
        let position = |writer: &mut Self, pending: &mut Vec<_>, pattern: &ErrorPattern| -> usize {
            *writer.patterns.entry(pattern.clone()).or_insert_with(|| {
                let set = ErrorSet {
                    flops: writer.names.flops(pattern.iter().copied()),
                    exactly: true,
                    ..Default::default()
                };
                pending.push((pattern.clone(), writer.certificate.errors.len()));
                push(&mut writer.certificate.errors, set)
            })
        };
        let first = first.iter().filter(|pattern| !pattern.is_empty());
        let positions: Vec<usize> = first.map(|pattern| position(self, &mut pending, pattern)).collect();
        while let Some((pattern, own)) = pending.pop() {
            let (grounds, successors) = harmless.read().get(&pattern).cloned().unwrap_or_default();
            let next = successors.iter().map(|pattern| position(self, &mut pending, pattern)).chain([own]).collect();
            let invariant: usize = self.invariant(grounds);
            (self.certificate.errors[own].next, self.certificate.errors[own].invariant) = (next, invariant);
        }
        positions
    }

    /// The set of the flip-flops from which no path leads to a data output.
    fn unobservable(&mut self) -> usize {
        let (model, invariant): (&Model, usize) = (&self.slice.model, self.invariant(Grounds::Relations));
        *self.unobservable.get_or_insert_with(|| {
            let flops = (0..)
                .zip(model.slice.logic.flops())
                .filter(|(_, flop)| model.distances.to_output(&[flop.state]).is_none());
            let (flops, next) =
                (self.names.disturbed(flops.map(|(flop, _)| flop)), vec![self.certificate.errors.len()]);
            push(&mut self.certificate.errors, ErrorSet { invariant, flops, next, ..Default::default() })
        })
    }
}

/// Returns the position of `entry`.
fn push<T>(list: &mut Vec<T>, entry: T) -> usize {
    list.push(entry);
    list.len() - 1
}

//! Hashes of the functions that a question is made of.
//!
//! Equal fingerprints mean equal functions of equally named leaves, however the nodes are numbered.
//! They have 128 bits, so that a collision can be ruled out.

use std::ops::BitXor;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

use super::Scene;
use crate::engine::aig::{Lit, Node};
use crate::engine::{Differ, Sink, Spread};
use crate::robustness::labels::Labels;
use crate::robustness::model::{Member, Model, Region};

/// That of an XOR is the XOR of those of its operands, so parity terms cancel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fingerprint(u128);

/// What a fingerprint is a hash of.
#[derive(Clone, Copy)]
enum Shape {
    Leaf,
    Flip,
    And,
    /// How an AND differs when both of its operands do.
    DifferingAnd,
    Any,
    All,
}

impl Fingerprint {
    const FALSE: Self = Self(0);
    const TRUE: Self = Self(u128::MAX);

    #[inline]
    fn of<const N: usize>(shape: Shape, parts: [Self; N]) -> Self {
        let bytes: [[u8; 16]; N] = parts.map(|part| part.0.to_le_bytes());
        Self(xxh3_128_with_seed(bytes.as_flattened(), shape as u64))
    }

    #[inline]
    fn and(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (Self::FALSE, _) => Self::FALSE,
            (only, Self::TRUE) => only,
            (a, b) => Self::of(Shape::And, [a, b]),
        }
    }

    /// That of `shape` over `parts` in any order.
    fn of_set(shape: Shape, parts: impl Iterator<Item = Self>) -> Self {
        Self::of(shape, [Self(parts.fold(0, |sum, part| sum.wrapping_add(xxh3_128(&part.0.to_le_bytes()))))])
    }

    /// That of the AND of `parts`.
    pub(super) fn all(parts: impl Iterator<Item = Self>) -> Self {
        Self::of_set(Shape::All, parts)
    }

    pub(super) fn not(self) -> Self {
        self ^ Self::TRUE
    }
}

impl BitXor for Fingerprint {
    type Output = Self;

    #[inline]
    fn bitxor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

/// A fingerprint for each node of a scene.
pub(super) struct ScenePrints(Vec<Fingerprint>);

impl ScenePrints {
    pub(super) fn new(model: &Model, scene: &Scene, labels: &Labels) -> Self {
        let mut names: Vec<u64> = vec![0; scene.graph.nodes().len()];
        for (leaf, name) in scene.leaf_names(model, labels) {
            names[leaf.node()] = names[leaf.node()].wrapping_add(name);
        }
        let (mut prints, mut taken) = (Self(vec![Fingerprint::FALSE]), FxHashSet::<u128>::default());
        for (index, &node) in scene.graph.nodes().iter().enumerate().skip(1) {
            prints.0.push(match node {
                Node::And(a, b) => prints.of(a).and(prints.of(b)),
                Node::Xor(a, b) => prints.of(a) ^ prints.of(b),
                Node::Leaf => {
                    // Two leaves must never pass for one, whatever their names.
                    let name: u128 = u128::from(names[index]);
                    let unique: u128 = if taken.insert(name) { name } else { (index as u128) << 64 };
                    Fingerprint::of(Shape::Leaf, [Fingerprint(unique)])
                }
            });
        }
        prints
    }

    #[inline]
    pub(super) fn of(&self, lit: Lit) -> Fingerprint {
        if lit.is_inverted() { self.0[lit.node()].not() } else { self.0[lit.node()] }
    }
}

/// The fingerprints of one region's faulty copy, worked out as far as they are asked for.
pub(super) struct FaultPrints<'a> {
    model: &'a Model,
    scene: &'a Scene,
    good: &'a ScenePrints,
    pub(super) spread: &'a mut Spread<Fingerprint>,
    region: &'a Region,
    /// Per branch of the region.
    arrivals: Vec<Fingerprint>,
    frames: Vec<FramePrints>,
    state: Vec<(u32, Fingerprint)>,
}

/// When a data output, an alarm and the next state differ.
#[derive(Clone, Copy)]
pub(super) struct FramePrints {
    pub(super) wrong: Fingerprint,
    pub(super) raised: Fingerprint,
    pub(super) corrupt: Fingerprint,
}

impl<'a> FaultPrints<'a> {
    pub(super) fn new(
        model: &'a Model,
        (scene, good): (&'a Scene, &'a ScenePrints),
        spread: &'a mut Spread<Fingerprint>,
        region: &'a Region,
        members: impl Iterator<Item = Member>,
    ) -> Self {
        let mut differ = InPrints { prints: good, good: &scene.frames[0].good };
        let arrivals: Vec<Fingerprint> =
            region.arrivals(members, Fingerprint::TRUE, &model.machine, &mut differ, spread);
        Self { model, scene, good, spread, region, arrivals, frames: Vec::new(), state: Vec::new() }
    }

    pub(super) fn arrival(&self, member: Member) -> Fingerprint {
        self.arrivals[member.branch as usize]
    }

    /// The scene must be unrolled through `frame`.
    pub(super) fn frame(&mut self, frame: u32) -> FramePrints {
        while self.frames.len() < frame as usize {
            self.push_frame();
        }
        self.frames[frame as usize - 1]
    }

    fn push_frame(&mut self) {
        let machine = &self.model.machine;
        let mut differ = InPrints { prints: self.good, good: &self.scene.frames[self.frames.len()].good };
        if self.frames.is_empty() {
            let flips: Vec<Fingerprint> = match self.region.sites.len() as u128 {
                1 => vec![Fingerprint::TRUE],
                count => (0..count).map(|site| Fingerprint::of(Shape::Flip, [Fingerprint(site)])).collect(),
            };
            self.region.inject(&flips, &mut differ, self.spread);
        }
        for (flop, difference) in self.state.drain(..) {
            self.spread.seed(&mut differ, machine.flop_nodes().start + flop as usize, difference);
        }
        let (mut wrong, mut raised): (Vec<Fingerprint>, Vec<Fingerprint>) = Default::default();
        self.spread.to_sinks(machine, &mut differ, |sink, difference| match sink {
            Sink::Data => wrong.push(difference),
            Sink::Alarm => raised.push(difference),
            Sink::Flop(flop) => self.state.push((flop, difference)),
        });
        self.frames.push(FramePrints {
            wrong: Fingerprint::of_set(Shape::Any, wrong.into_iter()),
            raised: Fingerprint::of_set(Shape::Any, raised.into_iter()),
            corrupt: Fingerprint::of_set(Shape::Any, self.state.iter().map(|&(_, difference)| difference)),
        });
    }
}

/// Differences as fingerprints, given the good literal of every node.
struct InPrints<'a> {
    prints: &'a ScenePrints,
    good: &'a [Lit],
}

impl Differ for InPrints<'_> {
    type Difference = Fingerprint;
    const NONE: Fingerprint = Fingerprint::FALSE;

    #[inline]
    fn is_none(difference: Fingerprint) -> bool {
        difference == Self::NONE
    }

    #[inline]
    fn and(&mut self, a: Lit, b: Lit, a_differs: Fingerprint, b_differs: Fingerprint) -> Fingerprint {
        let [a, b]: [Fingerprint; 2] = [a, b].map(|lit| self.prints.of(lit.translate(self.good)));
        match (a_differs, b_differs) {
            (Fingerprint::FALSE, _) => b_differs.and(a),
            (_, Fingerprint::FALSE) => a_differs.and(b),
            _ => Fingerprint::of(Shape::DifferingAnd, [a, b, a_differs, b_differs]),
        }
    }

    #[inline]
    fn xor(&mut self, a: Fingerprint, b: Fingerprint) -> Fingerprint {
        a ^ b
    }

    #[inline]
    fn both(&mut self, a: Fingerprint, b: Fingerprint) -> Fingerprint {
        a.and(b)
    }
}

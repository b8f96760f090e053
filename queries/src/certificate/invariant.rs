//! Invariants of the good copy: what they give to other obligations, and the induction that proves them.

use rustc_hash::FxHashSet;

use super::circuit::{Circuit, Doubt};
use super::format::{Certificate, Cube, Invariant, StateSet};
use super::good_copy::{GoodCopy, Substitutions};
use super::graph::{Graph, Lit};
use super::obligation::Obligation;
use crate::netlist::{Algebra, Driver, NetId};

/// An invariant together with those that it extends.
pub(super) struct Given<'a> {
    /// Itself first.
    pub chain: Vec<&'a Invariant>,
    pub substitutions: Substitutions,
    /// Those of the question's alarms that it names.
    pub alarms: Vec<(NetId, bool)>,
}

impl<'a> Given<'a> {
    pub fn new(circuit: &Circuit<'_>, certificate: &'a Certificate, index: usize) -> Result<Self, Doubt> {
        // Each extends an earlier one, as reading has made sure.
        let entry = |index: usize| &certificate.invariants[index];
        let chain: Vec<&Invariant> = std::iter::successors(Some(entry(index)), |own| own.extends.map(entry)).collect();
        let mut given = Substitutions::default();
        for sum in chain.iter().flat_map(|own| &own.sums) {
            let terms: Vec<NetId> = sum.terms.iter().map(|term| circuit.flop(term)).collect::<Result<_, Doubt>>()?;
            if given.sums.insert(circuit.flop(&sum.flop)?, (terms, sum.inverted)).is_some() {
                return Err(format!("`{}` has two sums", sum.flop));
            }
        }
        if given.sums.values().flat_map(|(terms, _)| terms).any(|term| given.sums.contains_key(term)) {
            return Err("a sum has a term that another sum gives".to_owned());
        }
        for (name, &value) in chain.iter().flat_map(|own| &own.constants) {
            let net: NetId = circuit.net(name)?;
            if !matches!(circuit.logic().driver(net), Driver::Gate { .. })
                || given.constants.insert(net, value).is_some()
            {
                return Err(format!("the constant `{name}` is no gate, or is listed twice"));
            }
        }
        let named: FxHashSet<NetId> =
            chain.iter().flat_map(|own| &own.alarms).flat_map(|name| circuit.net(name)).collect();
        let alarms = circuit.alarms.iter().copied().filter(|(net, _)| named.contains(net));
        Ok(Self { chain, substitutions: given, alarms: alarms.collect() })
    }

    /// Whether registers hold code words, which are checked by trees of XORs.
    pub fn has_codes(&self) -> bool {
        self.substitutions.sums.values().any(|(terms, _)| terms.len() > 1)
    }

    /// Holds where the state of `cycle` is in no cube and in every set. The sums are built into `good`.
    pub fn holds(
        &self,
        circuit: &Circuit<'_>,
        good: &mut GoodCopy<'_>,
        graph: &mut Graph,
        cycle: usize,
    ) -> Result<Lit, Doubt> {
        let mut state = |graph: &mut Graph, name: &str| Ok(good.value(graph, cycle, circuit.flop(name)?));
        let parts: Vec<Lit> =
            self.chain.iter().map(|own| is_within(own, graph, &mut state)).collect::<Result<_, Doubt>>()?;
        Ok(graph.all(parts))
    }

    /// That its own part holds initially, and after every step from a state that meets all of it.
    pub fn obligation(&self, circuit: &Circuit<'_>) -> Result<Obligation<'a>, Doubt> {
        let (mut obligation, nothing): (Obligation<'_>, Substitutions) = (Obligation::new(), Substitutions::default());
        obligation.may_split = self.has_codes();
        let mut initial = GoodCopy::new(circuit, &nothing, (0, Lit::TRUE), &mut obligation.graph);
        let state = |graph: &mut Graph, name: &str| Ok(initial.value(graph, 0, circuit.flop(name)?));
        forbid_breaches(self.chain[0], &mut obligation, &[], state, "in an initial state")?;

        let mut good = GoodCopy::new(circuit, &self.substitutions, (0, Lit::FALSE), &mut obligation.graph);
        let mut constants: Vec<(NetId, &String, bool)> = Vec::new();
        for (name, &value) in &self.chain[0].constants {
            constants.push((circuit.net(name)?, name, value));
        }
        // Each rests on the sums and on the constants before it, which are those of its cone.
        constants.sort_unstable();
        for (net, name, value) in constants {
            let driven: Lit = good.driven(&mut obligation.graph, 0, net);
            let driven: Lit = obligation.graph.cancel(driven, &FxHashSet::default());
            obligation.forbid([driven.is(!value)], || format!("the net `{name}` is not constant"));
        }
        let before: [Lit; 2] =
            [self.holds(circuit, &mut good, &mut obligation.graph, 0)?, good.is_allowed(&mut obligation.graph, 0)];
        let stored = |graph: &mut Graph, name: &str| match circuit.logic().driver(circuit.flop(name)?) {
            Driver::Flop { next, .. } => Ok(good.value(graph, 0, next)),
            _ => Err(format!("`{name}` stores nothing")),
        };
        forbid_breaches(self.chain[0], &mut obligation, &before, stored, "after a step")?;
        Ok(obligation)
    }
}

/// Gives the value of a flip-flop by its name.
pub(super) trait State: FnMut(&mut Graph, &str) -> Result<Lit, Doubt> {}

impl<F: FnMut(&mut Graph, &str) -> Result<Lit, Doubt>> State for F {}

fn forbid_breaches(
    invariant: &Invariant,
    obligation: &mut Obligation<'_>,
    before: &[Lit],
    state: impl State,
    when: &str,
) -> Result<(), Doubt> {
    for (index, holds) in parts(invariant, &mut obligation.graph, state)?.into_iter().enumerate() {
        obligation.forbid([before, &[!holds]].concat(), || match invariant.sums.get(index) {
            Some(sum) => format!("the relation for `{}` can be false {when}", sum.flop),
            None => format!("an invariant can be false {when}"),
        });
    }
    Ok(())
}

/// When `state` meets each sum of `invariant`, and last when it meets the cubes and the set.
pub(super) fn parts(invariant: &Invariant, graph: &mut Graph, mut state: impl State) -> Result<Vec<Lit>, Doubt> {
    let mut parts: Vec<Lit> = Vec::new();
    for sum in &invariant.sums {
        let mut is_broken: Lit = Lit::FALSE ^ sum.inverted;
        for name in sum.terms.iter().chain([&sum.flop]) {
            let term: Lit = state(graph, name)?;
            is_broken = graph.xor(is_broken, term);
        }
        parts.push(!graph.cancel(is_broken, &FxHashSet::default()));
    }
    parts.push(is_within(invariant, graph, &mut state)?);
    Ok(parts)
}

fn is_within(invariant: &Invariant, graph: &mut Graph, state: &mut impl State) -> Result<Lit, Doubt> {
    let mut parts: Vec<Lit> = Vec::new();
    for cube in &invariant.never {
        parts.push(!good_part(cube, graph, state)?);
    }
    if let Some(StateSet { flops, ands, holds }) = &invariant.set {
        let mut values: Vec<Lit> = vec![Lit::FALSE];
        for name in flops {
            values.push(state(graph, name)?);
        }
        let read = |values: &[Lit], lit: u32| match values.get(lit as usize / 2) {
            Some(&value) => Ok(value ^ (lit % 2 == 1)),
            None => Err(format!("a set of states reads the literal {lit} before it is defined")),
        };
        for &[a, b] in ands {
            values.push(graph.and(read(&values, a)?, read(&values, b)?));
        }
        parts.push(read(&values, *holds)?);
    }
    Ok(graph.all(parts))
}

/// Holds where the good copy has the values of `cube`.
pub(super) fn good_part(cube: &Cube, graph: &mut Graph, state: &mut impl State) -> Result<Lit, Doubt> {
    let lits: Vec<Lit> =
        cube.good.iter().map(|(name, &value)| Ok(state(graph, name)?.is(value))).collect::<Result<_, Doubt>>()?;
    Ok(graph.all(lits))
}

//! The whole design and the question about it, as the checker sees them.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::format::Question;
use super::names::Names;
use crate::netlist::instrument::Instrumented;
use crate::netlist::observation::{resolve_alarms, resolve_conditions};
use crate::netlist::{ComponentId, Design, Driver, Function, Logic, NetId};
use crate::syntax::Diagnostic;
use crate::table::Table;

/// Why an entry of a certificate is not confirmed, as a clause.
pub(super) type Doubt = String;

/// All nets are those of [`Self::logic`].
pub(super) struct Circuit<'a> {
    pub design: &'a Design,
    pub question: &'a Question,
    pub whole: Instrumented,
    /// Each with the level at which it is raised.
    pub alarms: Vec<(NetId, bool)>,
    pub is_data: Vec<bool>,
    /// Per net, the gates that read it and the flip-flops that store it.
    pub loads: Table<NetId>,
    pub stores: Table<NetId>,
    /// Per net, if its gate is the XOR of its pins, whether it inverts that. Libraries spell XOR in many ways.
    pub parities: Vec<Option<bool>>,
    flops: FxHashMap<String, NetId>,
    nets: FxHashMap<Cow<'a, str>, NetId>,
    components: FxHashMap<&'a str, ComponentId>,
}

impl<'a> Circuit<'a> {
    pub fn new(design: &'a Design, question: &'a Question) -> Result<Self, Vec<Diagnostic>> {
        let alarms: Vec<(NetId, bool)> = resolve_alarms(&design.map, &question.alarms)?;
        let whole = Instrumented::of(&design.logic, &resolve_conditions(design, &question.observe_when, &alarms)?);
        let alarms: Vec<(NetId, bool)> = alarms.into_iter().map(|(net, level)| (whole.net(net), level)).collect();
        let (logic, names): (&Logic, Names<'a>) = (&whole.logic, Names::of(design));
        let mut is_data: Vec<bool> = vec![false; logic.net_count()];
        logic.outputs().iter().for_each(|net| is_data[net.index()] = true);
        alarms.iter().for_each(|(net, _)| is_data[net.index()] = false);
        // A reference shows the good copy's value in the faulty copy too, so no difference reaches it.
        let gates = logic.nets().filter(|net| logic.references().binary_search(net).is_err());
        let loads = gates.flat_map(|net| logic.pins(net).iter().map(move |pin| (pin.index(), net)));
        let mut known: FxHashMap<*const Function, Option<bool>> = FxHashMap::default();
        let parity = |net: NetId| match logic.driver(net) {
            Driver::Gate { function, .. } => *known.entry(function).or_insert_with(|| parity_of(function)),
            _ => None,
        };
        let flops = logic.flops().iter().filter_map(|flop| Some((names.flop(whole.origin(flop.state))?, flop.state)));
        let components = design.map.components.iter().zip(design.logic.components());
        Ok(Self {
            loads: Table::new(logic.net_count(), loads),
            stores: Table::new(logic.net_count(), logic.flops().iter().map(|flop| (flop.next.index(), flop.state))),
            parities: logic.nets().map(parity).collect(),
            flops: flops.collect(),
            nets: design.logic.nets().map(|net| (names.net(net), whole.net(net))).collect(),
            components: components.map(|(info, id)| (info.name.as_str(), id)).collect(),
            design,
            question,
            alarms,
            is_data,
            whole,
        })
    }

    pub fn logic(&self) -> &Logic {
        &self.whole.logic
    }

    /// The net that shows what it stores.
    pub fn flop(&self, name: &str) -> Result<NetId, Doubt> {
        self.flops.get(name).copied().ok_or_else(|| format!("the design has no flip-flop `{name}`"))
    }

    pub fn net(&self, name: &str) -> Result<NetId, Doubt> {
        self.nets.get(name).copied().ok_or_else(|| format!("the design has no net `{name}`"))
    }

    /// The nets that a fault in a component inverts, in any combination.
    pub fn sites(&self, name: &str) -> Result<&[NetId], Doubt> {
        Ok(self.logic().sites(self.whole.component(self.component(name)?)))
    }

    /// The nets that a stuck-at fault holds, as they are driven and as they are read, and the value. Each line is a
    /// component of the design.
    pub fn stuck(&self, name: &str) -> Result<(Vec<NetId>, bool), Doubt> {
        let Some((line, value @ ("0" | "1"))) = name.rsplit_once(":sa") else {
            return Err(format!("`{name}` is no stuck-at fault"));
        };
        let read = self.design.logic.sites(self.component(line)?).iter().map(|&net| self.whole.net(net));
        let mut nets: Vec<NetId> = self.sites(line)?.iter().copied().chain(read).collect();
        nets.dedup();
        Ok((nets, value == "1"))
    }

    fn component(&self, name: &str) -> Result<ComponentId, Doubt> {
        self.components.get(name).copied().ok_or_else(|| format!("the design has no component `{name}`"))
    }
}

fn parity_of(function: &Function) -> Option<bool> {
    let table: Vec<u64> = function.truth_table()?;
    let value = |row: usize| table[row / 64] >> (row % 64) & 1 == 1;
    (0..1_usize << function.arity()).all(|row| value(row) == value(0) ^ (row.count_ones() % 2 == 1)).then(|| value(0))
}

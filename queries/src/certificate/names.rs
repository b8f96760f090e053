//! The names that a certificate uses. They only select what an obligation is about, so a wrong one proves nothing false.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::netlist::instrument::NetOrigin;
use crate::netlist::{ComponentKind, Design, NetId};

pub(crate) struct Names<'a> {
    /// Per net of the design, the first of its names.
    nets: Vec<Option<&'a str>>,
    flops: FxHashMap<NetId, String>,
}

impl<'a> Names<'a> {
    pub(crate) fn of(design: &'a Design) -> Self {
        let mut names = Self { nets: vec![None; design.logic.net_count()], flops: FxHashMap::default() };
        design.map.nets.iter().rev().for_each(|own| names.nets[own.net.index()] = Some(&own.name));
        let mut cells: FxHashMap<NetId, &str> = FxHashMap::default();
        for (id, info) in design.logic.components().zip(&design.map.components) {
            if info.kind == ComponentKind::FlipFlop {
                cells.extend(design.logic.sites(id).iter().map(|&site| (site, info.name.as_str())));
            }
        }
        // Where the components are lines, a stored bit has no name but that of the line which shows it.
        for (id, info) in design.logic.components().zip(&design.map.components) {
            if let [pin] = design.logic.sites(id).first().map_or(&[][..], |&site| design.logic.pins(site))
                && names.nets[pin.index()].is_none()
            {
                cells.entry(*pin).or_insert(&info.name);
            }
        }
        let mut taken: FxHashSet<String> = FxHashSet::default();
        for state in design.logic.flops().iter().map(|flop| flop.state) {
            let mut name: String = cells.get(&state).map_or_else(|| names.net(state).into_owned(), |&cell| cell.into());
            // One cell can store several bits.
            while !taken.insert(name.clone()) {
                name.push('\'');
            }
            names.flops.insert(state, name);
        }
        names
    }

    /// A net without a name goes by its number.
    pub(crate) fn net(&self, net: NetId) -> Cow<'a, str> {
        self.nets[net.index()].map_or_else(|| format!("${}", net.index()).into(), Cow::from)
    }

    /// A flip-flop of the design goes by its cell's name. One that the model adds goes by the net that it is about.
    pub(crate) fn flop(&self, origin: NetOrigin) -> Option<String> {
        match origin {
            NetOrigin::Design(state) => self.flops.get(&state).cloned(),
            NetOrigin::Memory(net, number) => Some(format!("{}$memory{number}", self.net(net))),
            _ => None,
        }
    }
}

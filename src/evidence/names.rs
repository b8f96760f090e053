//! What people call each net.

use std::borrow::Cow;

use faultlens_queries::netlist::{ComponentId, ComponentInfo, Design, Direction, NetId};

/// One name and one owner for each net of a design.
pub struct NetNames<'a> {
    pub design: &'a Design,
    names: Vec<Option<&'a str>>,
    owners: Vec<Option<ComponentId>>,
}

impl<'a> NetNames<'a> {
    /// An input is called as its port, then comes an output's port, then the name highest in the hierarchy.
    pub fn new(design: &'a Design) -> Self {
        let (logic, map) = (&design.logic, &design.map);
        let mut names: Vec<Option<&str>> = vec![None; logic.net_count()];
        let mut owners: Vec<Option<ComponentId>> = vec![None; logic.net_count()];
        let depth = |name: &str| name.matches('/').count();
        for named in &map.nets {
            let name: &mut Option<&str> = &mut names[named.net.index()];
            if name.is_none_or(|known| depth(&named.name) < depth(known)) {
                *name = Some(&named.name);
            }
            owners[named.net.index()] = owners[named.net.index()].or(named.driver);
        }
        for direction in [Direction::Output, Direction::Input] {
            for port in map.ports.iter().rev().filter(|port| port.direction == direction) {
                names[port.net.index()] = Some(&port.name);
            }
        }
        for id in logic.components() {
            logic.sites(id).iter().for_each(|site| owners[site.index()] = Some(id));
        }
        Self { design, names, owners }
    }

    pub fn name(&self, net: NetId) -> Cow<'a, str> {
        match (self.names[net.index()], self.owner(net)) {
            (Some(name), _) => name.into(),
            (None, Some(owner)) => owner.name.as_str().into(),
            (None, None) => format!("unnamed{}", net.index()).into(),
        }
    }

    /// The name of an output's port, also where it is an input's net.
    pub fn output_name(&self, net: NetId) -> String {
        let port = self.design.map.ports.iter().find(|port| port.net == net && port.direction == Direction::Output);
        port.map_or_else(|| self.name(net).into_owned(), |port| port.name.clone())
    }

    /// Whether the source knows the net, which is not just a helper of the model.
    pub fn is_known(&self, net: NetId) -> bool {
        self.names[net.index()].is_some() || self.owners[net.index()].is_some()
    }

    /// The component that drives the net.
    pub fn owner(&self, net: NetId) -> Option<&'a ComponentInfo> {
        self.owners[net.index()].map(|id| self.design.map.component(id))
    }

    /// The flip-flop that holds the stored bit `state`, or else the net.
    pub fn register(&self, state: NetId) -> Cow<'a, str> {
        self.owner(state).map_or_else(|| self.name(state), |owner| owner.name.as_str().into())
    }
}

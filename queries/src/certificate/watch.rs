//! What a proof is to rule out, as the nets that must not differ.

use super::circuit::{Circuit, Doubt};
use super::format::Excluded;
use crate::netlist::NetId;
use crate::netlist::observation::resolve_alarms;

pub(super) struct Watch {
    pub nets: Vec<NetId>,
    /// For how many cycles after one of them differs an alarm of the faulty copy excuses that, if it does at all.
    pub alarm_delay: Option<usize>,
    /// Per net, whether a difference there can ever reach one of them or an alarm that counts. Empty if all are kept.
    matters: Vec<bool>,
}

impl Watch {
    /// That of a transient fault.
    pub fn data(circuit: &Circuit<'_>) -> Self {
        let nets = circuit.logic().outputs().iter().copied().filter(|net| circuit.is_data[net.index()]);
        Self { nets: nets.collect(), alarm_delay: Some(circuit.question.alarm_delay as usize), matters: Vec::new() }
    }

    pub fn of(circuit: &Circuit<'_>, excluded: &Excluded) -> Result<Self, Doubt> {
        let (mut watch, alarms) = (Self::data(circuit), circuit.alarms.iter().map(|&(net, _)| net));
        let mut ends: Vec<NetId> = watch.nets.iter().copied().chain(alarms).collect();
        match excluded {
            Excluded::Failure => {}
            Excluded::Effect => (watch.nets, watch.alarm_delay) = (ends.clone(), None),
            Excluded::Alarm(name) => {
                let found = resolve_alarms(&circuit.design.map, std::slice::from_ref(name)).ok();
                let found = found.filter(|_| circuit.question.alarms.contains(name));
                let found: Vec<(NetId, bool)> = found.ok_or_else(|| format!("`{name}` is not among the alarms"))?;
                ends = found.iter().map(|&(net, _)| circuit.whole.net(net)).collect();
                (watch.nets, watch.alarm_delay) = (ends.clone(), None);
            }
        }
        watch.matters = circuit.logic().leads_to(ends);
        Ok(watch)
    }

    pub fn keeps(&self, flop: NetId) -> bool {
        self.matters.get(flop.index()) != Some(&false)
    }
}

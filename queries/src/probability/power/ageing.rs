//! Negative-bias temperature instability: a PMOS transistor ages while its gate is low.

use std::sync::Arc;

use crate::netlist::{ComponentId, Design, Direction};
use crate::probability::{Estimate, Probabilities};

/// How long the inputs of one cell are low. Clock pins are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Stress {
    pub component: ComponentId,
    /// The input that is low for longest.
    pub pin: Arc<str>,
    /// The share of time that `pin` is low.
    pub worst: Estimate,
    /// That share, averaged over the inputs.
    pub mean: f64,
}

/// The components that have inputs, by their worst pin and then by their mean, the most stressed first.
pub fn rank_by_stress(design: &Design, probabilities: &Probabilities) -> Vec<Stress> {
    let inverse = |high: Estimate| Estimate { p: 1.0 - high.p, ..high };
    let stress = |component: ComponentId| -> Option<Stress> {
        let inputs = design.map.component(component).pins.iter().filter(|pin| pin.direction == Direction::Input);
        let low: Vec<(&Arc<str>, Estimate)> =
            inputs.filter_map(|pin| Some((&pin.name, inverse(probabilities.net(pin.net?))))).collect();
        let &(pin, worst) = low.iter().rev().max_by(|a, b| a.1.p.total_cmp(&b.1.p))?;
        let mean: f64 = low.iter().map(|(_, low)| low.p).sum::<f64>() / low.len() as f64;
        Some(Stress { component, pin: Arc::clone(pin), worst, mean })
    };
    let mut ranking: Vec<Stress> = design.logic.components().filter_map(stress).collect();
    let name = |stress: &Stress| &design.map.component(stress.component).name;
    ranking.sort_by(|a, b| {
        (b.worst.p.total_cmp(&a.worst.p)).then(b.mean.total_cmp(&a.mean)).then_with(|| name(a).cmp(name(b)))
    });
    ranking
}

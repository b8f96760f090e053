//! How often each stuck-at fault occurs.

use std::collections::HashMap;

use faultlens_queries::netlist::{ComponentId, ComponentInfo, Design, Line, Origin, Origins};
use faultlens_queries::robustness::Coverage;
use faultlens_queries::syntax::Diagnostic;

use crate::project::{Project, Weighting};
use crate::ranking::weights::Weights;

/// A weight for each fault of `coverage`. A component's area or rate is shared evenly among its faults, and a primary
/// input counts as a component without an area.
pub fn of_faults(
    design: &Design,
    origins: &Origins,
    coverage: &Coverage,
    project: &Project,
) -> Result<Weights, Vec<Diagnostic>> {
    let no_origin = Origin::default();
    let (mut infos, mut own_origins): (Vec<&ComponentInfo>, Vec<&Origin>) = Default::default();
    let (mut numbers, mut sizes): (HashMap<Result<ComponentId, ComponentId>, usize>, Vec<usize>) = Default::default();
    let owner = |line: &Line| -> usize {
        let number: usize = *numbers.entry(line.component.ok_or(line.buffer)).or_insert_with(|| {
            let input = || (coverage.list.model().map.component(line.buffer), &no_origin);
            let (info, origin) = line.component.map_or_else(input, |id| (design.map.component(id), origins.of(id)));
            infos.push(info);
            own_origins.push(origin);
            sizes.push(0);
            sizes.len() - 1
        });
        sizes[number] += 1;
        number
    };
    let owners: Vec<usize> = coverage.faults.iter().map(|fault| coverage.list.line(fault.id)).map(owner).collect();
    let whole = Weights::new(&infos, &own_origins, project.coverage.weight, &project.failure_rates)?;
    let share = |&owner: &usize| match whole.weighting {
        Weighting::Equal => 1.0,
        Weighting::Area | Weighting::Rates => whole.values[owner] / sizes[owner] as f64,
    };
    let assumption: String = match whole.weighting {
        Weighting::Equal => "all faults are equally likely".to_owned(),
        Weighting::Area => format!("{}; its faults are equally likely", whole.assumption),
        Weighting::Rates => "components fail at the given rates, and the faults of one are equally likely".to_owned(),
    };
    Ok(Weights { values: owners.iter().map(share).collect(), assumption, ..whole })
}

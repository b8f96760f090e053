//! How likely a fault in each component is to become an unreported wrong output, measured on a workload.

use std::collections::HashMap;
use std::sync::Arc;

use faultlens_queries::Budget;
use faultlens_queries::campaign::{Campaign, FaultKind, Outcome, Selection, SiteKind, Workload};
use faultlens_queries::netlist::{ComponentId, Design};
use faultlens_queries::robustness::{ComponentResult, ComponentRisk, Risk, Robustness};
use faultlens_queries::syntax::{Code, Diagnostic};

use crate::campaign::{Request, Share, Tally};
use crate::output::error::Result;
use crate::output::text::{count, name_list};
use crate::project::Project;
use crate::workspace::Workspace;

const FAILS_BESIDE_PROOF: Code = Code("W0952");

pub struct Measured {
    pub risk: Risk,
    pub cycles: u32,
    pub warnings: Vec<Diagnostic>,
}

/// Strikes each component of `robustness` in `samples` cycles of the project's workload.
pub fn measure(workspace: &mut Workspace, robustness: &Robustness, samples: u32, budget: &Budget) -> Result<Measured> {
    let (design, project): (Arc<Design>, &Project) = (workspace.design()?, &workspace.project);
    let mut request = Request::selecting(project, Selection::Cycles(samples.into()))?;
    let sites = &project.robustness.sites;
    let kinds = [
        (SiteKind::Gates, sites.gates),
        (SiteKind::FlipFlops, sites.flip_flops),
        (SiteKind::Inputs, project.model.input_faults),
    ];
    request.settings.sites = kinds.into_iter().filter_map(|(kind, is_struck)| is_struck.then_some(kind)).collect();
    (request.settings.kind, request.settings.confidence) = (FaultKind::Transient, 0.99);
    let campaign: Arc<Campaign> = request.run(workspace, budget)?;
    let tallies = campaign.sites.iter().zip(Tally::by_site(&campaign));
    let tallies: HashMap<ComponentId, Tally> =
        tallies.filter_map(|(site, tally)| Some((site.component?, tally))).collect();
    let tally = |one: &ComponentResult| tallies.get(&one.id).copied().unwrap_or_default();

    let mut intervals: HashMap<[u64; 3], Share> = HashMap::new();
    let risk = |one: &ComponentResult| -> ComponentRisk {
        let counts: Tally = tally(one);
        let (failures, settled): (u64, u64) = (counts[Outcome::Residual], counts.total() - counts[Outcome::Unknown]);
        if one.safe == Some(true) && failures == 0 {
            return ComponentRisk { id: one.id, p: 0.0, low: 0.0, high: 0.0, samples: 0 };
        }
        let Share { low, high } = *intervals
            .entry([failures, counts.doubtful(), counts.total()])
            .or_insert_with(|| counts.share(Outcome::Residual, &campaign));
        ComponentRisk { id: one.id, p: failures as f64 / settled.max(1) as f64, low, high, samples: settled as u32 }
    };
    let components: Vec<ComponentRisk> = robustness.components.iter().map(risk).collect();

    let mut warnings: Vec<Diagnostic> = campaign.warnings.clone();
    let failing =
        robustness.components.iter().filter(|one| one.safe == Some(true) && tally(one)[Outcome::Residual] > 0);
    let failing: Vec<&str> = failing.map(|one| design.map.component(one.id).name.as_str()).collect();
    if !failing.is_empty() {
        let message: String =
            format!("faults in {} fail on the workload, although they are proved safe", name_list(&failing, 60));
        let help: &str =
            "the proofs hold only after the reset and while no other comes; start after it with --first-cycle";
        warnings.push(Diagnostic::new(FAILS_BESIDE_PROOF, message).help(help));
    }
    let cycles: String = count(campaign.cycles.len(), "cycle");
    let mut assumptions: Vec<String> = vec![format!(
        "a fault strikes in any of the {cycles} of {} with equal chance, and a failure counts until their end",
        request.workload.name()
    )];
    let own = campaign.assumptions.iter().filter(|one| !robustness.assumptions.contains(one));
    assumptions.extend(own.map(|one| format!("on the workload, {one}")));
    let risk = Risk { components, assumptions, stopped: campaign.stopped };
    Ok(Measured { risk, cycles: campaign.cycles.len() as u32, warnings })
}

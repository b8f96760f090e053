//! Asks the solver for faults near states that are known to be reachable. What it cannot find there proves nothing.

use std::time::Duration;

use super::explorer::Explorer;
use crate::robustness::Proof;
use crate::robustness::facts::{Effect, Proved, Source};
use crate::robustness::search::{Campaign, Findings, Lab, Origin, Reach, Scene};

/// Says whether it found a witness.
pub(super) fn hunt(lab: &mut Lab<'_>, explorer: &Explorer, findings: &mut Findings, reach: Reach, round: u32) -> bool {
    let proved: Vec<Proved> = findings.proved.clone();
    let limit: Duration = lab.budget.remaining().unwrap_or(Duration::MAX) / 3;
    let mut has_news: bool = false;
    while !lab.budget.is_spent() && findings.open_count(reach) > 0 {
        let (origin, lead_in): (Origin, usize) = match lab.random.below(4) {
            0 => (Origin::initial(lab.model), lab.random.below(4 * round as usize)),
            _ => (Origin::at(explorer.any_place(&mut lab.random)), lab.random.below(3 * round as usize)),
        };
        lab.within(limit, |lab| {
            let Some(mut scene) = Scene::new(lab.model, origin, lead_in as u32, &lab.budget) else { return };
            for (frame, effects) in [(1, Effect::BOTH), (reach.horizon(), &[Effect::Failure][..])] {
                let campaign = Campaign {
                    frames: frame..=frame,
                    effects,
                    spans_frames: true,
                    reach,
                    conflicts: 100 * u64::from(round),
                    proof: Proof::Invariant,
                };
                has_news |= campaign.run(lab, &mut scene, findings, None).witnesses > 0;
            }
        });
        findings.proved.clone_from(&proved);
    }
    explorer.adopt_witnesses(findings, Source::Formal);
    has_news
}

//! The checker must confirm every proof about stuck-at faults, and no claim that is false.

use faultlens_queries::certificate::format::Excluded;
use faultlens_queries::robustness::{Coverage, FaultClass};
use faultlens_queries::{Budget, Session};
use serde_json::json;

use super::enumerate::Truths;
use crate::generate::Random;

const FORGERIES: usize = 24;

pub fn differences(session: &Session, coverage: &Coverage, truths: &Truths) -> Vec<String> {
    let (honest, settings) = (coverage.certificate(), coverage.set_up().settings());
    let check = |certificate| session.check_certificate(&certificate, settings, &Budget::unlimited()).unwrap();
    let confirmation = check(honest.clone());
    let mut problems: Vec<String> = confirmation.unconfirmed.iter().map(|one| format!("{one:?}")).collect();
    if confirmation.claimed != coverage.faults.len() - coverage.count(Some(FaultClass::Residual)) {
        problems.push(format!("only {} faults have a claim", confirmation.claimed));
    }

    // Each forgery gives a false claim the shape of a true proof, or a shape that is a little off.
    let mut false_claims: Vec<(&String, Excluded)> = Vec::new();
    for (name, truth) in truths {
        let raised = settings.alarms.iter().enumerate().filter(|(bit, _)| truth.raises >> bit & 1 == 1);
        false_claims.extend(raised.map(|(_, alarm)| (name, Excluded::Alarm(alarm.clone()))));
        false_claims.extend((truth.class == FaultClass::Residual).then_some((name, Excluded::Failure)));
        false_claims.extend((truth.class != FaultClass::NoEffect).then_some((name, Excluded::Effect)));
    }
    let mut random = Random(truths.len() as u64);
    for _ in (0..FORGERIES).filter(|_| !honest.proofs.is_empty() && !false_claims.is_empty()) {
        let (name, excluded) = &false_claims[random.below(false_claims.len())];
        let (mut forged, mut proof) = (honest.clone(), honest.proofs[random.below(honest.proofs.len())].clone());
        (proof.components, proof.excludes) = (vec![(*name).clone()], Some(excluded.clone()));
        match (random.below(6), proof.next.first()) {
            (0, _) => proof.footprints.push(None),
            (1, _) => proof.footprints.push(Some(Vec::new())),
            (2, Some(&set)) => forged.errors[set].exactly = true,
            (3, Some(&set)) => forged.errors[set].never.push(serde_json::from_value(json!({})).unwrap()),
            _ => {}
        }
        forged.proofs = vec![proof];
        if check(forged.clone()).confirmed > 0 {
            problems.push(format!("this forgery is confirmed: {forged:?}"));
        }
    }
    problems
}

//! The checker against brute force: whatever a certificate says, it must confirm no false claim.

use faultlens_queries::Budget;
use faultlens_queries::certificate::Certificate;
use faultlens_queries::robustness::{RobustnessSettings, States};
use serde_json::{Value, json};

use crate::compare::Case;
use crate::generate::{self, FAMILIES, Random};
use crate::{new_question, seeds};

/// The certificate of a case, unless its set-up is refused.
fn certificate_of(case: &Case, question: &RobustnessSettings) -> Option<Certificate> {
    let mut session = case.session();
    let result = session.robustness_with(&case.settings(question), &Budget::unlimited()).ok()?;
    Some(result.certificate(&session.design().unwrap()))
}

#[test]
fn no_mutation_gets_a_false_claim_confirmed() {
    let mut rejected = 0;
    for seed in seeds(6 * FAMILIES.len() as u64) {
        let mut random = Random(seed << 8 | 1);
        let circuit = FAMILIES[seed as usize % FAMILIES.len()](&mut random);
        let names: Vec<String> = circuit.components().into_iter().map(|component| component.name).collect();
        let flops: Vec<String> = circuit.flops().into_iter().map(|flop| circuit.component_name(flop)).collect();
        let case = Case::new(format!("seed {seed}"), circuit, random.pick(&[0, 0, 1, 2]));
        let question = new_question(random.pick(&[States::Reachable, States::Reachable, States::Bounds]), &mut random);
        let Some(honest) = certificate_of(&case, &question).filter(|own| !own.proofs.is_empty()) else { continue };
        let session = case.session();
        for _ in 0..24 {
            let mut forged = serde_json::to_value(&honest).unwrap();
            claim_more(&mut forged, &names, &mut random);
            for _ in 0..random.below(4) {
                mutate(&mut forged[random.pick(&["invariants", "errors", "proofs"])], &flops, &mut random);
            }
            let Ok(forged) = Certificate::from_json("forged", &forged.to_string()) else { continue };
            rejected += case.count_false_claims(&session, &forged, &question);
        }
    }
    assert!(rejected > 300, "only {rejected} claims were false");
}

#[test]
fn a_certificate_proves_nothing_false_of_another_netlist_or_question() {
    let mut rejected = 0;
    for seed in seeds(12 * FAMILIES.len() as u64) {
        let mut random = Random(seed << 8 | 2);
        let mut circuit = FAMILIES[seed as usize % FAMILIES.len()](&mut random);
        let (mut question, mut delay) = (new_question(States::Reachable, &mut random), random.pick(&[0, 1, 2]));
        let Some(certificate) = certificate_of(&Case::new(String::new(), circuit.clone(), delay), &question) else {
            continue;
        };
        for change in 0..4 {
            match random.below(6) {
                0 => delay = delay.saturating_sub(1),
                1 => _ = circuit.alarms.pop(),
                2 => question.window = question.window.div_ceil(2),
                _ => generate::edit(&mut circuit, &mut random),
            }
            let case = Case::new(format!("seed {seed}, change {change}"), circuit.clone(), delay);
            rejected += case.count_false_claims(&case.session(), &certificate, &question);
        }
    }
    assert!(rejected > 300, "only {rejected} claims were false");
}

/// Has one proof claim a component that it did not, or more of those that it did.
fn claim_more(certificate: &mut Value, names: &[String], random: &mut Random) {
    let proofs = certificate["proofs"].as_array_mut().unwrap();
    let mut proof = proofs[random.below(proofs.len())].clone();
    match random.below(3) {
        0 => (proof["claim"], proof["within"]) = (json!("robust"), json!(random.between(1, 3))),
        _ => proof["components"] = json!([names[random.below(names.len())]]),
    }
    *proofs = vec![proof];
}

/// Changes one value somewhere below `value`, or adds an entry that would make a proof easier if it were believed.
fn mutate(value: &mut Value, flops: &[String], random: &mut Random) {
    let flop = flops.get(random.below(flops.len().max(1))).cloned().unwrap_or_default();
    match value {
        Value::Bool(own) => *own = !*own,
        Value::Number(_) | Value::Null => *value = json!(random.below(4)),
        Value::String(_) => *value = json!(flop),
        Value::Array(list) if list.is_empty() => {}
        Value::Array(list) => match (random.below(list.len()), random.below(8)) {
            (index, 0) => _ = list.remove(index),
            (index, 1) => list.push(list[index].clone()),
            (index, _) => mutate(&mut list[index], flops, random),
        },
        Value::Object(map) if map.is_empty() || random.one_in(2) => {
            let bit = random.one_in(2);
            let additions = match (map.contains_key("claim"), map.contains_key("invariant")) {
                (true, _) => json!({"footprints": [[]], "next": [0], "within": 1}),
                (_, true) => {
                    json!({"exactly": bit, "after": 1, "within": 1, "next": [], "flops": flops, "never": [{"differs": {&flop: bit}}]})
                }
                _ => {
                    json!({"sums": [{"flop": flop, "inverted": bit}], "never": [{"good": {&flop: bit}}], "after_a_step": true,
                            "set": {"flops": [flop], "ands": [], "holds": random.below(4)}})
                }
            };
            let additions = additions.as_object().unwrap();
            let (key, added) = additions.iter().nth(random.below(additions.len())).unwrap();
            map.insert(key.clone(), added.clone());
        }
        Value::Object(map) => {
            let index = random.below(map.len());
            mutate(map.values_mut().nth(index).unwrap(), flops, random);
        }
    }
}

//! What the cycle model leaves open may add failures, and must never hide one.

mod cases;
#[path = "../cli/designs.rs"]
mod designs;
#[path = "../report/folder.rs"]
mod folder;
mod generate;
mod properties;
mod settings;
#[path = "../support/mod.rs"]
mod support;
mod vacuity;

use std::collections::BTreeMap;

use faultlens_queries::Budget;
use faultlens_queries::netlist::ModelOptions;
use faultlens_queries::robustness::{Harm, RobustnessOptions};

/// Per component, whether it is safe. Options are written as in a project file.
/// Every failure must show in a replay of its trace on the design, and the checker must confirm every proof.
#[track_caller]
fn safety(text: &str, model: &str, robustness: &str) -> BTreeMap<String, bool> {
    let mut session = support::session_with("top.v", text);
    session.set_model(ron::from_str::<ModelOptions>(&format!("#![enable(implicit_some)] ({model})")).unwrap());
    let options: RobustnessOptions = ron::from_str(&format!("({robustness})")).unwrap();
    let design = session.design().unwrap_or_else(|errors| panic!("{errors:#?}\n{text}"));
    let result =
        session.robustness(&options, &Budget::unlimited()).unwrap_or_else(|errors| panic!("{errors:#?}\n{text}"));
    assert!(result.warnings.iter().all(|warning| warning.code.0 != "W0504"), "{text}");
    let checked = session.check_certificate(&result.certificate(&design), result.settings(), &Budget::unlimited());
    assert_eq!(checked.unwrap().unconfirmed, [], "{model}\n{text}");
    for component in result.components.iter().filter(|component| component.safe == Some(false)) {
        let (trace, name) =
            (result.trace(&design.logic, component.id).unwrap(), &design.map.component(component.id).name);
        assert_eq!(trace.effect, Harm::WrongOutput);
        trace.replay(&design.logic, |cycle, good, faulty| {
            let is_quiet = |values: &[bool]| result.alarms.iter().all(|&(net, level)| values[net.index()] != level);
            assert!(cycle < trace.fault_cycle || is_quiet(good) && is_quiet(faulty), "{name} {model}\n{text}");
            let is_wrong = result.data_outputs.iter().any(|net| good[net.index()] != faulty[net.index()]);
            assert!(cycle != trace.effect_cycle || is_wrong, "{name} {model}\n{text}");
        });
    }
    result.components.iter().map(|one| (design.map.component(one.id).name.clone(), one.safe.unwrap())).collect()
}

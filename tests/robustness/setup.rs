//! Alarms, assumptions and fault sites that make no sense.

use faultlens_queries::Budget;
use faultlens_queries::netlist::ModelOptions;
use faultlens_queries::robustness::{Class, RobustnessOptions, Sites};
use faultlens_queries::syntax::Diagnostic;

use crate::{analyse, support};

const DUPLICATED: &str = "INPUT(a)\nOUTPUT(y)\nOUTPUT(err)\ny = DFF(a)\ntwin = DFF(a)\nerr = XOR(y, twin)\n";

fn alarm(name: &str) -> RobustnessOptions {
    RobustnessOptions { alarms: vec![name.into()], ..RobustnessOptions::default() }
}

fn error_of(text: &str, model: ModelOptions, options: &RobustnessOptions) -> Diagnostic {
    let mut session = support::session_with("test.bench", text);
    session.set_model(model);
    session.robustness(options, &Budget::unlimited()).unwrap_err().into_iter().find(Diagnostic::is_error).unwrap()
}

#[test]
fn an_unknown_alarm_gets_the_nearest_name() {
    let error = error_of(DUPLICATED, ModelOptions::default(), &alarm("ERROR"));
    assert_eq!((error.code.0, error.help.as_deref()), ("E0501", Some("did you mean `err`?")));
    let error = error_of(DUPLICATED, ModelOptions::default(), &alarm("err=high"));
    assert_eq!(error.help.as_deref(), Some("the level after `=` must be 0 or 1"));
}

#[test]
fn an_alarm_of_the_wrong_polarity_is_named() {
    let error = error_of(DUPLICATED, ModelOptions::default(), &alarm("err=0"));
    assert!(error.code.0 == "E0502" && error.message.contains("`err`") && error.span.is_some(), "{error:?}");
}

#[test]
fn an_alarm_that_no_run_escapes_for_long_gets_a_warning() {
    let text = "INPUT(a)\nOUTPUT(y)\nOUTPUT(beat)\ny = DFF(a)\nbeat = DFF(flip)\nflip = NOT(beat)\n";
    let codes = |window| {
        analyse(text, &RobustnessOptions { window, ..alarm("beat") })
            .2
            .warnings
            .iter()
            .map(|warning| warning.code.0)
            .collect::<Vec<_>>()
    };
    assert_eq!((codes(1), codes(2)), (vec!["W0506"], vec!["W0502", "W0506"]));
}

#[test]
fn unsatisfiable_assumptions_are_an_error() {
    let model = ModelOptions { assume: vec!["err".into()], ..ModelOptions::default() };
    assert_eq!(error_of(DUPLICATED, model, &RobustnessOptions::default()).code.0, "E0503");
}

#[test]
fn a_window_of_no_cycles_is_an_error() {
    assert_eq!(
        error_of(DUPLICATED, ModelOptions::default(), &RobustnessOptions { window: 0, ..alarm("err") }).code.0,
        "E0505"
    );
}

#[test]
fn fault_sites_are_chosen_by_kind_and_glob() {
    let with = |sites: Sites| RobustnessOptions { sites, ..alarm("err") };
    let names = |sites: Sites| {
        let (_, design, result) = analyse(DUPLICATED, &with(sites));
        assert!(result.components.iter().all(|component| component.verdict() == Some(Class::Robust)));
        let names = result.components.iter().map(|component| design.map.component(component.id).name.clone());
        names.collect::<std::collections::BTreeSet<_>>().into_iter().collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names(Sites { gates: false, ..Sites::default() }), "twin y");
    assert_eq!(names(Sites { exclude: vec!["t*".into()], ..Sites::default() }), "err y");
    let nothing = with(Sites { include: vec!["tw".into()], ..Sites::default() });
    assert_eq!(error_of(DUPLICATED, ModelOptions::default(), &nothing).code.0, "E0504");
}

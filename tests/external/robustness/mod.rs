//! Robustness of real circuits against the reference answers.

use serde_json::Value;

use crate::support::protected::{assert_classes, components, is_voter, names, robust};
use crate::support::{corpus, faultlens, stdout_of};

fn result_of(name: &str, flags: &[&str]) -> Value {
    serde_json::from_str(&stdout_of(robust(name).args(flags))).unwrap()
}

#[test]
fn bounds_equal_the_reference_on_all_protected_circuits() {
    for name in names() {
        assert_classes(&name, &result_of(&name, &["--states", "bounds", "--time-limit", "0"]), "under", "over");
    }
}

#[test]
fn no_technique_and_no_order_changes_a_class() {
    for name in ["b09-par", "b10-tmrflt", "b13-orig"] {
        for flags in [["--order", "over-first"], ["--without", "simulation,implication,mp,dominators,carry-over"]] {
            assert_classes(
                name,
                &result_of(name, &[&flags[..], &["--states", "bounds", "--time-limit", "0"]].concat()),
                "under",
                "over",
            );
        }
    }
}

#[test]
fn verdicts_on_reachable_states_equal_the_reference() {
    for name in names().iter().filter(|name| !name.starts_with("b12")) {
        let result = result_of(name, &["--time-limit", "0"]);
        assert_classes(name, &result, "reachable", "reachable");
        assert!(components(&result).iter().all(|component| component["safe"].is_boolean()), "{name}");
        if name.ends_with("tmr") {
            assert!(components(&result).iter().all(|component| component["safe"] == !is_voter(component)), "{name}");
        }
    }
}

#[test]
fn b12_with_tmr_is_safe_outside_its_voters_long_before_its_classes_are_known() {
    let result = result_of("b12-tmr", &["--until", "safe", "--time-limit", "0"]);
    assert!(components(&result).iter().all(|component| component["safe"] == !is_voter(component)));
}

/// From any state, only the quiet comparators say that the copies agree.
#[test]
fn a_processor_with_tmr_and_an_alarm_is_robust_from_any_state_outside_its_voters() {
    let folder = tempfile::tempdir().unwrap();
    let hardened = folder.path().join("b15.bench");
    let flags = ["--scheme", "tmr-alarm", "--no-analysis", "-o"];
    stdout_of(faultlens().arg("harden").arg(corpus("circuits/itc99/b15.bench")).args(flags).arg(&hardened));
    let flags = "--alarm FLT --states bounds --window 2 --reset-depth 0 --time-limit 0 --format json".split(' ');
    let result: Value = serde_json::from_str(&stdout_of(faultlens().arg("robust").arg(&hardened).args(flags))).unwrap();
    assert!(components(&result).iter().all(|component| (component["over"] == "robust") != is_voter(component)));
}

#[test]
fn skinny_fails_only_in_the_gates_before_its_outputs() {
    let mut command = faultlens();
    command.arg("robust").arg(corpus("circuits/hardened/kpartitions/skinny64_red3.json")).args([
        "--format",
        "json",
        "--time-limit",
        "0",
    ]);
    command.args(["error", "errorfree", "errorfreeupdate"].map(|alarm| format!("--alarm={alarm}=0")));
    let result: Value = serde_json::from_str(&stdout_of(&mut command)).unwrap();
    let (weak, others): (Vec<&Value>, Vec<&Value>) =
        components(&result).iter().partition(|component| component["verdict"] == "non-robust");
    assert!(others.iter().all(|component| component["verdict"] == "robust"));
    // Behind the check, each of the 64 output bits passes five multiplexers and a register.
    let within =
        |block: &str| weak.iter().filter(|component| component["name"].as_str().unwrap().starts_with(block)).count();
    assert_eq!((within("outputmux."), within("ciphertextreg."), weak.len()), (5 * 64, 64, 6 * 64));
}

/// The words of its memory show only at the high levels of the game, which random inputs never reach.
#[test]
fn a_fault_in_the_last_word_of_the_game_b12_is_followed_to_its_failure() {
    let flags = ["--include", "MEMORY_REG_31__0_", "--until", "safe", "--time-limit", "0", "--threads", "1"];
    assert_eq!(components(&result_of("b12-orig", &flags))[0]["safe"], false);
}

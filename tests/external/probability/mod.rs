//! Probabilities, reconvergence and reachability on the reference circuits.

#[path = "../../probability/circuit.rs"]
mod circuit;
mod waveforms;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use faultlens_queries::Budget;
use faultlens_queries::engine::Random;
use faultlens_queries::engine::bdd::{Reach, Reachability};
use serde_json::Value;

use crate::support::{corpus, json_of, read_table, session_with};

const ISCAS: [&str; 11] =
    ["c17", "c432", "c499", "c880", "c1355", "c1908", "c2670", "c3540", "c5315", "c6288", "c7552"];

fn path(relative: &str) -> String {
    corpus(relative).to_str().unwrap().to_owned()
}

fn assert_equals_table(name: &str, table: &str, flags: &[String]) {
    let command = ["prob".to_owned(), path(&format!("circuits/iscas85/{name}.bench")), "--time-limit=0".to_owned()];
    let result = json_of(command.iter().chain(flags));
    let nets: HashMap<&str, &Value> =
        result["nets"].as_array().unwrap().iter().map(|net| (net["name"].as_str().unwrap(), net)).collect();
    let rows = read_table(&corpus(&format!("expected/prob/{table}.tsv")));
    assert_eq!(nets.len(), rows.len(), "{table}");
    for row in rows {
        let (net, expected) = (nets[row["net"].as_str()], row["p"].parse::<f64>().unwrap());
        assert!(
            net["exact"] == true && (net["p"].as_f64().unwrap() - expected).abs() < 1e-9,
            "{table}: {net}, {expected}"
        );
    }
}

#[test]
fn every_net_of_ten_circuits_is_exact() {
    ISCAS.into_iter().filter(|&name| name != "c6288").for_each(|name| assert_equals_table(name, name, &[]));
}

#[test]
fn every_net_of_the_multiplier_is_exact() {
    assert_equals_table("c6288", "c6288", &[]);
}

#[test]
fn skewed_inputs_are_exact() {
    for name in ["c432", "c880", "c1908", "c2670", "c5315"] {
        let text = std::fs::read_to_string(corpus(&format!("circuits/iscas85/{name}.bench"))).unwrap();
        let inputs = text.lines().filter_map(|line| line.trim().strip_prefix("INPUT(")?.strip_suffix(')'));
        let flags: Vec<String> =
            inputs.enumerate().map(|(index, input)| format!("--input-prob={input}=0.{}", index % 9 + 1)).collect();
        assert_equals_table(name, &format!("{name}.skewed"), &flags);
    }
}

#[test]
fn conditioning_alone_finishes_on_circuits_with_narrow_reconvergence() {
    ["c17", "c499", "c880", "c2670"]
        .into_iter()
        .for_each(|name| assert_equals_table(name, name, &["--method=conditional".to_owned()]));
}

#[test]
fn reconvergence_equals_the_reference() {
    for name in ISCAS {
        let result = json_of(["reconv", &path(&format!("circuits/iscas85/{name}.bench"))]);
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let found: BTreeMap<String, (String, BTreeSet<String>)> = (result["sinks"].as_array().unwrap().iter())
            .map(|sink| {
                (
                    text(&sink["name"]),
                    (sink["sources"].to_string(), sink["primary"].as_array().unwrap().iter().map(text).collect()),
                )
            })
            .collect();
        let expected = (read_table(&corpus(&format!("expected/reconv/{name}.tsv"))).into_iter())
            .map(|row| {
                (row["sink"].clone(), (row["sources"].clone(), row["primary"].split(' ').map(str::to_owned).collect()))
            })
            .collect();
        assert_eq!(found, expected, "{name}");
    }
}

#[test]
fn exact_and_sampled_leakage_agree_on_a_mapped_design() {
    let (netlist, library) =
        (path("circuits/mapped/nangate45/gcd_yosys.v"), path("circuits/liberty/nangate45_typ.lib.gz"));
    let leakage = |method: &str| {
        json_of(["power", &netlist, "--lib", &library, "--leakage", "--method", method, "--tolerance=0.01"])["leakage"]
            .take()
    };
    let (exact, sampled) = (leakage("auto"), leakage("sample"));
    let watts = |result: &Value, key: &str| result[key].as_f64().unwrap();
    assert!(exact["exact"] == true && (1e-6..1e-4).contains(&watts(&exact, "watts")), "{}", exact["watts"]);
    assert!((watts(&exact, "watts") - watts(&sampled, "watts")).abs() <= watts(&sampled, "error_watts"));
}

#[test]
fn reachability_finishes_on_deep_state_spaces() {
    for (name, steps) in [("b09", 20), ("b10", 21), ("b11", 92), ("b13", 3204)] {
        let text = std::fs::read_to_string(corpus(&format!("circuits/itc99/{name}.bench"))).unwrap();
        let (system, _) = circuit::system_of(&session_with("c.bench", &text).design().unwrap().logic);
        let mut search = Reachability::new(&system);
        assert_eq!(
            (search.advance(&Budget::unlimited(), 20_000_000), search.steps()),
            (Reach::Complete, steps),
            "{name}"
        );
        for state in search.sample(&mut Random::new(0), 5) {
            let trace = search.trace_to(&state.iter().copied().map(Some).collect::<Vec<_>>()).unwrap();
            let end = trace.inputs.iter().try_fold(trace.start, |state, inputs| circuit::step(&system, &state, inputs));
            assert_eq!(end, Some(state), "{name}");
        }
    }
}

//! Every netlist of the corpus, and the reference answers for the mapped ones.

use std::collections::HashMap;
use std::sync::Arc;

use faultlens_queries::netlist::{Design, Direction, ModelOptions};
use faultlens_queries::{Budget, Session};

use super::harness::{net, options, ports};
use super::{files_in, library_files, open};
use crate::support::{corpus, faultlens, json_of, read_table};

#[test]
fn every_netlist_is_read_or_refused_with_its_cause() {
    let refused = [("html_404", "E0105"), ("nolib", "E0224"), ("caravel_clocking", "E0310")];
    let mut session = Session::new();
    let mut count = 0;
    for path in files_in(&corpus("circuits")) {
        let name = path.to_str().unwrap();
        let is_rtl = name.contains("/designs/") && !name.ends_with(".net.v");
        if is_rtl || ["/liberty/", "/licences/", ".tsv"].iter().any(|part| name.contains(part)) {
            continue;
        }
        open(&mut session, &path, ModelOptions::default());
        let mut codes: Vec<&str> =
            session.elaborate().diagnostics.iter().filter(|error| error.is_error()).map(|error| error.code.0).collect();
        codes.dedup();
        assert_eq!(
            codes,
            Vec::from_iter(refused.iter().filter(|(part, _)| name.contains(part)).map(|&(_, code)| code)),
            "{name}"
        );
        if codes == ["E0310"] {
            session.set_model(options("cut_clocks: true"));
            assert!(session.design().is_ok(), "{:?}", session.elaborate().diagnostics);
        }
        if let Ok(design) = session.design() {
            let names: HashMap<&str, _> = design.map.nets.iter().map(|net| (net.name.as_str(), net.net)).collect();
            assert_eq!(names.len(), design.map.nets.len(), "{name}");
            assert!(design.map.ports.iter().all(|port| names[port.name.as_str()] == port.net), "{name}");
            let has_buses = design.assumptions.iter().any(|assumption| assumption.contains("tri-state"));
            assert_eq!(has_buses, name.contains("latch_mem"), "{name}");
            count += 1;
        }
    }
    assert!(count > 150, "only {count} netlists");
}

#[test]
fn a_timing_only_library_says_so() {
    let output = faultlens()
        .arg("stats")
        .arg(corpus("circuits/mapped/tau2015/c17.v"))
        .arg("--lib")
        .args(library_files("tau2015"))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("timing only"));
}

#[test]
fn mapped_netlists_give_the_reference_answers() {
    for (folder, circuit, library) in [
        ("asap7", "gcd_yosys", "asap7"),
        ("nangate45", "gcd_yosys", "nangate45"),
        ("sky130hd", "gcd_yosys", "sky130hd"),
        ("tau2015", "c880", "nangate45"),
    ] {
        let mut arguments = vec!["analyze".into(), corpus(&format!("circuits/mapped/{folder}/{circuit}.v"))];
        arguments.extend(library_files(library).into_iter().flat_map(|file| ["--lib".into(), file]));
        arguments.extend("--states bounds --window 4 --reset-depth 4 --time-limit 0".split(' ').map(Into::into));
        let result = json_of(arguments);
        let by = |list: &'_ serde_json::Value, key: &str| -> HashMap<String, serde_json::Value> {
            list.as_array()
                .unwrap()
                .iter()
                .rev()
                .filter_map(|item| Some((item[key].as_str()?.to_owned(), item.clone())))
                .collect()
        };
        let (components, nets) = (by(&result["robust"]["components"], "name"), by(&result["prob"]["nets"], "driver"));
        let rows = read_table(&corpus(&format!("expected/mapped/{folder}-{circuit}.tsv")));
        assert_eq!(components.len() - rows.len(), if folder == "asap7" { 17 } else { 0 });
        for row in rows {
            let (name, component) = (&row["component"], &components[&row["component"]]);
            for key in ["under", "over"] {
                assert_eq!(component[key], row[key].as_str(), "{folder} {name} {key}");
                let frame = format!("{key}_frame");
                assert_eq!(component[&frame].to_string(), row[&frame], "{folder} {name} {frame}");
            }
            assert!(
                (nets[name]["p"].as_f64().unwrap() - row["p"].parse::<f64>().unwrap()).abs() < 1e-9,
                "{folder} {name}"
            );
        }
    }
}

/// The copies name their ports differently and buffer some, so their outputs are compared as sets.
#[test]
fn iscas85_verilog_gives_the_probabilities_of_its_bench() {
    for circuit in ["c17", "c432", "c499", "c880", "c1355", "c1908", "c2670", "c3540", "c5315", "c7552"] {
        let mut session = Session::new();
        let [bench, verilog] = both_copies(&mut session, circuit);
        let table = read_table(&corpus(&format!("expected/prob/{circuit}.tsv")));
        let reference: HashMap<&str, f64> =
            table.iter().map(|row| (row["net"].as_str(), row["p"].parse().unwrap())).collect();
        let result = session.probabilities(&Default::default(), &Budget::unlimited()).unwrap();
        let mut expected: Vec<f64> = ports(&bench, Direction::Output).iter().map(|name| reference[name]).collect();
        let mut found: Vec<f64> =
            ports(&verilog, Direction::Output).iter().map(|name| result.net(net(&verilog, name)).p).collect();
        expected.sort_by(f64::total_cmp);
        found.sort_by(f64::total_cmp);
        assert!(
            expected.len() == found.len() && expected.iter().zip(&found).all(|(a, b)| (a - b).abs() < 1e-9),
            "{circuit}"
        );
    }
}

/// Equal logic has equal probabilities, and counting this circuit takes long.
#[test]
fn both_copies_of_c6288_are_the_same_logic() {
    let [bench, verilog] = both_copies(&mut Session::new(), "c6288");
    assert!(bench.logic == verilog.logic);
}

/// Leaves the Verilog copy open.
fn both_copies(session: &mut Session, circuit: &str) -> [Arc<Design>; 2] {
    ["bench", "v"].map(|extension| {
        open(session, &corpus(&format!("circuits/iscas85/{circuit}.{extension}")), ModelOptions::default());
        session.design().unwrap()
    })
}

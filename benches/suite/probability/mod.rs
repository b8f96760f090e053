//! Exact probabilities beside CUDD and plain enumeration, and `auto` and reconvergence on large designs.

use std::collections::HashMap;
use std::process::Command;

use serde_json::Value;

use crate::Benchmark;
use crate::measure::{Measurement, measure, report_target};
use crate::support::{corpus, faultlens};

pub const ALL: &[Benchmark] = &[
    ("probability-iscas", iscas),
    ("probability-c6288", multiplier),
    ("probability-large", large),
    ("probability-reconvergence", reconvergence),
];

/// A netlist, and its library if it has one.
const LARGE: [(&str, Option<&str>); 5] = [
    ("mapped/sky130hd/ibex_openroad_clockgated.v", Some("sky130hd_tt.lib.gz")),
    ("mapped/nangate45/ibex_yosys08.v", Some("nangate45_typ.lib.gz")),
    ("mapped/nangate45/aes_yosys.v", Some("nangate45_typ.lib.gz")),
    ("mapped/nangate45/aes_openroad_clockgated.v", Some("nangate45_typ.lib.gz")),
    ("other/aiger/epfl/hyp.aig", None),
];

fn iscas() {
    let names: [&str; 10] = ["c17", "c432", "c499", "c880", "c1355", "c1908", "c2670", "c3540", "c5315", "c7552"];
    report_target("times faster than CUDD, in total", race(&names, "probability.py"), 3.0..=f64::INFINITY);
}

fn multiplier() {
    report_target("times faster than plain enumeration", race(&["c6288"], "enumerate.py"), 4.0..=f64::INFINITY);
}

/// Checks every net against the reference `script`, and returns how many times longer that took.
fn race(names: &[&str], script: &str) -> f64 {
    println!("| circuit | faultlens (s) | {script} (s) |\n|---|---|---|");
    let (mut ours, mut theirs): (f64, f64) = (0.0, 0.0);
    for name in names {
        let netlist: String = format!("iscas85/{name}.bench");
        let own: Measurement = run("prob", &netlist, None, "json");
        let arguments = [corpus(&format!("reference/{script}")), corpus(&format!("circuits/{netlist}"))];
        let baseline: Measurement = measure(Command::new("python3").arg("-B").args(arguments));
        let expected: HashMap<&str, &str> =
            baseline.stdout.lines().skip(1).filter_map(|line| line.split_once('\t')).collect();
        let nets: Vec<Value> = nets(&own);
        assert_eq!(nets.len(), expected.len(), "{name}");
        for net in nets {
            let expected: f64 = expected[net["name"].as_str().expect("a name")].parse().expect("a number");
            assert!(net["exact"] == true && (number(&net["p"]) - expected).abs() < 1e-9, "{name}: {net}");
        }
        println!("| {name} | {:.3} | {:.3} |", own.seconds, baseline.seconds);
        (ours, theirs) = (ours + own.seconds, theirs + baseline.seconds);
    }
    println!();
    theirs / ours
}

fn large() {
    println!("| design | nets | exact | largest interval | seconds | MB |\n|---|---|---|---|---|---|");
    let (mut seconds, mut megabytes): (f64, f64) = (0.0, 0.0);
    for (netlist, library) in LARGE {
        let own: Measurement = run("prob", netlist, library, "json");
        let found: Vec<Value> = nets(&own);
        // Samples from another seed check the exact values and the sampled ones alike.
        let check: Measurement =
            measure(command("prob", netlist, library, "json").args(["--method=sample", "--seed=1"]));
        for (net, sampled) in found.iter().zip(nets(&check)) {
            assert!(number(&net["error"]) <= 0.002, "{netlist}: {net}");
            assert!((number(&net["p"]) - number(&sampled["p"])).abs() <= 0.003, "{netlist}: {net}, {sampled}");
        }
        let exact: f64 = 100.0 * found.iter().filter(|net| net["exact"] == true).count() as f64 / found.len() as f64;
        let widest: f64 = found.iter().map(|net| number(&net["error"])).fold(0.0, f64::max);
        println!(
            "| {netlist} | {} | {exact:.1}% | ±{widest:.4} | {:.2} | {:.0} |",
            found.len(),
            own.seconds,
            own.peak_megabytes
        );
        (seconds, megabytes) = (seconds.max(own.seconds), megabytes.max(own.peak_megabytes));
    }
    println!();
    report_target("seconds for the slowest", seconds, 0.0..=10.0);
    report_target("MB for the largest", megabytes, 0.0..=2000.0);
}

fn reconvergence() {
    println!("| design | sinks | seconds | MB |\n|---|---|---|---|");
    for (netlist, library) in LARGE {
        let own: Measurement = run("reconv", netlist, library, "text");
        assert!(!own.stdout.contains("Not examined"), "{netlist} hit the time limit");
        let sinks: &str = own.stdout.lines().find_map(|line| line.strip_prefix("Sinks")).expect("a count of sinks");
        // A sink that is examined alone shares its labels with no other.
        let mut rows =
            own.stdout.lines().skip_while(|line| !line.contains("primary sources") || !line.starts_with(' '));
        let first: Vec<&str> = rows.nth(1).expect("a table of sinks").split_whitespace().collect();
        let alone: Measurement = measure(command("reconv", netlist, library, "json").args(["--sink", first[0]]));
        let alone: Value = serde_json::from_str(&alone.stdout).expect("JSON");
        let counts: [String; 2] =
            ["sources", "primary"].map(|list| alone[list].as_array().expect("a list").len().to_string());
        assert_eq!(counts, first[1..3], "{netlist}: {}", first[0]);
        println!("| {netlist} | {} | {:.2} | {:.0} |", sinks.trim(), own.seconds, own.peak_megabytes);
    }
}

fn command(name: &str, netlist: &str, library: Option<&str>, format: &str) -> Command {
    let mut command: Command = faultlens();
    command.arg(name).arg(corpus(&format!("circuits/{netlist}"))).args(["--format", format]);
    if let Some(library) = library {
        command.arg("--lib").arg(corpus(&format!("circuits/liberty/{library}")));
    }
    command
}

fn run(name: &str, netlist: &str, library: Option<&str>, format: &str) -> Measurement {
    measure(&mut command(name, netlist, library, format))
}

fn nets(run: &Measurement) -> Vec<Value> {
    let mut result: Value = serde_json::from_str(&run.stdout).expect("JSON");
    serde_json::from_value(result["nets"].take()).expect("a list of nets")
}

fn number(value: &Value) -> f64 {
    value.as_f64().expect("a number")
}

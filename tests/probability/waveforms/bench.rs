//! What a dump of `tb.sv` must give, whichever simulator wrote it.

use std::collections::BTreeMap;
use std::path::Path;

use crate::support::{json_of, repository};

/// The probability of each net of a design in this folder.
pub fn measured(design: &str, waveform: &Path) -> BTreeMap<String, f64> {
    let design = repository("tests/probability/waveforms").join(design);
    let result = json_of([Path::new("prob"), &design, Path::new("--input-vcd"), waveform]);
    let nets = result["nets"].as_array().unwrap().iter();
    nets.map(|net| (net["name"].as_str().unwrap().to_owned(), net["p"].as_f64().unwrap())).collect()
}

pub fn assert_measures_the_bench(waveform: &Path) {
    let found = measured("top.v", waveform);
    let buses = [("d[0]", 0.2), ("d[2]", 0.8), ("up[0]", 0.25), ("up[1]", 0.0), ("neg[1]", 0.25), ("neg[-1]", 0.55)];
    for (name, p) in buses.into_iter().chain([("en", 0.25), ("one[0]", 0.8), ("a/b", 0.55), ("e[3]", 0.25)]) {
        assert_eq!(found[name], p, "{name} in {}", waveform.display());
    }
}

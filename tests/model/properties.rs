//! On random netlists, no box, cut or `--component` makes an unsafe place safe.

use std::collections::BTreeMap;

use crate::generate::Netlist;
use crate::safety;

const SEEDS: u64 = 60;

fn analyse(netlist: &Netlist, more: &str, delay: u64) -> BTreeMap<String, bool> {
    let model = format!(r#"top: "top", resets: {{"rst": true}}, ties: {{"tie": {}}}, {more}"#, netlist.tie);
    safety(&netlist.text, &model, &format!(r#"alarms: ["err"], alarm_delay: {delay}, window: 3"#))
}

/// `simplify` gives options, and the modules that they make one component each.
fn check(simplify: impl Fn(&Netlist, u64) -> Option<(String, Vec<&'static str>)>) {
    let (mut kept_unsafe, mut kept_safe) = (0, 0);
    for seed in 0..SEEDS {
        let netlist = Netlist::random(seed);
        let Some((options, whole)) = simplify(&netlist, seed) else { continue };
        let (exact, simple) = (analyse(&netlist, "", seed % 2), analyse(&netlist, &options, seed % 2));
        for (name, &is_safe) in &exact {
            let inside = netlist.sites.iter().find(|site| site.name == *name).and_then(|site| site.inside.as_ref());
            let place = inside.filter(|(module, _)| whole.contains(module)).map_or(name, |(_, instance)| instance);
            let Some(&seems_safe) = simple.get(place) else { continue };
            assert!(is_safe || !seems_safe, "seed {seed}: {name} is unsafe, but not with {options}\n{}", netlist.text);
            (kept_unsafe, kept_safe) = (kept_unsafe + usize::from(!is_safe), kept_safe + usize::from(seems_safe));
        }
    }
    assert!(kept_unsafe > 100 && kept_safe > 100, "{kept_unsafe} unsafe, {kept_safe} safe");
}

#[test]
fn a_black_box_hides_no_failure() {
    check(|netlist, _| {
        let boxes = netlist.uses(&["mixer", "memory", "pad"]);
        (!boxes.is_empty()).then(|| (format!("black_boxes: {boxes:?}"), Vec::new()))
    });
}

#[test]
fn a_cut_hides_no_failure() {
    check(|netlist, seed| {
        let net = netlist.cuttable.get(seed as usize % netlist.cuttable.len().max(1))?;
        Some((format!("cuts: [{net:?}]"), Vec::new()))
    });
}

#[test]
fn a_module_as_one_component_hides_no_failure() {
    check(|netlist, _| {
        let modules = netlist.uses(&["mixer", "gater", "pad"]);
        (!modules.is_empty()).then(|| (format!("component_modules: {modules:?}"), modules))
    });
}

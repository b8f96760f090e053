//! Protected designs as people write them, with the flags that ask their real question.

use crate::evidence::{replay, with_corpus};
use crate::folder::{Folder, named};
use crate::support::corpus;

/// The design is `d.v`, and its library `cells.lib.gz`.
pub fn with_design(name: &str) -> Folder {
    let netlist = format!("circuits/designs/{name}.net.v");
    with_corpus(&[("d.v", &netlist), ("cells.lib.gz", "circuits/liberty/nangate45_typ.lib.gz")])
}

fn unsafe_ones(folder: &Folder, arguments: &str) -> Vec<String> {
    let result = folder.json(&format!("robust {arguments}"));
    let failing = result["components"].as_array().unwrap().iter().filter(|one| one["safe"] == false);
    failing.map(|one| one["name"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_bus_stage_is_safe_while_its_data_is_valid() {
    let (folder, arguments) = (with_design("vb"), "d.v --lib cells.lib.gz --alarm err");
    assert_eq!(unsafe_ones(&folder, arguments).len(), 16);
    folder.run(&format!("robust {arguments} --observe-when data=valid --require all-safe")).ends_with(0);
    let while_idle = format!("{arguments} --observe-when data=valid=0");
    replay(&folder, &format!("{while_idle} --component {}", unsafe_ones(&folder, &while_idle)[0]));
}

#[test]
fn an_alarm_is_lost_on_its_way_into_a_slower_clock() {
    let (folder, arguments) =
        (with_design("fastslow"), "d.v --lib cells.lib.gz --reset rst=1 --alarm alarm --alarm-delay 12");
    folder.run(&format!("robust {arguments} --require all-safe")).ends_with(0).says("see the warning W0312");
    let slowed = format!("{arguments} --clock-ratio clk_slow=4");
    folder.run(&format!("robust {slowed} --require all-safe")).ends_with(1).says("FAIL all-safe");
    let failing = unsafe_ones(&folder, &slowed);
    assert!(failing.iter().all(|name| name.starts_with("u_main/")), "{failing:?}");
    for name in [&failing[0], &failing[failing.len() - 1]] {
        replay(&folder, &format!("{slowed} --component {name}"));
    }
}

fn flip_flops(result: &serde_json::Value, safe: Option<bool>) -> Vec<&str> {
    let all = result["components"].as_array().unwrap().iter();
    let chosen = all.filter(|one| one["flip_flop"] == true && one["safe"].as_bool() == safe);
    chosen.map(|one| one["origin"]["name"].as_str().unwrap()).collect()
}

#[test]
fn every_bit_of_a_scrubbed_bank_is_safe() {
    let flags = "--alarm ecc_fatal_err --unobserved ecc_corrected --until safe --time-limit 0";
    let result = with_design("bank_4x8").json(&format!("robust d.v --lib cells.lib.gz {flags}"));
    assert_eq!((flip_flops(&result, Some(false)), &result["safe_lb"]), (vec![], &result["safe_ub"]));
}

#[test]
fn a_fault_in_a_watchdog_fails_when_the_timer_ends() {
    let (folder, arguments) = (with_design("wdt"), "d.v --lib cells.lib.gz --time-limit 0");
    assert_eq!(folder.json(&format!("robust {arguments} --until safe"))["safe_ub"], 0.0);
}

#[test]
fn a_model_in_place_of_a_macro_lets_its_code_be_checked_end_to_end() {
    let folder = with_design("eccram");
    std::fs::copy(corpus("circuits/designs/fakeram45_64x32.v"), folder.path("ram.v")).unwrap();
    let flags = "--lib cells.lib.gz --alarm ecc_err --sites flip-flops --until safe --time-limit 0";
    let result = folder.json(&format!("robust d.v ram.v {flags}"));
    let failing = flip_flops(&result, Some(false));
    assert!(
        failing.len() == 7 && failing.iter().all(|name| name.starts_with("addr_q") || *name == "we_q"),
        "{failing:?}"
    );
    assert_eq!(flip_flops(&result, Some(true)).len(), 64 * 32 + 3 * 32);
}

#[test]
fn init_tells_alarms_and_suggests_conditions_by_behaviour() {
    let found = with_design("sel").json("init d.v --lib cells.lib.gz");
    assert_eq!(named(&found["found"], "err")["level"], 1);
    let folder = with_design("vb");
    let suggested = &folder.json("init d.v --lib cells.lib.gz")["suggested"];
    assert_eq!((&suggested[0]["flag"], &suggested[1]), (&"--observe-when data=valid".into(), &serde_json::Value::Null));
    folder.run("robust faultlens.ron --require all-safe").ends_with(1);
    folder.write("faultlens.ron", &folder.read("faultlens.ron").replace("// \"data\"", "\"data\""));
    folder.run("robust faultlens.ron --require all-safe").ends_with(0);
}

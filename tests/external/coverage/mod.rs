//! The classes of stuck-at faults in real circuits, against the reference answers and against Icarus.

use std::collections::BTreeMap;
use std::process::Command;

use serde_json::Value;

use crate::evidence::{replay, with_corpus};
use crate::folder::Folder;
use crate::support::coverage::{ISCAS, assert_only_shared_lines_fail, assert_redundant, classes, coverage};
use crate::support::{corpus, read_table, stdout_of};

fn result_of(netlist: &str, flags: &[&str]) -> Value {
    let mut command = coverage(&corpus(&format!("circuits/{netlist}.bench")));
    serde_json::from_str(&stdout_of(command.args(["--time-limit", "0"]).args(flags))).unwrap()
}

#[test]
fn just_the_redundant_faults_of_iscas_85_have_no_effect() {
    ISCAS.into_iter().for_each(|circuit| assert_redundant(circuit, &result_of(&format!("iscas85/{circuit}"), &[])));
}

#[test]
fn every_class_of_the_small_protected_circuits_equals_the_reference() {
    for (circuit, scheme) in
        ["b01", "b02"].into_iter().flat_map(|one| ["par", "tmr", "tmrflt", "lockstep"].map(|scheme| (one, scheme)))
    {
        let delay = if scheme == "lockstep" { "2" } else { "0" };
        let result =
            result_of(&format!("small/{circuit}-{scheme}"), &["--alarm-delay", delay, "--require", "certified"]);
        let table = read_table(&corpus(&format!("expected/stuck/{circuit}-{scheme}.tsv")));
        let expected: BTreeMap<&str, &str> = table.iter().map(|row| (&*row["fault"], &*row["class"])).collect();
        assert_eq!(classes(&result).collect::<BTreeMap<_, _>>(), expected, "{circuit}-{scheme}");
    }
}

#[test]
fn a_design_with_tmr_fails_only_where_its_copies_meet() {
    let result = result_of("protected/b10-tmrflt", &["--require", "certified"]);
    assert_only_shared_lines_fail(&result);
    assert_eq!(result["counts"]["unknown"], 0);
}

/// About `number` faults of this class, spread over the design.
fn sample(result: &Value, wanted: &str, number: usize) -> Vec<String> {
    let all: Vec<&str> = classes(result).filter(|&(_, class)| class == wanted).map(|(name, _)| name).collect();
    assert!(!all.is_empty(), "nothing is {wanted}");
    all.iter().step_by(all.len().div_ceil(number)).map(|&name| name.to_owned()).collect()
}

fn assert_icarus_agrees(folder: &Folder, arguments: &str, has_alarm: bool) {
    let result = folder.json(&format!("coverage {arguments}"));
    for name in sample(&result, "residual", 4) {
        replay(folder, &format!("{arguments} --fault {name}"));
    }
    for name in if has_alarm { sample(&result, "detected", 3) } else { Vec::new() } {
        folder.run(&format!("explain {arguments} --fault {name} --testbench tb.v")).ends_with(0);
        folder.execute(Command::new("iverilog").arg("tb.v")).ends_with(0);
        folder.execute(Command::new("vvp").arg("a.out")).ends_with(0).says("PASS: an alarm reported the fault");
        folder.execute(Command::new("vvp").args(["a.out", "+no_fault"])).says("PASS: the two copies agree");
    }
}

#[test]
fn icarus_sees_the_failures_and_the_alarms_of_a_lockstep_circuit() {
    let folder = with_corpus(&[("d.bench", "circuits/small/b01-lockstep.bench")]);
    assert_icarus_agrees(&folder, "d.bench --alarm FLT --alarm-delay 2", true);
}

#[test]
fn icarus_sees_the_failures_at_the_pins_of_library_cells() {
    let folder = with_corpus(&[
        ("d.v", "circuits/mapped/nangate45/gcd_yosys.v"),
        ("cells.lib.gz", "circuits/liberty/nangate45_typ.lib.gz"),
    ]);
    assert_icarus_agrees(&folder, "d.v --lib cells.lib.gz --sites flip-flops --time-limit 0", false);
}

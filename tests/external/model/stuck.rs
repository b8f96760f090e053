//! The lists of stuck-at faults of real circuits.

use faultlens_queries::Session;
use faultlens_queries::netlist::Direction;

use crate::support::{corpus, read_table};

fn session(netlist: &str, library: Option<&str>) -> Session {
    let mut session = Session::new();
    let mut load = |path: &str| session.set_file(path, std::fs::read(corpus(&format!("circuits/{path}"))).unwrap());
    let (netlist, library) = (load(netlist), library.map(load));
    session.open(&[netlist], library.as_slice());
    session
}

#[test]
fn names_and_their_order_equal_the_reference() {
    for name in ["b01-par", "b01-lockstep", "b02-tmrflt"] {
        let faults = session(&format!("small/{name}.bench"), None).stuck_faults().unwrap();
        let table = read_table(&corpus(&format!("expected/stuck/{name}.tsv")));
        let names: Vec<String> = faults.faults().map(|fault| faults.name(fault)).collect();
        assert_eq!(names, table.iter().map(|row| row["fault"].clone()).collect::<Vec<_>>(), "{name}");
    }
}

#[test]
fn collapsing_gives_the_counts_of_the_literature() {
    for (name, classes) in [("c17", 22), ("c432", 524), ("c880", 942), ("c7552", 7550)] {
        let faults = session(&format!("iscas85/{name}.bench"), None).stuck_faults().unwrap();
        let own = faults.faults().zip(faults.representatives([])).filter(|(fault, other)| fault == other);
        assert_eq!(own.count(), classes, "{name}");
    }
}

#[test]
fn every_data_pin_of_a_mapped_netlist_is_a_line() {
    for (netlist, library) in [
        ("nangate45/gcd_yosys.v", "nangate45_typ.lib.gz"),
        ("nangate45/mcrb_tessent_scan.v", "nangate45_typ.lib.gz"),
        ("osu018/map9v3_qflow.v", "osu018_stdcells.lib"),
        ("sky130hd/tt_um_MichaelBell_latch_mem.v", "sky130hd_tt.lib.gz"),
    ] {
        let session = session(&format!("mapped/{netlist}"), Some(&format!("liberty/{library}")));
        let (design, faults) = (session.design().unwrap(), session.stuck_faults().unwrap());
        for (id, component) in design.logic.components().zip(&design.map.components) {
            let is_clock = |name: &str| component.cell.pins.iter().any(|pin| &*pin.name == name && pin.is_clock);
            for pin in component.pins.iter().filter(|pin| pin.net.is_some() && !is_clock(&pin.name)) {
                let name = format!("{}/{}:sa0", component.name, pin.name);
                assert_eq!(faults.find(&name).and_then(|fault| faults.line(fault).component), Some(id), "{name}");
            }
        }
        for port in design.map.ports.iter().filter(|port| port.direction == Direction::Input) {
            assert!(faults.find(&format!("{}:sa1", port.name)).is_some(), "{}", port.name);
        }
        assert_eq!(faults.model().logic.flops().len(), design.logic.flops().len(), "{netlist}");
    }
}

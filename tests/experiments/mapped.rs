//! Hardening in the cells of a library, with resets, enables, clock gates and supplies.

use faultlens_queries::Session;
use faultlens_queries::netlist::harden::{HardenOptions, Scheme, Scope};
use faultlens_queries::netlist::{ComponentKind, Design};
use faultlens_queries::robustness::Class;

use crate::behaviour::harden_and_compare;
use crate::harden::analyse;

const LIBRARY: &str = include_str!("small.lib");
const NETLIST: &str = include_str!("mapped.v");

fn open(netlist: &str, library: &str) -> Session {
    let mut session = Session::new();
    let files =
        [("top.v", netlist), ("small.lib", library)].map(|(name, text)| session.set_file(name, text.as_bytes()));
    session.open(&files[..1], &files[1..]);
    session
}

fn only(scheme: Scheme, patterns: &[&str]) -> HardenOptions {
    HardenOptions {
        scope: Scope::Named(patterns.iter().map(|&one| one.to_owned()).collect()),
        ..HardenOptions::new(scheme)
    }
}

fn ports(design: &Design) -> Vec<String> {
    let ports = design.netlist.ports.iter().filter(|port| port.name != "FLT");
    ports.map(|port| format!("{} {:?} {:?}", port.name, port.direction, port.range)).collect()
}

#[test]
fn the_result_is_in_usable_cells_of_the_library_and_has_the_same_ports() {
    for scheme in Scheme::ALL {
        let mut session = open(NETLIST, LIBRARY);
        let original = session.design().unwrap();
        let (_, design) = harden_and_compare(&mut session, &HardenOptions::new(scheme));
        assert_eq!(ports(&design), ports(&original));
        for instance in &design.netlist.instances {
            assert!(instance.cell.from_library && !instance.cell.dont_use, "{scheme:?}: {}", instance.name);
            assert!(instance.pins.iter().all(|pin| pin.wire.is_some()), "{scheme:?}: {} lacks a supply", instance.name);
        }
    }
}

#[test]
fn either_universal_gate_is_enough() {
    let netlist = |gate| format!("module m (input a, b, output y); {gate} g (.A(a), .B(b), .Y(y)); endmodule");
    for (kept, other) in [("NAND2", "NOR2"), ("NOR2", "NAND2")] {
        let library = LIBRARY.replace(&format!("cell ({other}) {{"), &format!("cell ({other}) {{ dont_use : true;"));
        let (_, design) =
            harden_and_compare(&mut open(&netlist(kept), &library), &HardenOptions::new(Scheme::TmrAlarm));
        assert!(design.netlist.instances.iter().all(|instance| instance.cell.name == kept));
    }
}

#[test]
fn parity_reports_a_flip_in_every_kind_of_register() {
    let mut session = open(NETLIST, LIBRARY);
    let (hardened, _) = harden_and_compare(&mut session, &HardenOptions::new(Scheme::Parity));
    let results = analyse(&mut session, hardened.alarm);
    let registers: Vec<_> = results
        .iter()
        .filter(|(name, kind, _)| *kind == ComponentKind::FlipFlop && !name.contains("hold") && !name.contains("gate"))
        .collect();
    assert!(registers.len() > 8);
    for (name, _, result) in registers {
        assert_eq!(result.safe, Some(true), "{name}");
    }
}

#[test]
fn a_duplicate_shares_not_even_its_clock_gate() {
    let mut session = open(NETLIST, LIBRARY);
    let (hardened, _) = harden_and_compare(&mut session, &HardenOptions::new(Scheme::Duplicate));
    for (name, _, result) in analyse(&mut session, hardened.alarm) {
        assert_eq!(result.verdict(), Some(Class::Robust), "{name}");
    }
}

#[test]
fn blocks_are_chosen_by_name_or_glob() {
    for scheme in Scheme::ALL {
        let protected = |patterns| harden_and_compare(&mut open(NETLIST, LIBRARY), &only(scheme, patterns)).0.protected;
        let mut rare = protected(&["rare"]);
        rare.sort();
        assert_eq!(rare, ["rare/add", "rare/high", "rare/low"]);
        assert_eq!(protected(&["*/low", "scan?"]).len(), 4);
        // The gate's clock leaves the selection, and must pass no voter.
        protected(&["clocks", "decide", "rare/low"]);
    }
}

#[test]
fn what_cannot_be_done_is_refused_with_its_cause() {
    let refusal = |netlist, library, options| open(netlist, library).harden(&options).unwrap_err().remove(0);
    let typo = refusal(NETLIST, LIBRARY, only(Scheme::Tmr, &["ofen"]));
    assert_eq!((typo.code.0, typo.help.as_deref()), ("E0702", Some("did you mean `often`?")));
    assert_eq!(refusal(NETLIST, LIBRARY, only(Scheme::Parity, &["mix"])).code.0, "E0702");
    let pad = "module m (input a, e, output y); TRISTATE pad (.A(a), .E(e), .Z(y)); endmodule";
    assert_eq!(refusal(pad, LIBRARY, HardenOptions::new(Scheme::Tmr)).code.0, "E0703");
    let adder = "module m (input a, b, output y); HALF h (.A(a), .B(b), .S(y)); endmodule";
    let no_gates = LIBRARY.replace("area : 2;", "dont_use : true;");
    assert_eq!(refusal(adder, &no_gates, HardenOptions::new(Scheme::Tmr)).code.0, "E0704");
}

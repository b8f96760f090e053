//! Campaigns against the reference simulator, and against `force` in Icarus Verilog.

mod icarus;

use crate::support::stdout_of;
use crate::support::workload::{Reference, assert_same, build_faultsim, outcomes};

#[test]
fn outcomes_equal_those_of_the_reference_simulator() {
    let folder = tempfile::tempdir().unwrap();
    let faultsim = build_faultsim(folder.path(), &["-O1"]);
    for (circuit, scheme, kind, cycles) in [
        ("b12", "par", "stuck-at", 600),
        ("b13", "tmr", "stuck-at", 1100),
        ("b11", "lockstep", "stuck-at", 200),
        ("b12", "lockstep", "transient", 100),
        ("b10", "tmr", "transient", 600),
    ] {
        let case = Reference::new(folder.path(), circuit, scheme, kind, cycles);
        assert_same(&outcomes(&stdout_of(&mut case.campaign())), &outcomes(&stdout_of(&mut case.baseline(&faultsim))));
    }
}

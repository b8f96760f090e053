//! Runs a design and its hardened variant side by side on random inputs.

use std::collections::BTreeMap;
use std::sync::Arc;

use faultlens_queries::Session;
use faultlens_queries::netlist::harden::{HardenOptions, Hardened};
use faultlens_queries::netlist::{Bitwise, Design, Direction, Init};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

const CYCLES: usize = 60;

/// Puts the hardened design in the session's place, and checks that it behaves alike and raises no alarm.
pub fn harden_and_compare(session: &mut Session, options: &HardenOptions) -> (Hardened, Arc<Design>) {
    let original = session.design().unwrap();
    let hardened = session.harden(options).unwrap();
    session.open_hardened(&hardened, &[]).unwrap();
    let design = session.design().unwrap();
    assert_alike(&original, &design, &hardened, &format!("{options:?}"));
    (hardened, design)
}

/// Inputs are matched by name and outputs by position, since `.bench` renames those.
pub fn assert_alike(original: &Design, design: &Design, hardened: &Hardened, label: &str) {
    let (wanted, mut got) = (outputs_by_cycle(original), outputs_by_cycle(design));
    if hardened.alarm.is_some() {
        let alarms: Vec<_> = got.iter_mut().map(|outputs| outputs.pop()).collect();
        // A bit that the reset leaves open starts at 0 in the model, which a parity bit over it need not match.
        let is_open = hardened.delays_outputs
            && design.assumptions.iter().any(|one| one.ends_with(" at 0") && one.contains("reset"));
        assert!(alarms[usize::from(is_open)..].iter().all(|&alarm| alarm == Some(0)), "{label}: a false alarm");
    }
    let delay = usize::from(hardened.delays_outputs);
    assert!(got[delay..] == wanted[..CYCLES - delay], "{label}: the outputs differ");
}

fn outputs_by_cycle(design: &Design) -> Vec<Vec<u64>> {
    let ports = |direction| design.map.ports.iter().filter(move |port| port.direction == direction);
    let inputs: BTreeMap<_, _> = ports(Direction::Input).map(|port| (&port.name, port.net)).collect();
    let (logic, mut random) = (&design.logic, Xoshiro256PlusPlus::seed_from_u64(1));
    let mut values = vec![0u64; logic.net_count()];
    let mut state: Vec<u64> = logic.flops().iter().map(|flop| if flop.init == Init::One { !0 } else { 0 }).collect();
    let cycle = |_| {
        inputs.values().for_each(|net| values[net.index()] = random.next_u64());
        logic.flops().iter().zip(&state).for_each(|(flop, &bits)| values[flop.state.index()] = bits);
        logic.evaluate(&mut Bitwise::<u64>::default(), &mut values);
        state = logic.flops().iter().map(|flop| values[flop.next.index()]).collect();
        ports(Direction::Output).map(|port| values[port.net.index()]).collect()
    };
    (0..CYCLES).map(cycle).collect()
}

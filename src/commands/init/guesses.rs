//! Which ports look like clocks, resets, test pins and alarms.
//!
//! A wrong guess can hide a failure. So only what the netlist shows is used, and an output that
//! both is named like an alarm and behaves like one. The rest is offered.

use std::collections::BTreeMap;

use faultlens_queries::netlist::{Bitwise, Design, Direction, HeldInput, Logic, NetId, split_level};
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const ALARM_WORDS: &[&str] = &[
    "alarm",
    "alert",
    "flt",
    "fault",
    "faulty",
    "err",
    "error",
    "errorflag",
    "errorfree",
    "mismatch",
    "fail",
    "failure",
    "fatal",
    "seu",
    "perr",
    "tamper",
    "uncorrectable",
];
const RESET_WORDS: &[&str] = &["rst", "reset", "rstn", "resetn", "rstb", "resetb", "nrst", "nreset", "srst", "srstn"];
const TEST_WORDS: &[&str] = &["scanen", "scanenable", "scanmode", "testen", "testenable", "testmode", "testse"];
const ACTIVE_LOW_ENDS: &[&str] = &["n", "ni", "no", "b", "l"];
const SIMULATED_CYCLES: u64 = 64;
/// The most that is offered of each sort.
const MOST_OFFERED: usize = 8;

#[derive(Clone, Debug, Serialize)]
pub struct Guess {
    pub kind: Kind,
    pub name: String,
    /// The level at which it is active or tied; of a clock, that in the first half of a cycle.
    pub level: u8,
    /// Whether it is in force, and not just offered.
    pub used: bool,
    pub reason: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Clock,
    Reset,
    Tie,
    Alarm,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Clock => "clock",
            Self::Reset => "reset",
            Self::Tie => "tie",
            Self::Alarm => "alarm",
        }
    }
}

/// `given_alarms` take the place of guessed ones.
pub fn of(design: &Design, given_alarms: &[String]) -> Vec<Guess> {
    let guess = |kind: Kind, name: &str, level: bool, used: bool, reason: &'static str| Guess {
        kind,
        name: name.to_owned(),
        level: level.into(),
        used,
        reason,
    };
    let held: [(Kind, &[HeldInput], &str); 3] = [
        (Kind::Clock, &design.clocks, "it clocks flip-flops"),
        (Kind::Reset, &design.resets, "it is applied first, and inactive afterwards"),
        (Kind::Tie, &design.ties, "it is held at this level"),
    ];
    let mut guesses: Vec<Guess> = Vec::new();
    for (kind, inputs, reason) in held {
        guesses.extend(inputs.iter().map(|input| guess(kind, &input.name, input.level, true, reason)));
    }
    for port in design.map.ports.iter().filter(|port| port.direction == Direction::Input) {
        let words: Vec<String> = words(&port.name);
        if let Some(word) = words.iter().find(|word| RESET_WORDS.contains(&word.as_str())) {
            let is_low: bool = is_active_low(&words) || word.starts_with('n') || word.ends_with(['n', 'b']);
            guesses.push(guess(Kind::Reset, &port.name, !is_low, false, "it is named like a synchronous reset"));
        } else if TEST_WORDS.iter().any(|word| words.concat().contains(word)) {
            guesses.push(guess(Kind::Tie, &port.name, is_active_low(&words), false, "it is named like a test pin"));
        }
    }
    for alarm in given_alarms {
        let (name, level): (&str, bool) = split_level(alarm);
        guesses.push(guess(Kind::Alarm, name, level, true, "it was given"));
    }
    if given_alarms.is_empty() {
        guesses.extend(alarms(design));
    }
    guesses
}

fn alarms(design: &Design) -> Vec<Guess> {
    let (map, resting): (_, Vec<Option<bool>>) = (&design.map, resting_levels(&design.logic));
    let is_named = |name: &str| words(name).iter().any(|word| ALARM_WORDS.contains(&word.as_str()));
    let guess = |name: &str, net: NetId, used: bool, reason: &'static str| -> Guess {
        let level: bool = !resting[net.index()].unwrap_or_else(|| is_active_low(&words(name)));
        Guess { kind: Kind::Alarm, name: name.to_owned(), level: level.into(), used, reason }
    };
    let (mut likely, mut restless, mut silent): (Vec<Guess>, Vec<Guess>, Vec<Guess>) = Default::default();
    for port in map.ports.iter().filter(|port| port.direction == Direction::Output) {
        let (name, net): (&str, NetId) = (&port.name, port.net);
        match (is_named(name), resting[net.index()].is_some()) {
            (true, true) => likely.push(guess(name, net, true, "it is named like an alarm, and quiet in random runs")),
            (true, false) => {
                restless.push(guess(name, net, false, "it is named like an alarm, but changes without a fault"))
            }
            (false, true) if !name.ends_with(']') => {
                silent.push(guess(name, net, false, "it never changes in random runs"))
            }
            _ => {}
        }
    }
    let is_port = |net: NetId| map.ports.iter().any(|port| port.net == net);
    let inner =
        map.nets.iter().filter(|one| resting[one.net.index()].is_some() && is_named(&one.name) && !is_port(one.net));
    // A bus is offered once, and the shortest names are those nearest to the top.
    let mut buses: BTreeMap<(usize, &str), NetId> = BTreeMap::new();
    for one in inner {
        let bus: &str =
            one.name.strip_suffix(']').and_then(|name| name.rsplit_once('[')).map_or(&one.name, |(bus, _)| bus);
        buses.entry((bus.len(), bus)).or_insert(one.net);
    }
    let inner = buses
        .into_iter()
        .map(|((_, name), net)| guess(name, net, false, "this inner net is named like an alarm, and quiet"));
    let others = silent.into_iter().take(MOST_OFFERED).chain(inner.take(MOST_OFFERED));
    let others: Vec<Guess> = if likely.is_empty() { others.collect() } else { Vec::new() };
    likely.into_iter().chain(restless.into_iter().take(MOST_OFFERED)).chain(others).collect()
}

/// Per net, the one level that it has in 64 random runs without a fault.
fn resting_levels(logic: &Logic) -> Vec<Option<bool>> {
    let random = |net: NetId, cycle: u64| xxh3_64_with_seed(&cycle.to_le_bytes(), net.index() as u64);
    let mut values: Vec<u64> = vec![0; logic.net_count()];
    let mut seen: Vec<[bool; 2]> = vec![[false; 2]; logic.net_count()];
    let mut state: Vec<u64> =
        logic.flops().iter().map(|flop| if flop.init.value() == Some(true) { !0 } else { 0 }).collect();
    for cycle in 0..SIMULATED_CYCLES {
        logic.inputs().iter().for_each(|&net| values[net.index()] = random(net, cycle));
        logic.flops().iter().zip(&state).for_each(|(flop, &word)| values[flop.state.index()] = word);
        logic.evaluate(&mut Bitwise::<u64>::default(), &mut values);
        logic.flops().iter().zip(&mut state).for_each(|(flop, word)| *word = values[flop.next.index()]);
        for ([has_zero, has_one], &word) in seen.iter_mut().zip(&values) {
            (*has_zero, *has_one) = (*has_zero || word != !0, *has_one || word != 0);
        }
    }
    seen.into_iter().map(|[has_zero, has_one]| (has_zero != has_one).then_some(has_one)).collect()
}

/// The words of a net's own name, in lower case: `core/parityErr_n[0]` has parity, err and n.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.rsplit('/').next().unwrap_or(name).chars() {
        if c.is_ascii_uppercase() && spaced.ends_with(|last: char| last.is_ascii_lowercase()) {
            spaced.push(' ');
        }
        spaced.push(if c.is_ascii_alphabetic() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_ascii_lowercase).collect()
}

fn is_active_low(words: &[String]) -> bool {
    words.iter().skip(1).any(|word| ACTIVE_LOW_ENDS.contains(&word.as_str()))
}

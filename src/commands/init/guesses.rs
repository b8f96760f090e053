//! Which ports are clocks, resets, test pins and alarms.
//!
//! A wrong guess can hide a failure. So only what the netlist shows is used, and an output that is named like an alarm
//! and answers to injected faults like one. The rest is offered.

use std::collections::BTreeMap;

use faultlens_queries::diagnosis::{self, Response};
use faultlens_queries::netlist::{Design, Direction, HeldInput, NetId, Origin, Port, split_level};
use serde::Serialize;

use super::names;

/// The most that is offered of each sort.
const MOST_OFFERED: usize = 8;
const MOST_INNER_NETS: usize = 256;
/// Any net answers to faults in the last few cells before it. An alarm does so to more of either kind.
const LEAST_FLIP_FLOPS: usize = 2;
const LEAST_GATES: usize = 6;
/// Faults raise an alarm this much more readily than they silence it.
const ASYMMETRY: f64 = 2.0;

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
        let is_high: bool = !names::is_active_low(&port.name);
        if names::is_reset(&port.name) {
            let [low, high]: [usize; 2] = diagnosis::reset_bits(&design.logic, port.net);
            let (level, reason): (bool, &str) = match low == high {
                false => (high > low, "it is named like a synchronous reset, and sets flip-flops at this level"),
                true => (is_high, "it is named like a reset, but neither level acts as one, so the level is a guess"),
            };
            guesses.push(guess(Kind::Reset, &port.name, level, false, reason));
        } else if names::is_test_pin(&port.name) {
            guesses.push(guess(
                Kind::Tie,
                &port.name,
                !is_high,
                false,
                "it is named like a test pin, and the level is a guess",
            ));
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
    let map = &design.map;
    let is_candidate = |port: &&Port| {
        port.direction == Direction::Output && (names::is_alarm(&port.name) || !port.name.ends_with(']'))
    };
    let outputs: Vec<(&str, NetId)> =
        map.ports.iter().filter(is_candidate).map(|port| (&*port.name, port.net)).collect();
    // A bus is offered once, and the shortest names are those nearest to the top.
    let mut buses: BTreeMap<(usize, &str), NetId> = BTreeMap::new();
    for one in
        map.nets.iter().filter(|one| names::is_alarm(&one.name) && map.ports.iter().all(|port| port.net != one.net))
    {
        let bus: &str = if one.name.ends_with(']') { Origin::signal_of(&one.name) } else { &one.name };
        buses.entry((bus.len(), bus)).or_insert(one.net);
    }
    let inner = buses.into_iter().take(MOST_INNER_NETS).map(|((_, name), net)| (name, net));
    let candidates: Vec<(&str, NetId)> = outputs.iter().copied().chain(inner).collect();
    let responses: Vec<Response> =
        diagnosis::responses(design, &candidates.iter().map(|&(_, net)| net).collect::<Vec<NetId>>());

    let (mut likely, mut doubtful, mut others): (Vec<Guess>, Vec<Guess>, Vec<Guess>) = Default::default();
    for (index, (&(name, _), response)) in candidates.iter().zip(&responses).enumerate() {
        let (named_level, raised_at): (bool, Option<bool>) = (!names::is_active_low(name), raised_level(response));
        let is_restless: bool = response.is_seen == [true; 2];
        let (list, reason): (&mut Vec<Guess>, &str) = match (index < outputs.len(), names::is_alarm(name), raised_at) {
            (true, true, Some(_)) if !is_restless => {
                (&mut likely, "it is named like an alarm, and only faults raise it")
            }
            (true, true, Some(level)) if level == named_level => (
                &mut likely,
                "it is named like an alarm, and faults raise it; so do random inputs, so check that it is one",
            ),
            (true, true, _) if is_restless => (&mut doubtful, "it is named like an alarm, but changes without a fault"),
            (true, true, _) => (&mut doubtful, "it is named like an alarm, but hardly a fault raises it"),
            (true, false, Some(_)) if !is_restless => {
                (&mut others, "only faults raise it, but it is not named like an alarm")
            }
            (false, _, Some(_)) if !is_restless => {
                (&mut others, "this inner net is named like an alarm, and only faults raise it")
            }
            _ => continue,
        };
        let level: bool = raised_at.filter(|_| !is_restless).unwrap_or(named_level);
        list.push(Guess { kind: Kind::Alarm, name: name.to_owned(), level: level.into(), used: false, reason });
    }
    others.truncate(if likely.is_empty() { 2 * MOST_OFFERED } else { 0 });
    let used = likely.into_iter().map(|guess| Guess { used: true, ..guess });
    used.chain(doubtful.into_iter().take(MOST_OFFERED)).chain(others).collect()
}

/// The level to which faults in many places take it, and from which few take it back.
fn raised_level(response: &Response) -> Option<bool> {
    [true, false].into_iter().find(|&level| {
        let at: usize = level.into();
        (response.flip_flops[at] >= LEAST_FLIP_FLOPS || response.gates[at] >= LEAST_GATES)
            && response.rate(level) >= ASYMMETRY * response.rate(!level)
    })
}

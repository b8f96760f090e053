//! Settings that would remove failures which the designer may not count as such. Each weakens the question, so none is
//! put in force.

use std::collections::BTreeMap;

use faultlens_queries::diagnosis::{self, Escapes};
use faultlens_queries::netlist::{Design, Direction, NetId, Origin, Port};
use serde::Serialize;

use super::guesses::{Guess, Kind};
use super::names;
use crate::output::text::{count, percent, shell_word};

/// Fewer injected faults than this show nothing.
const LEAST_FAULTS: u32 = 16;
/// A suggestion may leave one in so many of the failures that it is about.
const LEFT_ONE_IN: u32 = 10;
const MOST_QUALIFIERS: usize = 64;

#[derive(Clone, Debug, Serialize)]
pub struct Suggestion {
    #[serde(skip)]
    pub setting: Setting,
    pub flag: String,
    pub reason: String,
}

#[derive(Clone, Debug)]
pub enum Setting {
    AlarmDelay(usize),
    ObserveWhen { data: String, condition: String },
}

pub fn of(design: &Design, guesses: &[Guess]) -> Vec<Suggestion> {
    let used = guesses.iter().filter(|guess| guess.kind == Kind::Alarm && guess.used);
    let alarms: Vec<(NetId, bool)> = used
        .flat_map(|guess| design.map.find_nets(&guess.name).into_iter().map(|net| (net, guess.level == 1)))
        .collect();
    if alarms.is_empty() {
        return Vec::new();
    }
    let is_data = |port: &&Port| {
        port.direction == Direction::Output
            && design.logic.outputs().contains(&port.net)
            && alarms.iter().all(|&(net, _)| net != port.net)
    };
    let mut buses: BTreeMap<&str, Vec<NetId>> = BTreeMap::new();
    for Port { name, net, .. } in design.map.ports.iter().filter(is_data) {
        buses.entry(if name.ends_with(']') { Origin::signal_of(name) } else { name }).or_default().push(*net);
    }
    let single = buses.iter().filter_map(|(&name, nets)| if let [net] = nets[..] { Some((name, net)) } else { None });
    let (qualifiers, nets): (Vec<&str>, Vec<NetId>) = single.take(MOST_QUALIFIERS).unzip();
    let found: Escapes =
        diagnosis::escapes(design, &alarms, &buses.values().cloned().collect::<Vec<Vec<NetId>>>(), &nets);
    let moves: Vec<bool> = diagnosis::responses(design, &nets).iter().map(|one| one.is_seen == [true; 2]).collect();
    let conditions = buses.keys().enumerate().filter_map(|(bus, &data)| {
        let level = |qualifier: usize| !names::is_active_low(qualifiers[qualifier]);
        let left = |qualifier: usize| found.qualified[bus][qualifier][usize::from(level(qualifier))];
        let candidates = (0..qualifiers.len()).filter(|&qualifier| moves[qualifier] && qualifiers[qualifier] != data);
        let wrong: u32 = found.wrong_cycles[bus];
        let best: usize = candidates
            .min_by_key(|&one| left(one))
            .filter(|&one| wrong >= LEAST_FAULTS && left(one) * LEFT_ONE_IN <= wrong)?;
        let condition: String = format!("{}{}", qualifiers[best], if level(best) { "" } else { "=0" });
        let share: String = percent(1.0 - f64::from(left(best)) / f64::from(wrong));
        Some(Suggestion {
            flag: format!("--observe-when {}", shell_word(&format!("{data}={condition}"))),
            reason: format!(
                "{share} of the unreported errors in `{data}` came while `{}` was inactive",
                qualifiers[best]
            ),
            setting: Setting::ObserveWhen { data: data.to_owned(), condition },
        })
    });
    delay(&found).into_iter().chain(conditions).collect()
}

/// The shortest delay that excuses nearly all that a delay can, if that is worth it.
fn delay(found: &Escapes) -> Option<Suggestion> {
    let within = |delay: usize| found.by_delay[..=delay].iter().sum::<u32>();
    let late: u32 = found.by_delay.iter().sum();
    let delay: usize = (1..found.by_delay.len()).find(|&delay| (late - within(delay)) * LEFT_ONE_IN <= late)?;
    let share: f64 = f64::from(within(delay)) / f64::from((late + found.unreported).max(1));
    (late >= LEAST_FAULTS && late * LEFT_ONE_IN >= found.unreported).then(|| Suggestion {
        setting: Setting::AlarmDelay(delay),
        flag: format!("--alarm-delay {delay}"),
        reason: format!(
            "{} of the injected faults that failed were reported within {}",
            percent(share),
            count(delay, "cycle")
        ),
    })
}

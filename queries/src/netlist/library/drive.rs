//! How a pin drives its net, and the attributes by which a cell does something that its functions do not say.

use super::View;
use super::formula::{self, Tree};
use super::pins::{PinSource, Pins};
use crate::netlist::Behaviour;
use crate::netlist::cell::is_supply_pin;

/// What `driver_type` says.
#[derive(Default)]
pub(super) struct DriverType {
    /// The value at which it lets go: 1 for an open drain, and 0 for an open source.
    pub(super) open_at: Option<bool>,
    /// The pull or the keeper that is part of the pin.
    pub(super) weak_driver: Option<Behaviour>,
}

impl DriverType {
    pub(super) fn of(pin: &PinSource<'_>) -> Result<Self, String> {
        let mut result = Self::default();
        let words = pin
            .values("driver_type")
            .flat_map(|list| list.split([' ', ',', '"']))
            .flat_map(|word| word.split("_with_"));
        for word in words.filter(|word| !word.is_empty()) {
            match word {
                "open_drain" | "open_source" => result.open_at = Some(word == "open_drain"),
                "pull_up" | "pull_down" => result.weak_driver = Some(Behaviour::Pull(word == "pull_up")),
                // Scripts that put a library's name before that of its cell `hold` have changed this word too.
                _ if word.starts_with("bus_") && word.ends_with("_hold") => {
                    result.weak_driver = Some(Behaviour::Keeper)
                }
                _ => return Err(format!("its pin `{}` has the `driver_type` {word}", pin.name)),
            }
        }
        Ok(result)
    }
}

/// Refuses a cell with an attribute that overrides its functions.
pub(super) fn check_attributes(cell: View<'_>, pins: &Pins<'_>) -> Result<(), String> {
    let can_hold = |text: &&str| !matches!(formula::parse(text), Ok(Tree::Constant(false)));
    if cell.get("contention_condition").filter(can_hold).is_some() {
        return Err("it has a `contention_condition`".to_owned());
    }
    for pin in &pins.bits {
        // What a pad does while nothing drives it is up to the world outside, which the model leaves open.
        let pulls: &[&str] =
            if pin.is("is_pad") { &[] } else { &["pull_up_function", "pull_down_function", "bus_hold_function"] };
        let mut attributes = ["x_function", "pulse_clock"].iter().chain(pulls);
        if let Some(attribute) = attributes.find(|attribute| pin.get(attribute).filter(can_hold).is_some()) {
            return Err(format!("its pin `{}` has the attribute `{attribute}`", pin.name));
        }
    }
    // The supplies are always on, so only a signal can power something down.
    let is_signal = |name: &str| {
        pins.by_name.contains_key(name)
            && !is_supply_pin(name)
            && !cell.groups("pg_pin").any(|supply| supply.name() == name)
    };
    let conditions = (pins.bits.iter().map(|pin| pin.get("power_down_function")))
        .chain(cell.all_groups().map(|group| group.get("power_down_function")));
    let mut names = conditions.flatten().flat_map(|text| text.split(|c: char| !formula::is_name_character(c)));
    match names.find(|name| is_signal(name)) {
        Some(name) => Err(format!("its `power_down_function` reads the signal `{name}`")),
        None => Ok(()),
    }
}

/// Whether it switches a supply, so that a wrong value on its control matters although it has no output.
pub(super) fn is_power_switch(cell: View<'_>) -> bool {
    cell.get("switch_cell_type") == Some("coarse_grain")
        || cell.groups("pg_pin").any(|supply| supply.get("switch_function").is_some())
}

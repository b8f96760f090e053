//! A cell's pins, with buses and bundles taken apart.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::View;
use crate::syntax::limits::MAX_BUS_WIDTH;

/// One bit of a `pin`, `bus` or `bundle` group.
pub(super) struct PinSource<'a> {
    pub(super) name: String,
    /// Its place in its bus or bundle.
    pub(super) lane: Option<usize>,
    /// The groups that describe it; a later one overrides an earlier one.
    groups: Vec<View<'a>>,
}

impl<'a> PinSource<'a> {
    pub(super) fn get(&self, attribute: &str) -> Option<&'a str> {
        self.groups.iter().rev().find_map(|group| group.get(attribute))
    }

    pub(super) fn is_internal(&self) -> bool {
        self.get("direction") == Some("internal")
    }

    pub(super) fn is(&self, attribute: &str) -> bool {
        self.get(attribute).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }
}

#[derive(Default)]
pub(super) struct Pins<'a> {
    pub(super) bits: Vec<PinSource<'a>>,
    pub(super) buses: Vec<(Arc<str>, Range<usize>)>,
    pub(super) by_name: FxHashMap<String, usize>,
    /// The members of each bus and bundle, by lane.
    pub(super) members: FxHashMap<&'a str, Vec<usize>>,
}

impl<'a> Pins<'a> {
    pub(super) fn read(cell: View<'a>, library: View<'a>) -> Result<Self, String> {
        let mut pins = Self::default();
        for group in cell.all_groups() {
            match group.kind() {
                "pin" => pins.describe(group)?,
                "bundle" => {
                    let names =
                        group.values("members").flat_map(|list| list.split([',', ' '])).filter(|name| !name.is_empty());
                    let members: Vec<usize> =
                        names.enumerate().map(|(lane, name)| pins.add(name.to_owned(), Some(lane), group)).collect();
                    pins.members.insert(group.name(), members);
                }
                "bus" => pins.add_bus(group, cell, library)?,
                _ => continue,
            }
            for inner in group.groups("pin") {
                pins.describe(inner)?;
            }
        }
        Ok(pins)
    }

    fn add(&mut self, name: String, lane: Option<usize>, group: View<'a>) -> usize {
        let index: usize = *self.by_name.entry(name.clone()).or_insert(self.bits.len());
        if index == self.bits.len() {
            self.bits.push(PinSource { name, lane, groups: Vec::new() });
        }
        let pin: &mut PinSource<'_> = &mut self.bits[index];
        pin.lane = lane.or(pin.lane);
        pin.groups.push(group);
        index
    }

    /// Takes in `pin (a, b)` or `pin (a[3:0])`.
    fn describe(&mut self, group: View<'a>) -> Result<(), String> {
        for name in group.arguments() {
            let slice = name.strip_suffix(']').and_then(|name| name.split_once('[')).and_then(|(bus, range)| {
                let (from, to) = range.split_once(':')?;
                Some((bus, from.parse().ok()?, to.parse().ok()?))
            });
            match slice {
                Some((bus, from, to)) => {
                    for index in self.indices(from, to)? {
                        self.add(format!("{bus}[{index}]"), None, group);
                    }
                }
                None => match self.members.get(name) {
                    Some(members) => members.iter().for_each(|&member| self.bits[member].groups.push(group)),
                    None => _ = self.add(name.to_owned(), None, group),
                },
            }
        }
        Ok(())
    }

    fn add_bus(&mut self, bus: View<'a>, cell: View<'a>, library: View<'a>) -> Result<(), String> {
        let kind: View<'_> = (cell.groups("type").chain(library.groups("type")))
            .find(|kind| Some(kind.name()) == bus.get("bus_type"))
            .ok_or_else(|| format!("the type of its bus `{}` is not defined", bus.name()))?;
        let number = |name: &str| kind.number(name).map(|number| number as i32);
        let (from, to): (i32, i32) = match (number("bit_from"), number("bit_to"), number("bit_width")) {
            (None, None, Some(width)) if kind.is("downto") => (width.saturating_sub(1), 0),
            (None, None, Some(width)) => (0, width.saturating_sub(1)),
            (from, to, _) => (from.unwrap_or(0), to.unwrap_or(0)),
        };
        let first: usize = self.bits.len();
        let mut members: Vec<usize> = (self.indices(from, to)?.into_iter())
            .map(|index| self.add(format!("{}[{index}]", bus.name()), Some(index.abs_diff(from.min(to)) as usize), bus))
            .collect();
        if self.bits.len() - first != members.len() {
            return Err(format!("the bits of its bus `{}` are defined twice", bus.name()));
        }
        self.buses.push((bus.name().into(), first..self.bits.len()));
        members.sort_by_key(|&member| self.bits[member].lane);
        self.members.insert(bus.name(), members);
        Ok(())
    }

    fn indices(&self, from: i32, to: i32) -> Result<Vec<i32>, String> {
        if self.bits.len() + from.abs_diff(to) as usize >= MAX_BUS_WIDTH {
            return Err(format!("its buses are past the limit of {MAX_BUS_WIDTH} bits"));
        }
        Ok(if from <= to { (from..=to).collect() } else { (to..=from).rev().collect() })
    }
}

//! A cell's pins, with buses and bundles taken apart.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::View;
use crate::syntax::limits::{MAX_BUS_WIDTH, NameBytes};

/// One bit of a `pin`, `bus` or `bundle` group.
pub(super) struct PinSource<'a> {
    pub(super) name: String,
    /// Its place in its bus or bundle.
    lane: Option<Lane>,
    /// The groups that describe it, each with its place in the range that the group names. A later one overrides an
    /// earlier one.
    groups: Vec<(View<'a>, Option<Lane>)>,
}

/// One bit of a bus, a bundle, a bank or a range. Bits pair up in the order from `bit_from` to `bit_to`.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub(super) position: usize,
    pub(super) width: usize,
}

/// An expression, and the lanes for which it is read. An operand takes the first of them that has its width.
#[derive(Clone, Copy)]
pub(super) struct LaneText<'a> {
    pub(super) text: &'a str,
    pub(super) lanes: [Option<Lane>; 2],
}

impl<'a> PinSource<'a> {
    pub(super) fn get(&self, attribute: &str) -> Option<&'a str> {
        self.expression(attribute).map(|expression| expression.text)
    }

    pub(super) fn expression(&self, attribute: &str) -> Option<LaneText<'a>> {
        let mut groups = self.groups.iter().rev();
        groups.find_map(|(group, lane)| Some(LaneText { text: group.get(attribute)?, lanes: [*lane, self.lane] }))
    }

    /// All that the last group to have `attribute` gives it.
    pub(super) fn values(&self, attribute: &'static str) -> impl Iterator<Item = &'a str> + use<'a> {
        let group: Option<View<'a>> =
            self.groups.iter().map(|&(group, _)| group).rfind(|group| group.get(attribute).is_some());
        group.into_iter().flat_map(move |group| group.values(attribute))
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
    members: FxHashMap<&'a str, Vec<usize>>,
    /// The index of each lane of each bus.
    pub(super) indices: FxHashMap<&'a str, Vec<i32>>,
    names: NameBytes,
}

impl<'a> Pins<'a> {
    pub(super) fn read(cell: View<'a>, library: View<'a>) -> Result<Self, String> {
        let mut pins = Self::default();
        for group in cell.all_groups() {
            match group.kind() {
                "pin" => pins.describe(group)?,
                "bundle" => {
                    let names = group.values("members").flat_map(|list| list.split([',', ' ']));
                    let names: Vec<&str> = names.filter(|name| !name.is_empty()).collect();
                    let members: Vec<usize> = (lanes(names.len()).zip(names))
                        .map(|(lane, name)| pins.add(name.to_owned(), Some(lane), (group, None)))
                        .collect();
                    pins.members.insert(group.name(), members);
                }
                "bus" => pins.add_bus(group, cell, library)?,
                _ => continue,
            }
            for inner in group.groups("pin") {
                let count: usize = pins.bits.len();
                pins.describe(inner)?;
                if let Some(stray) = pins.bits.get(count).filter(|_| group.kind() == "bus") {
                    return Err(format!("its pin `{}` is no bit of the bus `{}`", stray.name, group.name()));
                }
            }
        }
        Ok(pins)
    }

    /// The pins that a name in an expression stands for: one, a whole bus or bundle, or a range.
    pub(super) fn find(&self, name: &str) -> Option<Cow<'_, [usize]>> {
        if let Some(pins) =
            self.by_name.get(name).map(std::slice::from_ref).or(self.members.get(name).map(Vec::as_slice))
        {
            return Some(pins.into());
        }
        let (before, from, to, after) = split_range(name)?;
        between(from, to).map(|index| self.by_name.get(&format!("{before}{index}{after}")).copied()).collect()
    }

    fn add(&mut self, name: String, lane: Option<Lane>, group: (View<'a>, Option<Lane>)) -> usize {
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
            match (self.find(name).map(Cow::into_owned), split_range(name)) {
                (Some(pins), _) => {
                    lanes(pins.len()).zip(pins).for_each(|(lane, pin)| self.bits[pin].groups.push((group, Some(lane))));
                }
                (None, Some((before, from, to, after @ ("]" | ">")))) => {
                    for (lane, index) in lanes(self.width(name, from, to)?).zip(between(from, to)) {
                        self.add(format!("{before}{index}{after}"), None, (group, Some(lane)));
                    }
                }
                (None, _) => _ = self.add(name.to_owned(), None, (group, None)),
            }
        }
        Ok(())
    }

    fn add_bus(&mut self, bus: View<'a>, cell: View<'a>, library: View<'a>) -> Result<(), String> {
        let name: &str = bus.name();
        let kind: View<'_> = (cell.groups("type").chain(library.groups("type")))
            .find(|kind| Some(kind.name()) == bus.get("bus_type"))
            .ok_or_else(|| format!("the type of its bus `{name}` is not defined"))?;
        let number = |name: &str| kind.number(name).map(|number| number as i32);
        // How far `bit_to` lies above `bit_from`.
        let span = |width: i32, descends: bool| width.saturating_sub(1).saturating_mul(if descends { -1 } else { 1 });
        let (from, to): (i32, i32) = match (number("bit_from"), number("bit_to"), number("bit_width")) {
            (Some(from), None, Some(width)) if from != width.saturating_sub(1) => {
                (from, from.saturating_add(span(width, kind.is("downto"))))
            }
            (None, Some(to), Some(width)) if to != width.saturating_sub(1) => {
                (to.saturating_sub(span(width, kind.is("downto") || to == 0)), to)
            }
            (None, None, Some(width)) if kind.is("downto") => (width.saturating_sub(1), 0),
            (None, None, Some(width)) => (0, width.saturating_sub(1)),
            (from, to, _) => (from.unwrap_or(0), to.unwrap_or(0)),
        };
        let style: &str = cell.get("bus_naming_style").or(library.get("bus_naming_style")).unwrap_or("%s[%d]");
        let (before, after): (&str, &str) =
            (style.split_once("%d").filter(|(before, _)| before.matches("%s").count() == 1))
                .ok_or_else(|| format!("its library's `bus_naming_style` \"{style}\" cannot be read"))?;
        let (first, before): (usize, String) = (self.bits.len(), before.replace("%s", name));
        let mut members: Vec<usize> = Vec::new();
        for (lane, index) in lanes(self.width(&format!("{before}{after}"), from, to)?).zip(between(from, to)) {
            let member: usize = *members.push_mut(self.add(format!("{before}{index}{after}"), Some(lane), (bus, None)));
            // Libraries with a style of their own also use the usual one.
            self.by_name.entry(format!("{name}[{index}]")).or_insert(member);
        }
        if self.bits.len() - first != members.len() {
            return Err(format!("the bits of its bus `{name}` are defined twice"));
        }
        self.buses.push((name.into(), first..self.bits.len()));
        self.members.insert(name, members);
        self.indices.insert(name, between(from, to).collect());
        Ok(())
    }

    /// The number of bits from one index to the other, if there is room for them.
    fn width(&mut self, name: &str, from: i32, to: i32) -> Result<usize, String> {
        let width: usize = from.abs_diff(to) as usize + 1;
        if self.bits.len() + width > MAX_BUS_WIDTH {
            return Err(format!("its buses are past the limit of {MAX_BUS_WIDTH} bits"));
        }
        self.names.add(width, name.len());
        self.names.excess().map_or(Ok(width), |error| Err(error.message))
    }
}

pub(super) fn lanes(width: usize) -> impl Iterator<Item = Lane> {
    (0..width).map(move |position| Lane { position, width })
}

pub(super) fn between(from: i32, to: i32) -> impl Iterator<Item = i32> {
    (0..=from.abs_diff(to))
        .map(move |step| if from <= to { from.wrapping_add_unsigned(step) } else { from.wrapping_sub_unsigned(step) })
}

/// Takes `a[3:0]` apart, in any naming style: the text before the range, its ends, and the text after it.
pub(super) fn split_range(name: &str) -> Option<(&str, i32, i32, &str)> {
    let (left, right) = name.rsplit_once(':')?;
    let is_digit = |c: char| c.is_ascii_digit() || c == '-';
    let (before, after): (&str, &str) = (left.trim_end_matches(is_digit), right.trim_start_matches(is_digit));
    Some((before, left[before.len()..].parse().ok()?, right[..right.len() - after.len()].parse().ok()?, after))
}

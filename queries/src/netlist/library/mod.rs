//! Liberty groups to cell types. What a cell does comes from its functions alone, never from a name.

mod cell;
mod drive;
mod formula;
mod leakage;
mod pins;
mod statetable;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Behaviour, CellType, Expression, Operand};
use crate::syntax::liberty::Group;
use crate::syntax::{Code, Diagnostic, Span};

const NO_LIBRARY: Code = Code("E0121");

#[derive(Default)]
pub(super) struct Library {
    pub(super) cells: Vec<Arc<CellType>>,
    pub(super) diagnostics: Vec<Diagnostic>,
    by_name: FxHashMap<String, usize>,
    /// Later definitions that differ from the one in `cells`.
    rivals: FxHashMap<String, Arc<CellType>>,
    /// By name, for those of `cells` that have any.
    weak_drivers: FxHashMap<String, WeakDrivers>,
}

/// The pulls and keepers that a cell has on its pins.
type WeakDrivers = Vec<(usize, Behaviour)>;

impl Library {
    pub(super) fn read(text: &str, root: &Group) -> Self {
        let root = View { text, group: root };
        if root.groups("library").next().is_none() {
            return Self::broken(vec![
                Diagnostic::new(NO_LIBRARY, "this file has no `library` group")
                    .at(root.group.kind)
                    .help("--lib takes a Liberty file, which starts with `library (name) {`"),
            ]);
        }
        let mut result = Self::default();
        for library in root.groups("library") {
            let groups: Vec<View<'_>> = library.groups("cell").chain(library.groups("model")).collect();
            let has_functions: bool = groups.iter().any(|&cell| cell::has_function(cell));
            let context = cell::Context { library, has_functions, cell_count: groups.len() };
            for group in groups {
                let (cell, weak_drivers): (CellType, WeakDrivers) = cell::read(group, &context);
                result.add(Arc::new(cell), &weak_drivers);
            }
        }
        result
    }

    pub(super) fn broken(diagnostics: Vec<Diagnostic>) -> Self {
        Self { diagnostics, ..Self::default() }
    }

    pub(super) fn merge<'a>(libraries: impl Iterator<Item = &'a Self>) -> Self {
        let mut merged = Self::default();
        for library in libraries {
            merged.diagnostics.extend_from_slice(&library.diagnostics);
            for cell in library.cells.iter().chain(library.rivals.values()) {
                merged.add(Arc::clone(cell), library.weak_drivers(&cell.name));
            }
        }
        merged
    }

    pub(super) fn find(&self, name: &str) -> Option<&Arc<CellType>> {
        self.by_name.get(name).map(|&index| &self.cells[index])
    }

    /// A second definition of this cell that does something else.
    pub(super) fn rival(&self, name: &str) -> Option<&Arc<CellType>> {
        self.rivals.get(name)
    }

    pub(super) fn weak_drivers(&self, name: &str) -> &[(usize, Behaviour)] {
        self.weak_drivers.get(name).map_or(&[], Vec::as_slice)
    }

    /// The first definition counts, unless it has no function and a later one has.
    fn add(&mut self, cell: Arc<CellType>, weak_drivers: &[(usize, Behaviour)]) {
        let mut keep_weak_drivers =
            || self.weak_drivers.extend((!weak_drivers.is_empty()).then(|| (cell.name.clone(), weak_drivers.to_vec())));
        let Some(&index) = self.by_name.get(&cell.name) else {
            keep_weak_drivers();
            self.by_name.insert(cell.name.clone(), self.cells.len());
            self.cells.push(cell);
            return;
        };
        let is_modelled = |cell: &CellType| !matches!(cell.behaviour, Behaviour::Unknown(_) | Behaviour::BlackBox);
        match (is_modelled(&self.cells[index]), is_modelled(&cell)) {
            (false, true) => {
                keep_weak_drivers();
                self.cells[index] = cell;
            }
            (true, true) if meaning(&self.cells[index]) != meaning(&cell) => {
                drop(self.rivals.insert(cell.name.clone(), cell))
            }
            _ => {}
        }
    }
}

/// What a cell computes, in a form that the order of its pins does not affect.
fn meaning(cell: &CellType) -> Vec<(&str, u128)> {
    let outputs = cell.outputs.iter().flat_map(|output| {
        [&output.value].into_iter().chain(&output.floats).map(|expression| (&*cell.pins[output.pin].name, expression))
    });
    let storage =
        cell.storage.iter().flat_map(|storage| [&storage.clock, &storage.data].into_iter().chain(storage.controls()));
    let mut meaning: Vec<(&str, u128)> = (outputs.chain(storage.map(|expression| ("", expression))))
        .map(|(name, expression)| (name, expression.function.fingerprint()))
        .collect();
    meaning.sort_unstable();
    meaning
}

/// A group with the text that its spans point into.
#[derive(Clone, Copy)]
struct View<'a> {
    text: &'a str,
    group: &'a Group,
}

impl<'a> View<'a> {
    fn kind(self) -> &'a str {
        &self.text[self.group.kind.range()]
    }

    fn arguments(self) -> impl Iterator<Item = &'a str> {
        self.group.arguments.iter().map(|span| self.text[span.range()].trim())
    }

    fn name(self) -> &'a str {
        self.arguments().next().unwrap_or_default()
    }

    fn name_span(self) -> Span {
        self.group.arguments.first().copied().unwrap_or(self.group.kind)
    }

    fn all_groups(self) -> impl Iterator<Item = View<'a>> {
        self.group.groups.iter().map(move |group| View { text: self.text, group })
    }

    fn groups(self, kind: &str) -> impl Iterator<Item = View<'a>> {
        self.all_groups().filter(move |group| group.kind() == kind)
    }

    fn values(self, name: &str) -> impl Iterator<Item = &'a str> {
        let attributes = self.group.attributes.iter().filter(move |(key, _)| &self.text[key.range()] == name);
        attributes.map(|(_, value)| self.text[value.range()].trim())
    }

    fn get(self, name: &str) -> Option<&'a str> {
        self.values(name).last()
    }

    fn is(self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }

    fn number(self, name: &str) -> Option<f64> {
        self.get(name)?.parse().ok().filter(|number: &f64| number.is_finite())
    }
}

/// An expression in Liberty's notation over `pins`, in which `Q` is the cell's stored bit.
pub(super) fn builtin_expression(text: &str, pins: &[&str]) -> Expression {
    let mut operand = |name: &str| match pins.iter().position(|&pin| pin == name) {
        Some(pin) => Ok(formula::Tree::Leaf(Operand::Pin(pin))),
        None if name == "Q" => Ok(formula::Tree::Leaf(Operand::State(0))),
        None => Err(format!("no pin {name}")),
    };
    let tree =
        formula::parse(text).and_then(|tree| tree.substitute(&mut operand)).expect("built-in cells are well formed");
    let (reads, function) = tree.compile(|&operand| operand);
    Expression { reads, function }
}

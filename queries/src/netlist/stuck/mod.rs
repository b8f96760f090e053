//! The stuck-at faults of a design, and a model of it in which any engine can inject them.
//!
//! The model is the same netlist with a buffer on every line. The buffers are its only components, so a fault holds
//! the sites of one component at a value.

mod collapse;
mod lines;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{ComponentId, Design, ModelSettings, NetId, model};
use crate::id::define_id;
use crate::syntax::{Code, Diagnostic};

const MODULE_AS_COMPONENT: Code = Code("E0320");

define_id!(
    /// A primary data input, or a data pin of a component. Ids follow the order of the source.
    pub LineId
);
define_id!(
    /// A line stuck at a value.
    pub StuckId
);

impl StuckId {
    pub fn of(line: LineId, value: bool) -> Self {
        Self::new(2 * line.index() + usize::from(value))
    }

    pub fn line(self) -> LineId {
        LineId::new(self.index() / 2)
    }

    /// What the line is stuck at.
    pub fn value(self) -> bool {
        self.index() % 2 == 1
    }
}

/// Every stuck-at fault of a design.
#[derive(Debug)]
pub struct StuckFaults {
    model: Arc<Design>,
    lines: Vec<Line>,
    by_name: FxHashMap<String, LineId>,
}

/// Something that can be stuck.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// As in `enable`, `U87/ZN` and `U87/A2`, or `U87` and `U87/2` where pins have no names.
    pub name: String,
    pub kind: LineKind,
    /// Its component in the design. A primary input has one only with input faults.
    pub component: Option<ComponentId>,
    /// Its buffer, which is a component of [`StuckFaults::model`].
    pub buffer: ComponentId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineKind {
    PrimaryInput,
    /// This one of the cell's pins. It holds the whole net, also a bus that others drive, and no stored bit.
    Output(usize),
    /// This one of the cell's pins. It is a branch: the net's other loads see the right value.
    Input(usize),
}

impl StuckFaults {
    /// The faults of `design`, in a model that is made with `settings`.
    pub(crate) fn of(design: &Design, settings: &ModelSettings) -> Result<Self, Vec<Diagnostic>> {
        if let Some(group) = design.netlist.groups.first() {
            let message: String = format!("`{}` is one component, and stuck-at faults are on cells", group.name);
            let error = Diagnostic::new(MODULE_AS_COMPONENT, message).at(group.span);
            return Err(vec![error.help("leave out --component, and choose its cells with --include")]);
        }
        let wanted: Vec<lines::Wanted> = lines::list(design);
        let (netlist, stems) = lines::buffered(&design.netlist, &wanted);
        let settings = ModelSettings { input_faults: false, ..settings.clone() };
        let model: Design = model::rebuild(design, netlist, stems, &settings)?;
        let buffers: FxHashMap<&str, ComponentId> =
            model.logic.components().map(|id| (model.map.component(id).name.as_str(), id)).collect();
        // The buffer of a pin that turns out to be on the clock network is no component.
        let line = |lines::Wanted { name, kind, component, .. }| {
            Some(Line { buffer: *buffers.get(name.as_str())?, name, kind, component })
        };
        let lines: Vec<Line> = wanted.into_iter().filter_map(line).collect();
        let by_name = lines.iter().enumerate().map(|(index, line)| (line.name.clone(), LineId::new(index))).collect();
        Ok(Self { model: Arc::new(model), lines, by_name })
    }

    /// The design with a buffer on every line. Its nets have the design's names and ids of their own, so alarms must
    /// be looked up in its map. A name stands for the net after the buffer, and an input port for the one before it.
    pub fn model(&self) -> &Arc<Design> {
        &self.model
    }

    /// Indexed by [`LineId`].
    pub fn lines(&self) -> &[Line] {
        &self.lines
    }

    pub fn faults(&self) -> impl DoubleEndedIterator<Item = StuckId> + ExactSizeIterator + Clone + use<> {
        (0..2 * self.lines.len()).map(StuckId::new)
    }

    pub fn line(&self, fault: StuckId) -> &Line {
        &self.lines[fault.line().index()]
    }

    /// As in `U87/A2:sa1`.
    pub fn name(&self, fault: StuckId) -> String {
        format!("{}:sa{}", self.line(fault).name, u8::from(fault.value()))
    }

    pub fn find(&self, name: &str) -> Option<StuckId> {
        let (line, value @ ("0" | "1")) = name.rsplit_once(":sa")? else { return None };
        Some(StuckId::of(*self.by_name.get(line)?, value == "1"))
    }

    /// The nets of [`Self::model`] that the fault holds at its value. There is one, unless the line can change in the
    /// middle of a cycle: then there is one for each half, and the fault holds them all.
    pub fn nets(&self, fault: StuckId) -> &[NetId] {
        self.model.logic.sites(self.line(fault).buffer)
    }

    /// For each fault, the one that stands for all that are structurally equivalent to it. Equivalent faults give the
    /// same outputs, the same stored bits and the same values on `watched`, which are nets of [`Self::model`] such as
    /// alarms.
    pub fn representatives(&self, watched: impl IntoIterator<Item = NetId>) -> Vec<StuckId> {
        collapse::representatives(self, watched)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::netlist::design_of;

    const BENCH: &str = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nq = DFF(n)\nn = NAND(a, b)\ny = XOR(q, a)\n";

    fn faults() -> StuckFaults {
        StuckFaults::of(&design_of(BENCH), &ModelSettings::default()).unwrap()
    }

    #[test]
    fn every_line_is_listed_in_the_order_of_the_source() {
        let faults = faults();
        let names: Vec<&str> = faults.lines().iter().map(|line| line.name.as_str()).collect();
        assert_eq!(names, ["a", "b", "q", "q/1", "n", "n/1", "n/2", "y", "y/1", "y/2"]);
        for fault in faults.faults() {
            assert_eq!(faults.find(&faults.name(fault)), Some(fault));
            assert_eq!(faults.nets(fault).len(), 1);
        }
        assert_eq!((faults.find("n/3:sa0"), faults.find("n:sa2")), (None, None));
    }

    #[test]
    fn collapsing_stops_at_fan_out_at_flip_flops_and_at_watched_nets() {
        let faults = faults();
        let standing_for = |name: &str, watched: &[NetId]| {
            faults.name(faults.representatives(watched.iter().copied())[faults.find(name).unwrap().index()])
        };
        assert_eq!(standing_for("b:sa0", &[]), "q/1:sa1");
        assert_eq!(standing_for("b:sa1", &[]), "n/2:sa1");
        assert_eq!(standing_for("a:sa0", &[]), "a:sa0");
        assert_eq!(standing_for("q:sa0", &[]), "y/1:sa0");
        assert_eq!(standing_for("b:sa0", &faults.model().map.find_nets("n")), "n:sa1");
    }
}

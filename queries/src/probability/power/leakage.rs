//! Expected leakage.

use super::wiring::{Cell, Wiring};
use crate::budget::StopReason;
use crate::probability::{Estimate, Probabilities};

/// The expected leakage of a design.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Leakage {
    /// The instances that have leakage data, in the order of the netlist.
    pub cells: Vec<CellLeakage>,
    pub stopped: Option<StopReason>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellLeakage {
    /// Its index in [`crate::netlist::Netlist::instances`].
    pub instance: usize,
    pub watts: f64,
    /// In watts: the errors of its conditions' probabilities, taken as all in one direction.
    pub error: f64,
    pub exact: bool,
}

impl Leakage {
    pub(crate) fn of(wiring: &Wiring, probabilities: &Probabilities) -> Self {
        let expect = |cell: &Cell| -> CellLeakage {
            let mut sum = CellLeakage { instance: cell.instance, watts: cell.model.base, error: 0.0, exact: true };
            for (&net, (_, watts)) in cell.conditions.iter().zip(&cell.model.terms) {
                let Estimate { p, exact, error, .. } = probabilities.net(net);
                sum.watts += p * watts;
                sum.error += error * watts.abs();
                sum.exact &= exact;
            }
            sum
        };
        Self { cells: wiring.cells.iter().map(expect).collect(), stopped: probabilities.stopped }
    }

    pub fn watts(&self) -> f64 {
        self.cells.iter().map(|cell| cell.watts).sum()
    }

    /// In watts.
    pub fn error(&self) -> f64 {
        self.cells.iter().map(|cell| cell.error).sum()
    }

    pub fn is_exact(&self) -> bool {
        self.cells.iter().all(|cell| cell.exact)
    }
}

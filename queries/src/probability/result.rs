//! What a probability analysis answers.

use super::Method;
use super::chance::Chance;
use crate::budget::StopReason;
use crate::netlist::NetId;
use crate::syntax::Diagnostic;

/// How often each net of a design is 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Probabilities {
    /// Indexed by [`NetId`].
    pub nets: Vec<Estimate>,
    /// How often each net differs from one cycle to the next, indexed by [`NetId`].
    pub toggles: Vec<Estimate>,
    /// What the values rest on, the design's own assumptions included.
    pub assumptions: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// Why the values are not final, if they are not. Asking again carries on.
    pub stopped: Option<StopReason>,
}

impl Probabilities {
    pub fn net(&self, net: NetId) -> Estimate {
        self.nets[net.index()]
    }

    pub fn toggle_rate(&self, net: NetId) -> Estimate {
        self.toggles[net.index()]
    }
}

/// A probability, and how far it can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub p: f64,
    /// Whether `p` is the true value, up to floating-point rounding.
    pub exact: bool,
    /// What gave it. Never [`Method::Auto`].
    pub method: Method,
    /// The true value is within this of `p`: with 99% confidence for [`Method::Sample`], else for certain.
    pub error: f64,
}

/// An [`Estimate`] that can be inverted without losing digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Value {
    pub(super) chance: Chance,
    pub(super) exact: bool,
    pub(super) method: Method,
    pub(super) error: f64,
}

impl Value {
    pub(super) fn exact(chance: Chance, method: Method) -> Self {
        Self { chance, exact: true, method, error: 0.0 }
    }

    pub(super) fn within(p: f64, error: f64, method: Method) -> Self {
        let p: f64 = p.clamp(0.0, 1.0);
        Self { chance: Chance::of(p), exact: false, method, error: error.min(p.max(1.0 - p)) }
    }

    /// That of the inverted signal.
    pub(super) fn inverted_if(self, is_inverted: bool) -> Self {
        Self { chance: self.chance.inverted_if(is_inverted), ..self }
    }

    /// The toggle rate of a signal whose cycles are independent.
    pub(super) fn toggle_rate(self) -> Self {
        let slope: f64 = (2.0 - 4.0 * self.chance.one).abs();
        let error: f64 = (slope * self.error + 2.0 * self.error * self.error).min(0.5);
        Self { chance: Chance::of(2.0 * self.chance.one * self.chance.zero), error, ..self }
    }

    pub(super) fn estimate(self) -> Estimate {
        Estimate { p: self.chance.one.clamp(0.0, 1.0), exact: self.exact, method: self.method, error: self.error }
    }
}

/// What is known of the nets of a circuit.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Values {
    /// `None` where the method gave up.
    pub(super) nets: Vec<Option<Value>>,
    /// Missing where cycles are independent.
    pub(super) toggles: Vec<Option<Value>>,
    pub(super) stopped: Option<StopReason>,
}

impl Values {
    pub(super) fn of(nets: Vec<Option<Value>>, stopped: Option<StopReason>) -> Self {
        Self { nets, toggles: Vec::new(), stopped }
    }

    /// Takes over what is new or better in the values of a slice, whose nets are `nets` here.
    pub(super) fn merge(&mut self, part: &Self, nets: &[NetId]) {
        self.stopped = self.stopped.or(part.stopped);
        self.toggles.resize(self.nets.len(), None);
        for (index, (net, &value)) in nets.iter().zip(&part.nets).enumerate() {
            let is_better = |new: Value| self.nets[net.index()].is_none_or(|old| new.exact && !old.exact);
            if value.is_some_and(is_better) {
                self.nets[net.index()] = value;
                self.toggles[net.index()] = part.toggles.get(index).copied().flatten();
            }
        }
    }
}

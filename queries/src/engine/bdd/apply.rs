//! The operations on diagrams.
//!
//! All share one cache, and the shape of a key tells the operation: `[a, b, 0]` is AND if `a < b` and
//! XOR if `a > b`; `[a, literal, 1]` is a cofactor; `[a, 0, 1]` is a shift; `[a, b, cube]` quantifies.

use super::manager::{Bdd, Manager, Stop};
use crate::engine::aig::{Lit, Node};

impl Manager {
    pub(crate) fn variable(&mut self, variable: usize) -> Result<Bdd, Stop> {
        self.node(self.level_of[variable], Bdd::FALSE, Bdd::TRUE)
    }

    /// The function of a gate, given that of each earlier node. A leaf's is constant.
    pub(crate) fn gate(&mut self, node: Node, values: &[Bdd]) -> Result<Bdd, Stop> {
        let read = |lit: Lit| values[lit.node()] ^ lit.is_inverted();
        match node {
            Node::Leaf => Ok(Bdd::FALSE),
            Node::And(a, b) => self.and(read(a), read(b)),
            Node::Xor(a, b) => self.xor(read(a), read(b)),
        }
    }

    pub(crate) fn and(&mut self, a: Bdd, b: Bdd) -> Result<Bdd, Stop> {
        let (a, b) = (a.min(b), a.max(b));
        if a == Bdd::FALSE || a == !b {
            return Ok(Bdd::FALSE);
        }
        if a == Bdd::TRUE || a == b {
            return Ok(b);
        }
        self.expand([a, b, Bdd::FALSE], Self::and)
    }

    pub(crate) fn or(&mut self, a: Bdd, b: Bdd) -> Result<Bdd, Stop> {
        Ok(!self.and(!a, !b)?)
    }

    pub(crate) fn xor(&mut self, a: Bdd, b: Bdd) -> Result<Bdd, Stop> {
        let is_inverted: bool = a.is_inverted() != b.is_inverted();
        let (a, b) = (a ^ a.is_inverted(), b ^ b.is_inverted());
        let (a, b) = (a.max(b), a.min(b));
        let plain: Bdd = match b {
            _ if a == b => Bdd::FALSE,
            Bdd::FALSE => a,
            _ => self.expand([a, b, Bdd::FALSE], Self::xor)?,
        };
        Ok(plain ^ is_inverted)
    }

    /// Applies `operation` to both branches of the first two parts of `key`.
    #[inline(always)]
    fn expand(
        &mut self,
        key: [Bdd; 3],
        operation: impl Fn(&mut Self, Bdd, Bdd) -> Result<Bdd, Stop>,
    ) -> Result<Bdd, Stop> {
        if let Some(result) = self.cached(key) {
            return Ok(result);
        }
        self.spend(1)?;
        let level: u32 = self.level(key[0]).min(self.level(key[1]));
        let ((a_low, a_high), (b_low, b_high)) = (self.branches(key[0], level), self.branches(key[1], level));
        let low: Bdd = operation(self, a_low, b_low)?;
        let high: Bdd = operation(self, a_high, b_high).inspect_err(|_| self.partial.push(low))?;
        let result: Bdd = self.node(level, low, high)?;
        Ok(self.remember(key, result))
    }

    /// Whether some values of the variables in `cube`, a conjunction of variables, make both `a` and `b` true.
    pub(super) fn and_exists(&mut self, a: Bdd, b: Bdd, mut cube: Bdd) -> Result<Bdd, Stop> {
        let (a, b) = (a.max(b), if a == b { Bdd::TRUE } else { a.min(b) });
        if b == Bdd::FALSE || a == !b {
            return Ok(Bdd::FALSE);
        }
        if a == Bdd::TRUE {
            return Ok(Bdd::TRUE);
        }
        let level: u32 = self.level(a).min(self.level(b));
        while self.level(cube) < level {
            cube = self.nodes[cube.node()].high;
        }
        if cube == Bdd::TRUE {
            return self.and(a, b);
        }
        let key: [Bdd; 3] = [a, b, cube];
        if self.level(cube) > level {
            return self.expand(key, |manager, a, b| manager.and_exists(a, b, cube));
        }
        if let Some(result) = self.cached(key) {
            return Ok(result);
        }
        self.spend(1)?;
        let ((a_low, a_high), (b_low, b_high)) = (self.branches(a, level), self.branches(b, level));
        let mut result: Bdd = self.and_exists(a_low, b_low, cube)?;
        if result != Bdd::TRUE {
            let high: Bdd = self.and_exists(a_high, b_high, cube).inspect_err(|_| self.partial.push(result))?;
            result = self.or(result, high)?;
        }
        Ok(self.remember(key, result))
    }

    /// `function` where `literal`, a variable or its inverse, is true.
    pub(super) fn cofactor(&mut self, function: Bdd, literal: Bdd) -> Result<Bdd, Stop> {
        let level: u32 = self.level(literal);
        if self.level(function) >= level {
            let (low, high) = self.branches(function, level);
            return Ok(if literal.is_inverted() { low } else { high });
        }
        self.expand([function, literal, Bdd::TRUE], Self::cofactor)
    }

    /// `function` with each variable replaced by the one that it is tied to.
    pub(super) fn shift_up(&mut self, function: Bdd) -> Result<Bdd, Stop> {
        if function.is_constant() {
            return Ok(function);
        }
        let key: [Bdd; 3] = [function, Bdd::FALSE, Bdd::TRUE];
        if let Some(result) = self.cached(key) {
            return Ok(result);
        }
        self.spend(1)?;
        let level: u32 = self.level(function);
        let (low, high) = self.branches(function, level);
        let (low, high) = (self.shift_up(low)?, self.shift_up(high)?);
        let result: Bdd = self.node(level - 1, low, high)?;
        Ok(self.remember(key, result))
    }

    /// The conjunction of distinct variables, each at a value.
    pub(super) fn cube(&mut self, literals: impl IntoIterator<Item = (usize, bool)>) -> Result<Bdd, Stop> {
        let mut levels: Vec<(u32, bool)> =
            literals.into_iter().map(|(variable, value)| (self.level_of[variable], value)).collect();
        levels.sort_unstable();
        levels.into_iter().rev().try_fold(Bdd::TRUE, |rest, (level, value)| {
            if value { self.node(level, Bdd::FALSE, rest) } else { self.node(level, rest, Bdd::FALSE) }
        })
    }

    /// The variables that `function` depends on, in ascending order, and its number of nodes.
    pub(super) fn support_and_size(&self, function: Bdd) -> (Vec<usize>, usize) {
        let (nodes, _) = self.reachable(&[function]);
        let variable = |&index: &u32| self.variable_at[self.nodes[index as usize].level as usize] as usize;
        let mut support: Vec<usize> = nodes.iter().map(variable).collect();
        support.sort_unstable();
        support.dedup();
        (support, nodes.len())
    }

    /// A manager that holds only `function`, in the same order and with no variable tied.
    pub(super) fn isolate(&self, function: Bdd) -> Result<(Self, Bdd), Stop> {
        let mut other = Self::new(self.variable_at.len(), usize::MAX, usize::MAX);
        other.variable_at.clone_from(&self.variable_at);
        other.level_of.clone_from(&self.level_of);
        let mut copies: Vec<Bdd> = vec![Bdd::FALSE; self.nodes.len()];
        for index in self.bottom_up(function) {
            let node = self.nodes[index];
            let high: Bdd = copies[node.high.node()] ^ node.high.is_inverted();
            copies[index] = other.node(node.level, copies[node.low.node()], high)?;
        }
        Ok((other, copies[function.node()] ^ function.is_inverted()))
    }

    /// The nodes of `function`, each after its branches.
    pub(super) fn bottom_up(&self, function: Bdd) -> impl Iterator<Item = usize> + use<> {
        let (mut nodes, _) = self.reachable(&[function]);
        nodes.sort_by_key(|&index| self.nodes[index as usize].level);
        nodes.into_iter().rev().map(|index| index as usize)
    }
}

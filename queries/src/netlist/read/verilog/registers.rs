//! `always` blocks that spell out flip-flops and latches: `if` on plain signals, and plain values.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::bits::Bit;
use super::drive::Leaves;
use super::{BAD_EXPRESSION, ModuleScope, Result};
use crate::netlist::{Algebra, CellType, Expression, Operand, Storage, Trigger, WireId};
use crate::syntax::verilog::{Expr, ExprId, Operator, Statement, behavioural};
use crate::syntax::{Diagnostic, Span};

const NEVER: Bit = Bit::Constant(false);

/// When a block writes a wire, and what.
#[derive(Clone, Copy)]
struct Write {
    when: Bit,
    value: Bit,
}

type Writes = BTreeMap<WireId, Write>;

/// What a block reads, and whether its assignments take effect at once.
#[derive(Default)]
struct Uses {
    reads: Vec<Bit>,
    is_blocking: bool,
    is_nonblocking: bool,
    /// Whether one path may assign a wire twice.
    overwrites: bool,
}

impl ModuleScope<'_> {
    pub(super) fn initial(&mut self, body: &Statement) -> Result<()> {
        match body {
            Statement::Block(statements) => statements.iter().try_for_each(|statement| self.initial(statement)),
            Statement::If { condition, .. } => {
                Err(Box::new(behavioural("a condition in `initial`", self.file.span(*condition))))
            }
            Statement::Assign { target, value, .. } => {
                self.target(*target).and_then(|wires| self.start_at(&wires, *value))
            }
        }
    }

    pub(super) fn always(
        &mut self,
        keyword: Span,
        edges: &[(bool, ExprId)],
        levels: &[ExprId],
        mut body: &Statement,
    ) -> Result<()> {
        let refuse = |what: &str| Box::new(behavioural(what, keyword));
        let mut uses = Uses::default();
        let mut events: Vec<(Bit, bool)> = Vec::new();
        for &(rises, signal) in edges {
            events.push((self.assigned(signal, 1)?[0], rises));
        }
        // All edges but the clock's are tested first, and those branches act at once.
        let mut branches: Vec<(Bit, Writes)> = Vec::new();
        while events.len() > 1 {
            while let Statement::Block(statements) = body
                && let [only] = &statements[..]
            {
                body = only;
            }
            let Statement::If { condition, then, otherwise } = body else {
                return Err(refuse("a block with several clocks"));
            };
            let active: Bit = self.condition(*condition, &mut uses)?;
            let tested: Option<usize> = events.iter().position(|&event| self.tests(active, event));
            events.remove(tested.ok_or_else(|| refuse("a block whose first conditions do not match its edges"))?);
            branches.push((active, self.writes(then, &mut uses)?));
            body = otherwise;
        }
        let writes: Writes = self.writes(body, &mut uses)?;
        let mut targets: Vec<WireId> =
            writes.keys().chain(branches.iter().flat_map(|(_, writes)| writes.keys())).copied().collect();
        targets.sort_unstable();
        targets.dedup();
        if uses.is_blocking
            && uses.reads.iter().any(|bit| matches!(bit, Bit::Wire(wire) if targets.binary_search(wire).is_ok()))
        {
            return Err(refuse("a block that reads its own blocking assignments"));
        }
        if uses.is_blocking && uses.is_nonblocking && uses.overwrites {
            return Err(refuse("a block that assigns a register with both `=` and `<=`"));
        }
        self.check_sensitivity(levels, &uses, keyword)?;
        for wire in targets {
            self.spend(1 + branches.len(), keyword)?;
            let write: Write = writes.get(&wire).copied().unwrap_or(Write { when: NEVER, value: NEVER });
            match events.first() {
                Some(&clock) => self.flip_flop(wire, clock, write, &branches, keyword),
                None if self.always_holds(write.when) => return Err(refuse("an `always` block without a clock")),
                None => self.register(wire, Trigger::Level, [write.when, write.value, NEVER, NEVER], keyword),
            }
        }
        Ok(())
    }

    /// A latch that does not wait for all that it reads is one to synthesis, and something else to a simulator.
    fn check_sensitivity(&mut self, levels: &[ExprId], uses: &Uses, keyword: Span) -> Result<()> {
        let mut awaited: FxHashSet<Bit> = FxHashSet::default();
        for &level in levels {
            awaited.extend(self.own_bits(level)?);
        }
        if levels.is_empty() || uses.reads.iter().all(|bit| !matches!(bit, Bit::Wire(_)) || awaited.contains(bit)) {
            return Ok(());
        }
        Err(Box::new(
            Diagnostic::new(BAD_EXPRESSION, "this block reads a signal that its sensitivity list lacks")
                .at(keyword)
                .help("write `always @*` for a latch, or name the clock's edge for a flip-flop"),
        ))
    }

    fn flip_flop(
        &mut self,
        wire: WireId,
        (clock, rises): (Bit, bool),
        write: Write,
        branches: &[(Bit, Writes)],
        span: Span,
    ) {
        let gates = &mut self.gates;
        let (mut when, mut clear, mut preset): (Bit, Bit, Bit) = (write.when, NEVER, NEVER);
        for (active, writes) in branches.iter().rev() {
            let forced: Write = writes.get(&wire).copied().unwrap_or(Write { when: NEVER, value: NEVER });
            let inverse: Bit = gates.not(forced.value);
            let (clears, presets): (Bit, Bit) = (gates.and(forced.when, inverse), gates.and(forced.when, forced.value));
            (clear, preset) = (gates.mux(*active, clears, clear), gates.mux(*active, presets, preset));
            if forced.when != Bit::Constant(true) {
                when = gates.mux(*active, NEVER, when);
            }
        }
        let (clock, data): (Bit, Bit) =
            (if rises { clock } else { gates.not(clock) }, gates.mux(when, write.value, Bit::Wire(wire)));
        self.register(wire, Trigger::Edge, [clock, data, clear, preset], span);
    }

    fn register(&mut self, wire: WireId, trigger: Trigger, [clock, data, clear, preset]: [Bit; 4], span: Span) {
        let mut leaves = Leaves::default();
        let mut cut = |bit: Bit| -> Expression {
            self.gates
                .expression(bit, |leaf| if leaf == Bit::Wire(wire) { Operand::State(0) } else { leaves.pin(leaf) })
        };
        let plain = Storage::new(trigger, cut(clock), cut(data));
        let storage = Storage {
            clear: (clear != NEVER).then(|| cut(clear)),
            preset: (preset != NEVER).then(|| cut(preset)),
            ..plain
        };
        let cell =
            CellType::storing(if trigger == Trigger::Edge { "DFF" } else { "LATCH" }, leaves.pin_names(), storage);
        self.add_instance(String::new(), cell.into(), &leaves, wire, span);
    }

    /// Whether `condition` says just that `signal` is at `level`.
    fn tests(&self, condition: Bit, (signal, level): (Bit, bool)) -> bool {
        self.gates.expression(condition, |leaf| Operand::Pin(usize::from(leaf == signal)))
            == Expression::literal(Operand::Pin(1), level)
    }

    fn always_holds(&self, condition: Bit) -> bool {
        let table: Option<Vec<u64>> = self.gates.expression(condition, |_| Operand::Pin(0)).function.truth_table();
        table.is_some_and(|table| table.iter().all(|&word| word == u64::MAX))
    }

    fn writes(&mut self, statement: &Statement, uses: &mut Uses) -> Result<Writes> {
        let mut writes = Writes::new();
        match statement {
            Statement::Assign { target, value, is_blocking } => {
                if !self.is_plain(*value) {
                    return Err(Box::new(behavioural("logic inside an `always` block", self.file.span(*value))));
                }
                let wires: Vec<WireId> = self.target(*target)?;
                let bits: Vec<Bit> = self.assigned(*value, wires.len())?;
                if bits.contains(&Bit::Floating) {
                    return Err(Box::new(behavioural("a register that floats", self.file.span(*value))));
                }
                uses.reads.extend(&bits);
                uses.is_blocking |= is_blocking;
                uses.is_nonblocking |= !is_blocking;
                writes.extend(
                    wires.into_iter().zip(bits.into_iter().map(|value| Write { when: Bit::Constant(true), value })),
                );
            }
            Statement::Block(statements) => {
                for statement in statements {
                    for (wire, later) in self.writes(statement, uses)? {
                        uses.overwrites |= writes.contains_key(&wire);
                        let write: &mut Write = writes.entry(wire).or_insert(Write { when: NEVER, value: later.value });
                        *write = Write {
                            when: self.gates.or(write.when, later.when),
                            value: self.gates.mux(later.when, later.value, write.value),
                        };
                    }
                }
            }
            Statement::If { condition, then, otherwise } => {
                let holds: Bit = self.condition(*condition, uses)?;
                let (then, otherwise): (Writes, Writes) = (self.writes(then, uses)?, self.writes(otherwise, uses)?);
                self.spend(then.len().max(otherwise.len()), self.file.span(*condition))?;
                for (wire, any) in then.iter().chain(&otherwise) {
                    let [a, b] = [&then, &otherwise]
                        .map(|side| side.get(wire).copied().unwrap_or(Write { when: NEVER, ..*any }));
                    writes.entry(*wire).or_insert_with(|| Write {
                        when: self.gates.mux(holds, a.when, b.when),
                        value: self.gates.mux(holds, a.value, b.value),
                    });
                }
            }
        }
        Ok(writes)
    }

    /// A signal, its inverse, or its comparison with a constant bit.
    fn condition(&mut self, id: ExprId, uses: &mut Uses) -> Result<Bit> {
        let signal: ExprId = match self.file.expression(id) {
            Expr::Unary(Operator::Invert | Operator::LogicalNot, inner) => *inner,
            Expr::Chain(first, rest) if matches!(rest[..], [(Operator::Equal | Operator::NotEqual, value)] if self.is_constant(value)) => {
                *first
            }
            _ => id,
        };
        let bits: Vec<Bit> = self.own_bits(signal)?;
        if !self.is_constant(id) && (!self.is_plain(signal) || bits.len() != 1) {
            return Err(Box::new(behavioural("logic inside an `always` block", self.file.span(id))));
        }
        uses.reads.extend(bits);
        self.truth(id)
    }

    /// Whether it has no operator on signals, which would be a gate without a name.
    fn is_plain(&self, id: ExprId) -> bool {
        match self.file.expression(id) {
            Expr::Concatenation(parts) => parts.iter().all(|&part| self.is_plain(part)),
            Expr::Replication(_, inner) | Expr::Call(_, inner) => self.is_plain(*inner),
            Expr::Unary(..) | Expr::Chain(..) | Expr::Conditional { .. } => self.is_constant(id),
            _ => true,
        }
    }
}

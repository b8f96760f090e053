//! The store of required and learnt clauses, with two watched literals each.

use crate::engine::aig::Lit;

const FIRST_LEARNT_LIMIT: usize = 3000;
/// Clauses that span no more decision levels than this are kept for good.
const PERMANENT_GLUE: u32 = 2;

#[derive(Default)]
pub(super) struct Clauses {
    headers: Vec<Header>,
    lits: Vec<Lit>,
    /// Per literal, one more than its index in `watches`. Few literals have a list.
    slots: Vec<u32>,
    watches: Vec<Vec<Watch>>,
    free_slots: Vec<u32>,
    /// The clauses before this index mention only nodes below `settled_below`.
    settled: usize,
    settled_below: usize,
    forgettable: usize,
    reductions: usize,
    clock: u32,
}

#[derive(Clone, Copy)]
pub(super) struct ClauseRef {
    index: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Watch {
    pub(super) clause: ClauseRef,
    /// A literal of the clause whose truth spares a look at it.
    pub(super) blocker: Lit,
}

#[derive(Clone, Copy)]
struct Header {
    start: u32,
    len: u32,
    /// 0 for a required clause.
    glue: u32,
    last_used: u32,
}

impl Clauses {
    /// Adds a clause that watches its first two literals. Only a learnt one has a glue.
    pub(super) fn add(&mut self, lits: &[Lit], glue: Option<u32>) -> ClauseRef {
        self.clock = self.clock.wrapping_add(1);
        let header = Header {
            start: self.lits.len() as u32,
            len: lits.len() as u32,
            glue: glue.unwrap_or(0),
            last_used: self.clock,
        };
        self.lits.extend_from_slice(lits);
        self.push(header)
    }

    #[inline(always)]
    pub(super) fn lits(&self, clause: ClauseRef) -> &[Lit] {
        &self.lits[self.headers[clause.index as usize].range()]
    }

    #[inline(always)]
    pub(super) fn lits_mut(&mut self, clause: ClauseRef) -> &mut [Lit] {
        &mut self.lits[self.headers[clause.index as usize].range()]
    }

    pub(super) fn mark_used(&mut self, clause: ClauseRef) {
        self.headers[clause.index as usize].last_used = self.clock;
    }

    #[inline]
    pub(super) fn watch(&mut self, lit: Lit, watch: Watch) {
        if self.slots.len() <= lit.code() {
            self.slots.resize(lit.code() + 1, 0);
        }
        if self.slots[lit.code()] == 0 {
            self.slots[lit.code()] = self.free_slots.pop().unwrap_or_else(|| {
                self.watches.push(Vec::new());
                self.watches.len() as u32
            });
        }
        self.watches[self.slots[lit.code()] as usize - 1].push(watch);
    }

    #[inline(always)]
    pub(super) fn take_watches(&mut self, lit: Lit) -> Option<Vec<Watch>> {
        let slot: u32 = self.slots.get(lit.code())?.checked_sub(1)?;
        Some(std::mem::take(&mut self.watches[slot as usize]))
    }

    #[inline(always)]
    pub(super) fn return_watches(&mut self, lit: Lit, watches: Vec<Watch>) {
        self.watches[self.slots[lit.code()] as usize - 1] = watches;
    }

    pub(super) fn is_crowded(&self) -> bool {
        self.forgettable > FIRST_LEARNT_LIMIT + 100 * self.reductions.min(200)
    }

    /// Drops the learnt clauses that were used least lately. No clause may be a reason that matters.
    pub(super) fn forget_half(&mut self) {
        let mut uses: Vec<u32> =
            self.headers.iter().filter(|header| header.is_forgettable()).map(|header| header.last_used).collect();
        let middle: usize = uses.len() / 2;
        let median: u32 = *uses.select_nth_unstable(middle).1;
        self.reductions += 1;
        self.retain_from(0, |header, _| !header.is_forgettable() || header.last_used > median);
        self.settled = 0;
    }

    /// Drops the clauses that mention a node from `len` on.
    pub(super) fn forget_from(&mut self, len: usize) {
        let first: usize = if len >= self.settled_below { self.settled } else { 0 };
        self.retain_from(first, |_, lits| lits.iter().all(|lit| lit.node() < len));
        (self.settled, self.settled_below) = (self.headers.len(), len);
        if self.slots.len() > 2 * len {
            self.free_slots.extend(self.slots.drain(2 * len..).filter(|&slot| slot != 0));
        }
    }

    fn retain_from(&mut self, first: usize, keeps: impl Fn(Header, &[Lit]) -> bool) {
        let headers: Vec<Header> = self.headers.split_off(first);
        let Some(mut end) = headers.first().map(|header| header.start as usize) else { return };
        let mut watched: Vec<Lit> =
            headers.iter().flat_map(|header| &self.lits[header.range()][..2]).copied().collect();
        watched.sort_unstable();
        watched.dedup();
        for lit in watched {
            self.watches[self.slots[lit.code()] as usize - 1].retain(|watch| (watch.clause.index as usize) < first);
        }
        for header in headers {
            self.forgettable -= usize::from(header.is_forgettable());
            if keeps(header, &self.lits[header.range()]) {
                self.lits.copy_within(header.range(), end);
                self.push(Header { start: end as u32, ..header });
                end += header.len as usize;
            }
        }
        self.lits.truncate(end);
    }

    fn push(&mut self, header: Header) -> ClauseRef {
        let clause = ClauseRef { index: self.headers.len() as u32 };
        self.headers.push(header);
        self.forgettable += usize::from(header.is_forgettable());
        let (first, second): (Lit, Lit) = (self.lits[header.start as usize], self.lits[header.start as usize + 1]);
        self.watch(first, Watch { clause, blocker: second });
        self.watch(second, Watch { clause, blocker: first });
        clause
    }
}

impl Header {
    #[inline(always)]
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }

    fn is_forgettable(self) -> bool {
        self.glue > PERMANENT_GLUE
    }
}

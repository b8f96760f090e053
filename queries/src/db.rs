//! The salsa database, and what lives beside it: the budget, hints and execution counts.

use std::any::{Any, TypeId};
use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use salsa::{Database as _, IngredientIndex, Setter};

use crate::budget::Budget;

#[salsa::db]
pub(crate) trait Db: salsa::Database {
    /// The limits of the running request. Not tracked: see [`Analysis::mark_unfinished`].
    fn budget(&self) -> &Budget;
    fn hints(&self) -> &Hints;
}

#[salsa::db]
#[derive(Clone)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
    budget: Budget,
    hints: Arc<Hints>,
    executed: Arc<Mutex<FxHashMap<IngredientIndex, usize>>>,
}

impl Database {
    pub(crate) fn new() -> Self {
        let executed: Arc<Mutex<FxHashMap<IngredientIndex, usize>>> = Arc::default();
        let counts = Arc::clone(&executed);
        let storage = salsa::Storage::new(Some(Box::new(move |event: salsa::Event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                *counts.lock().entry(database_key.ingredient_index()).or_default() += 1;
            }
        })));
        let db = Self { storage, budget: Budget::unlimited(), hints: Arc::default(), executed };
        Attempts::new(&db, 0, 0, 0);
        db
    }

    pub(crate) fn set_budget(&mut self, budget: Budget) {
        self.budget = budget;
    }

    /// How often salsa has executed each query since the last call, by function name.
    pub(crate) fn take_executed(&self) -> BTreeMap<String, usize> {
        let counts = std::mem::take(&mut *self.executed.lock());
        let mut by_name: BTreeMap<String, usize> = BTreeMap::new();
        for (index, count) in counts {
            *by_name.entry(self.ingredient_debug_name(index).into_owned()).or_default() += count;
        }
        by_name
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn budget(&self) -> &Budget {
        &self.budget
    }

    fn hints(&self) -> &Hints {
        &self.hints
    }
}

/// Counters that only unfinished queries read, so that bumping one runs just those again.
#[salsa::input(singleton)]
struct Attempts {
    probability: u64,
    robustness: u64,
    risk: u64,
}

/// The analyses that a budget can cut short.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Analysis {
    Probability,
    Robustness,
    Risk,
}

impl Analysis {
    /// Called by a query that was cut short: its memo lasts only until the next [`Self::retry`].
    ///
    /// A query that reads a result that was cut short must call it too. salsa dates a result by what
    /// it read, so one that finishes on a retry does not look changed to its readers.
    pub(crate) fn mark_unfinished(self, db: &dyn Db) {
        self.attempt(db);
    }

    /// Invalidates every query of this analysis that was cut short, and no other.
    pub(crate) fn retry(self, db: &mut Database) {
        let (attempts, next): (Attempts, u64) = (Attempts::get(db), self.attempt(db) + 1);
        match self {
            Self::Probability => attempts.set_probability(db).to(next),
            Self::Robustness => attempts.set_robustness(db).to(next),
            Self::Risk => attempts.set_risk(db).to(next),
        };
    }

    fn attempt(self, db: &dyn Db) -> u64 {
        match self {
            Self::Probability => *Attempts::get(db).probability(db),
            Self::Robustness => *Attempts::get(db).robustness(db),
            Self::Risk => *Attempts::get(db).risk(db),
        }
    }
}

/// Untracked state that makes queries faster and never changes a decided result.
///
/// It is keyed by type, so that this layer need not know the layers that use it.
#[derive(Default)]
pub(crate) struct Hints(Mutex<FxHashMap<TypeId, Arc<dyn Any + Send + Sync>>>);

impl Hints {
    pub(crate) fn get<T: Default + Send + Sync + 'static>(&self) -> Arc<T> {
        let mut stores = self.0.lock();
        let store = stores.entry(TypeId::of::<T>()).or_insert_with(|| Arc::new(T::default()));
        Arc::clone(store).downcast().expect("a store is filed under its own type")
    }
}

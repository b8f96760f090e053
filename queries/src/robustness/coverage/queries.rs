//! The tracked functions. The [top file](super) says what invalidates each.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::db::{Analysis, Db};
use crate::netlist::instrument::{Conditions, Instrumented, NetOrigin};
use crate::netlist::observation::{resolve_alarms, resolve_conditions};
use crate::netlist::{ComponentId, Design, Logic, NetId, Project, StuckFaults, StuckId, stuck_faults};
use crate::robustness::fault::{FaultModel, Model, Rules, StuckAt};
use crate::robustness::options::Sites;
use crate::robustness::parallel::Threads;
use crate::robustness::portfolio::{Questions, Snapshot, StuckSolver};
use crate::robustness::queries::{Settings, resolve_names};
use crate::structure::Levels;
use crate::structure::faults::{Cutter, Placement, Selection, Slice, SliceKey};
use crate::syntax::Diagnostic;

/// The faults that are asked about, if not all on the chosen sites.
#[salsa::input(singleton)]
pub struct Chosen {
    pub faults: Option<Vec<StuckId>>,
}

#[salsa::interned(revisions = 8)]
pub(crate) struct StuckProblem<'db> {
    #[returns(copy)]
    pub slice: SliceKey<'db>,
    /// One for each set of equivalent faults, in ascending order.
    faults: Vec<StuckAt>,
    /// The nets of each alarm.
    alarms: Vec<Vec<NetId>>,
    rules: Rules,
}

/// One slice serves all faults, since those on the primary inputs join the blocks of a design.
#[derive(salsa::SalsaValue)]
pub(crate) struct Plan<'db> {
    pub problem: StuckProblem<'db>,
    pub layout: Arc<Layout>,
}

/// Why there is no plan.
#[derive(salsa::SalsaValue)]
pub struct Problems(pub Vec<Diagnostic>);

impl From<Vec<Diagnostic>> for Problems {
    fn from(problems: Vec<Diagnostic>) -> Self {
        Self(problems)
    }
}

/// How a problem lies in the [model](StuckFaults::model) of the design.
pub struct Layout {
    pub placement: Arc<Placement>,
    /// The analysed faults in ascending order, each with the one that stands for it in the problem.
    pub homes: Vec<(StuckId, ComponentId)>,
    pub alarms: Vec<(NetId, bool)>,
    pub conditions: Conditions,
}

/// What one round has left of a problem.
pub struct Searched {
    pub answers: Questions<(Arc<Model>, Arc<Snapshot>)>,
    pub is_complete: bool,
}

#[salsa::tracked(no_eq)]
pub fn stuck_plan(db: &dyn Db, project: Project) -> Result<Plan<'_>, Problems> {
    let (list, settings): (Arc<StuckFaults>, Settings) = (stuck_faults(db, project).clone()?, Settings::get(db));
    let model: &Design = list.model();
    let alarms: Vec<(NetId, bool)> = resolve_alarms(&model.map, settings.alarms(db))?;
    let conditions: Conditions = resolve_conditions(model, settings.observe_when(db), &alarms)?;
    let chosen: Vec<StuckId> = match Chosen::get(db).faults(db) {
        Some(faults) => list.faults().filter(|fault| faults.contains(fault)).collect(),
        None => on_sites(&list, &resolve_names(db, project).as_ref().map_err(Vec::clone)?.0, settings.sites(db)),
    };
    let watched = alarms.iter().chain(conditions.values().flatten()).map(|&(net, _)| net);
    let representatives: Vec<StuckId> = list.representatives(watched);
    let mut buffers: Vec<ComponentId> =
        chosen.iter().map(|fault| list.line(representatives[fault.index()]).buffer).collect();
    buffers.sort_unstable();
    buffers.dedup();
    let (slice, placement) = cut(&model.logic, &conditions, &Selection { components: buffers, alarms: alarms.clone() });

    // A net on a loop through a divergence is in the slice twice, and a fault holds both.
    let mut copies: FxHashMap<NetId, SmallVec<[NetId; 2]>> = FxHashMap::default();
    for (own, origin) in slice.logic.nets().zip(&placement.nets) {
        if let NetOrigin::Design(net) = origin {
            copies.entry(*net).or_default().push(own);
        }
    }
    let in_slice = |net: &NetId| copies.get(net).into_iter().flatten().copied();
    let mut classes: BTreeMap<StuckAt, Vec<StuckId>> = BTreeMap::new();
    for &fault in &chosen {
        let standing: StuckId = representatives[fault.index()];
        let nets: SmallVec<[NetId; 2]> = list.nets(standing).iter().flat_map(in_slice).collect();
        classes.entry(StuckAt { nets, value: standing.value() }).or_default().push(fault);
    }
    let homes = classes.values().enumerate();
    let mut homes: Vec<(StuckId, ComponentId)> =
        homes.flat_map(|(own, faults)| faults.iter().map(move |&fault| (fault, ComponentId::new(own)))).collect();
    homes.sort_unstable();

    let nets_of = |name: &String| -> Result<Vec<NetId>, Vec<Diagnostic>> {
        let own: Vec<(NetId, bool)> = resolve_alarms(&model.map, std::slice::from_ref(name))?;
        let is_alarm = |net: &NetId| slice.alarms.iter().any(|(alarm, _)| alarm == net);
        let mut nets: Vec<NetId> = own.iter().flat_map(|(net, _)| in_slice(net)).filter(is_alarm).collect();
        nets.sort_unstable();
        Ok(nets)
    };
    let each: Vec<Vec<NetId>> = settings.alarms(db).iter().map(nets_of).collect::<Result<_, Vec<Diagnostic>>>()?;
    let rules = Rules { faults: FaultModel::STUCK_AT, without: Default::default(), ..settings.rules(db).clone() };
    let faults: Vec<StuckAt> = classes.into_keys().collect();
    let problem = StuckProblem::new(db, SliceKey::new(db, Arc::new(slice)), faults, each, rules);
    Ok(Plan { problem, layout: Arc::new(Layout { placement: Arc::new(placement), homes, alarms, conditions }) })
}

/// The faults of the selected components, and those of the primary inputs unless the sites are narrowed to others.
fn on_sites(list: &StuckFaults, selection: &Selection, sites: &Sites) -> Vec<StuckId> {
    let has_inputs: bool = sites.gates && sites.flip_flops && sites.include.is_empty();
    let is_chosen = |&fault: &StuckId| {
        list.line(fault)
            .component
            .map_or(has_inputs, |component| selection.components.binary_search(&component).is_ok())
    };
    list.faults().filter(is_chosen).collect()
}

fn cut(logic: &Arc<Logic>, conditions: &Conditions, selection: &Selection) -> (Slice, Placement) {
    let whole = Instrumented::of(logic, conditions);
    Cutter::new(logic, &whole, &Levels::of(&whole.logic), selection).cut(&selection.components, &selection.alarms)
}

/// A query only so that the solver state of a problem is collected with it.
#[salsa::tracked(no_eq)]
pub fn stuck_solver<'db>(db: &'db dyn Db, problem: StuckProblem<'db>) -> Arc<Mutex<StuckSolver>> {
    let slice: &Arc<Slice> = problem.slice(db).slice(db);
    Arc::new(Mutex::new(StuckSolver::new(slice, problem.faults(db), problem.alarms(db), problem.rules(db))))
}

#[salsa::tracked(no_eq)]
pub fn stuck_search<'db>(db: &'db dyn Db, problem: StuckProblem<'db>) -> Searched {
    let mut solver = stuck_solver(db, problem).lock();
    let is_complete: bool = solver.run_round(Threads::all(), db.budget());
    if !is_complete {
        Analysis::Robustness.mark_unfinished(db);
    }
    Searched { answers: solver.answers(), is_complete }
}

//! How likely a fault in each component is to become an unreported wrong output.
//!
//! `count_failures` runs again for a slice that is new, when the probability of one of its inputs,
//! the window or the mission changes, and after a budget has cut it short.

mod interval;
mod sampling;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;
use serde::{Deserialize, Serialize};

pub(crate) use self::interval::binomial_interval;
use self::sampling::{Counts, Trial};
use crate::budget::StopReason;
use crate::db::{Analysis, Database, Db};
use crate::netlist::{ComponentId, Project};
use crate::robustness::classes::Class;
use crate::robustness::fault::StartSet;
use crate::robustness::queries::{Problem, plan, prepare, solver};
use crate::robustness::result::Robustness;
use crate::robustness::{codes, driver};
use crate::syntax::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RiskOptions {
    /// The fault strikes in one of this many cycles from the initial state, each as likely as the others.
    pub mission: u32,
    /// How many faults are tried per component.
    pub samples: u32,
}

impl Default for RiskOptions {
    fn default() -> Self {
        Self { mission: 1000, samples: 4096 }
    }
}

#[derive(Clone, Debug)]
pub struct Risk {
    /// In the order of [`Robustness::components`].
    pub components: Vec<ComponentRisk>,
    pub assumptions: Vec<String>,
    /// Why there are fewer samples than asked for.
    pub stopped: Option<StopReason>,
}

/// The chance that one fault in a component makes a data output wrong within the window, unreported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ComponentRisk {
    pub id: ComponentId,
    pub p: f64,
    /// With `high`, a 99% interval. Both are 0 where a proof excludes the failure.
    pub low: f64,
    pub high: f64,
    pub samples: u32,
}

#[salsa::input(singleton)]
struct RiskSettings {
    /// Its probabilities are per net of the design.
    trial: Trial,
}

#[salsa::interned]
struct Experiment<'db> {
    #[returns(copy)]
    problem: Problem<'db>,
    trial: Trial,
}

/// Also returns the components that are not proved safe, and whose faults can outlast the window.
pub(crate) fn estimate(
    db: &mut Database,
    project: Project,
    result: &Robustness,
    options: RiskOptions,
    probabilities: &[f64],
) -> Result<(Risk, Vec<ComponentId>), Vec<Diagnostic>> {
    if options.mission == 0 || options.samples == 0 {
        return Err(vec![
            Diagnostic::new(codes::OUT_OF_RANGE, "the mission and the number of samples cannot be 0")
                .help("leave them out for the defaults"),
        ]);
    }
    driver::apply_settings(db, result.settings());
    let trial = Trial {
        window: result.options.window,
        options,
        probabilities: probabilities.iter().map(|p| p.to_bits()).collect(),
    };
    match RiskSettings::try_get(db) {
        Some(settings) if *settings.trial(db) == trial => {}
        Some(settings) => drop(settings.set_trial(db).to(trial)),
        None => drop(RiskSettings::new(db, trial)),
    }
    let is_complete = |db: &Database| {
        experiments(db, project).iter().fold(true, |all, &experiment| all & count_failures(db, experiment).is_complete)
    };
    if !is_complete(db) && !db.budget().is_spent() {
        Analysis::Risk.retry(db);
    }
    let stopped: Option<StopReason> = if is_complete(db) { None } else { db.budget().stop_reason() };

    let (mut counts, mut lingering): (FxHashMap<ComponentId, (u32, u32)>, FxHashSet<ComponentId>) = Default::default();
    for (part, &experiment) in plan(db, project).iter().zip(experiments(db, project)) {
        let (ids, found): (&[ComponentId], &Counts) = (&part.placement.components, count_failures(db, experiment));
        counts.extend(ids.iter().copied().zip(found.by_component.iter().copied()));
        lingering.extend(ids.iter().zip(&found.is_latent).filter_map(|(&id, is_latent)| is_latent.then_some(id)));
    }
    let exposed = result.components.iter().filter(|one| one.safe != Some(true));
    let latent = exposed.filter(|one| one.under == Class::Dangerous || lingering.contains(&one.id)).map(|one| one.id);
    let mut intervals: FxHashMap<(u32, u32), (f64, f64)> = FxHashMap::default();
    let components = result.components.iter().map(|component| {
        if component.over != Class::NonRobust {
            return ComponentRisk { id: component.id, p: 0.0, low: 0.0, high: 0.0, samples: 0 };
        }
        let (failures, samples): (u32, u32) = counts.get(&component.id).copied().unwrap_or_default();
        let (low, high): (f64, f64) =
            *intervals.entry((failures, samples)).or_insert_with(|| interval::clopper_pearson(failures, samples));
        ComponentRisk { id: component.id, p: f64::from(failures) / f64::from(samples.max(1)), low, high, samples }
    });
    let assumptions: Vec<String> = vec![
        format!(
            "a fault strikes in any of the first {} cycles with equal chance, and every wrong value is equally likely",
            options.mission
        ),
        format!("a failure counts if it comes within {} cycles of the fault", result.options.window),
        "inputs are independent of each other and from cycle to cycle".to_owned(),
    ];
    Ok((Risk { components: components.collect(), assumptions, stopped }, latent.collect()))
}

/// An experiment for each part of the plan.
#[salsa::tracked]
fn experiments(db: &dyn Db, project: Project) -> Vec<Experiment<'_>> {
    let Trial { window, options, probabilities } = RiskSettings::get(db).trial(db);
    let parts = plan(db, project).iter().map(|part| {
        let inputs =
            prepare(db, part.problem).slice.logic.inputs().iter().map(|net| part.placement.nets[net.index()].design());
        let probabilities: Vec<u64> = inputs
            .map(|net| net.and_then(|net| probabilities.get(net.index())).copied().unwrap_or(0.5f64.to_bits()))
            .collect();
        Experiment::new(db, part.problem, Trial { window: *window, options: *options, probabilities })
    });
    parts.collect()
}

#[salsa::tracked]
fn count_failures<'db>(db: &'db dyn Db, experiment: Experiment<'db>) -> Arc<Counts> {
    let (problem, trial): (Problem<'_>, &Trial) = (experiment.problem(db), experiment.trial(db));
    let model = prepare(db, problem);
    // A component that is proved not to fail would count no failure, so leaving it out changes nothing.
    let may_fail: Vec<bool> = {
        let solver = solver(db, problem).lock();
        let known = [StartSet::Reachable, StartSet::All].map(|start| solver.snapshot(start));
        let may_fail =
            |id: ComponentId| known.iter().flatten().all(|known| known.upper(id, trial.window) == Class::NonRobust);
        model.slice.logic.components().map(may_fail).collect()
    };
    let counts: Counts = sampling::count(model, trial, &may_fail, db.budget());
    if !counts.is_complete {
        Analysis::Risk.mark_unfinished(db);
    }
    Arc::new(counts)
}

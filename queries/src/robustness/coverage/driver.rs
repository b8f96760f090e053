//! Asks for rounds until every stuck-at fault has its class or the budget is spent.

use std::sync::Arc;

use parking_lot::Mutex;
use salsa::Setter;

use super::queries::{Chosen, Plan, Searched, stuck_plan, stuck_search, stuck_solver};
use super::result::Coverage;
use crate::db::{Analysis, Database, Db};
use crate::netlist::{Design, Project, StuckFaults, StuckId, elaborate, origins, stuck_faults};
use crate::robustness::codes;
use crate::robustness::driver::apply_settings;
use crate::robustness::options::{RobustnessSettings, States};
use crate::robustness::queries::{conditions, plan, resolve_names};
use crate::robustness::result::Robustness;
use crate::robustness::reuse::{Guide, Lineage, Names};
use crate::robustness::summary::summarize;
use crate::robustness::warnings::{Guards, about_the_model};
use crate::syntax::Diagnostic;

/// Classifies `faults`, or else all on the sites of `settings`.
pub fn cover(
    db: &mut Database,
    project: Project,
    design: &Design,
    settings: &RobustnessSettings,
    faults: Option<&[StuckId]>,
) -> Result<Coverage, Vec<Diagnostic>> {
    let settings = RobustnessSettings { states: States::Reachable, ..settings.clone() };
    settings.check()?;
    apply_settings(db, &settings);
    choose(db, faults.map(<[StuckId]>::to_vec));
    let mut warnings: Vec<Diagnostic> = resolve_names(db, project).clone()?.1;
    conditions(db, project).clone()?;
    let list: Arc<StuckFaults> = stuck_faults(db, project).clone()?;
    if !db.budget().is_spent() {
        Analysis::Robustness.retry(db);
    }
    warnings.extend(about_the_set_up(db, project, design, &settings)?);
    loop {
        let Plan { problem, layout } = stuck_plan(db, project).as_ref().map_err(|problems| problems.0.clone())?;
        if let Some(guide) = db.hints().get::<Mutex<Option<Arc<Guide>>>>().lock().clone() {
            let labels = Names::of(list.model()).labels(&problem.slice(db).slice(db).logic, &layout.placement);
            let lineage = Lineage { labels: Arc::new(labels), guide: Some(guide), ..Lineage::default() };
            stuck_solver(db, *problem).lock().follow(&lineage);
        }
        let Searched { answers, is_complete } = stuck_search(db, *problem);
        if *is_complete || db.budget().is_spent() {
            let observed = (layout.alarms.clone(), layout.conditions.clone());
            let set_up: Robustness =
                summarize((list.model(), origins(db, project)), observed, &settings, &[], warnings);
            let mut coverage = Coverage::new(design, list, set_up, layout, answers);
            coverage.stopped = db.budget().stop_reason().filter(|_| !is_complete);
            return Ok(coverage);
        }
        Analysis::Robustness.retry(db);
    }
}

/// A setter invalidates even when the value is equal.
fn choose(db: &mut Database, faults: Option<Vec<StuckId>>) {
    match Chosen::try_get(db) {
        Some(chosen) if *chosen.faults(db) == faults => {}
        Some(chosen) => _ = chosen.set_faults(db).to(faults),
        None => _ = Chosen::new(db, faults),
    }
}

/// Whether any runs count is a question about the good copy, and so the same as for transient faults.
fn about_the_set_up(
    db: &Database,
    project: Project,
    design: &Design,
    settings: &RobustnessSettings,
) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
    let mut findings: Vec<Diagnostic> = Vec::new();
    let has_guards: bool = !settings.alarms.is_empty() || !design.logic.assumed().is_empty();
    if let Some(guards) = has_guards.then(|| Guards::of(db, project, plan(db, project), design, settings)).flatten() {
        findings = guards.first_cycles()?;
        let runs: Option<Diagnostic> = guards.quiet_runs();
        findings.retain(|finding| finding.code != codes::FEW_QUIET_RUNS || runs.is_none());
        findings.extend(runs);
    }
    findings.extend(about_the_model(elaborate(db, project), design));
    Ok(findings)
}

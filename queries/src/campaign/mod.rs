//! Fault simulation on a workload: what each stuck-at or transient fault comes to under the user's own test bench.
//!
//! `campaign_model` runs again after any edit, and when the kind of fault, the alarms or the fault sites change. A workload is
//! streamed and so cannot be a value of salsa. What was simulated is kept as a [`Checkpoint`] under a hash of the
//! logic, the faults and the workload, so an equal question is answered, or carried on, from there.

mod activation;
mod binding;
mod checkpoint;
mod codes;
mod fault_free;
mod faults;
mod group;
mod guide;
mod model;
mod open;
mod plan;
mod program;
mod result;
mod settings;
mod simulation;
mod survey;
mod trace;
mod workload;

use std::collections::VecDeque;
use std::sync::Arc;

use parking_lot::Mutex;
use salsa::Setter;

pub use checkpoint::Checkpoint;
pub use result::{Campaign, FaultResult, Outcome, Site};
pub use settings::{CampaignSettings, FaultKind, Selection, SiteKind};
pub use trace::FaultTrace;
pub use workload::{Cycle, Edge, Sample, Scopes, Workload};

use self::model::{Model, Question};
pub(crate) use self::plan::Plan;
use crate::db::{Database, Db};
use crate::netlist::{Elaboration, Project, elaborate, origins};
use crate::syntax::Diagnostic;

/// How many campaigns a session remembers.
const REMEMBERED: usize = 4;

#[salsa::input(singleton)]
struct Asked {
    question: Question,
}

#[salsa::tracked(no_eq)]
fn campaign_model(db: &dyn Db, project: Project) -> Result<Arc<Model>, Vec<Diagnostic>> {
    let Elaboration { design, diagnostics, .. } = elaborate(db, project);
    let design = design.as_ref().ok_or_else(|| diagnostics.clone())?;
    Model::new(design, origins(db, project), project.options(db), Asked::get(db).question(db)).map(Arc::new)
}

pub(crate) fn plan<'a>(
    db: &mut Database,
    project: Project,
    settings: &'a CampaignSettings,
    workload: &'a dyn Workload,
) -> Result<Plan<'a>, Vec<Diagnostic>> {
    settings.check().map_err(|error| vec![error])?;
    let question = Question::of(settings);
    match Asked::try_get(db) {
        Some(asked) if *asked.question(db) == question => {}
        Some(asked) => drop(asked.set_question(db).to(question)),
        None => drop(Asked::new(db, question)),
    }
    Plan::new(campaign_model(db, project).clone()?, settings, workload).map_err(|error| vec![error])
}

/// The latest checkpoint of each recent campaign, the newest last.
#[derive(Default)]
pub(crate) struct Memo(Mutex<VecDeque<Arc<Checkpoint>>>);

impl Memo {
    pub(crate) fn find(&self, plan: &Plan<'_>) -> Option<Arc<Checkpoint>> {
        self.0.lock().iter().find(|known| plan.is_continued_by(known)).cloned()
    }

    pub(crate) fn keep(&self, checkpoint: Arc<Checkpoint>) {
        let mut known = self.0.lock();
        known.retain(|other| (&other.key, other.shard) != (&checkpoint.key, checkpoint.shard));
        if known.len() == REMEMBERED {
            known.pop_front();
        }
        known.push_back(checkpoint);
    }
}

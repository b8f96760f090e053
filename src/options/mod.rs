//! Groups of flags that several commands take. Each overrides its part of a [`Project`].

pub mod campaign;
pub mod model;
pub mod probability;
pub mod robustness;
pub mod rtl;

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use self::model::ModelArgs;
use self::probability::ProbabilityArgs;
use self::robustness::RobustnessArgs;
use self::rtl::RtlArgs;
use crate::context::GlobalArgs;
use crate::project::Project;

#[derive(Clone, Debug, Default, clap::Args)]
pub struct InputArgs {
    /// RTL (.v, .sv or a .f list), netlists (.v, .bench, .blif, .aig, .aag or Yosys .json), or one project .ron file
    #[arg(value_name = "INPUT", required = true, help_heading = None)]
    pub paths: Vec<PathBuf>,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub rtl: RtlArgs,
}

impl InputArgs {
    pub fn apply(&self, global: &GlobalArgs, project: &mut Project) {
        global.apply(project);
        self.model.apply(&mut project.model);
        self.rtl.apply(&mut project.rtl);
    }
}

/// The flags of the commands that run every analysis.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct AnalysisArgs {
    #[command(flatten)]
    robustness: RobustnessArgs,
    #[command(flatten)]
    probability: ProbabilityArgs,
}

impl AnalysisArgs {
    pub fn apply(&self, project: &mut Project) {
        self.robustness.apply(project);
        self.probability.apply(&mut project.probability);
    }
}

impl GlobalArgs {
    pub fn apply(&self, project: &mut Project) {
        replace_list(&mut project.liberty, &self.libraries);
        project.top = self.top.clone().or(project.top.take());
        project.seed = self.seed.unwrap_or(project.seed);
        project.time_limit = self.time_limit.unwrap_or(project.time_limit);
    }
}

/// A repeatable flag, if given at all, replaces the project file's list.
pub fn replace_list<T: Clone>(list: &mut Vec<T>, flags: &[T]) {
    if !flags.is_empty() {
        *list = flags.to_vec();
    }
}

/// Parses one of the named values of a library type, which knows nothing of clap.
pub fn choice<T: Copy + Send + Sync>(values: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(values.iter().map(|(name, _)| name))
        .map(|chosen: String| values.iter().find(|(name, _)| *name == chosen).expect("clap has checked the name").1)
}

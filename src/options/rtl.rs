//! The flags that say how RTL is read and synthesized.

use std::path::PathBuf;

use super::model::name_and;
use super::replace_list;
use crate::project::{Recipe, RtlSettings};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "RTL")]
pub struct RtlArgs {
    /// A folder with included files (repeatable)
    #[arg(short = 'I', long = "include-dir", value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
    /// Set a parameter of the top module (repeatable)
    #[arg(short = 'G', long = "param", alias = "parameter", value_name = "NAME=VALUE", value_parser = name_and::<String>)]
    parameters: Vec<(String, String)>,
    /// How RTL becomes gates [default: keep]
    #[arg(long, value_enum, value_name = "RECIPE")]
    synthesis: Option<Recipe>,
}

impl RtlArgs {
    pub fn apply(&self, settings: &mut RtlSettings) {
        replace_list(&mut settings.include_dirs, &self.include_dirs);
        settings.parameters.extend(self.parameters.iter().cloned());
        settings.synthesis = self.synthesis.or(settings.synthesis);
    }
}

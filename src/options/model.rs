//! The flags that shape the analysed model.

use faultlens_queries::netlist::ModelOptions;

use super::replace_list;

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    /// Make each instance of this module one component (repeatable)
    #[arg(long = "component", alias = "component-module", value_name = "MODULE")]
    pub component_modules: Vec<String>,
}

impl ModelArgs {
    pub fn apply(&self, options: &mut ModelOptions) {
        replace_list(&mut options.component_modules, &self.component_modules);
    }
}

/// For a command whose `--component` means something else: `mut_arg("component_modules", yield_component_flag)`.
pub fn yield_component_flag(flag: clap::Arg) -> clap::Arg {
    flag.alias(None).long("component-module")
}

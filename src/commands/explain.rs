//! `faultlens explain`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Why a component has its class
#[derive(clap::Args)]
#[command(mut_arg("component_modules", crate::options::model::yield_component_flag))]
pub struct Args {
    /// The component to explain
    #[arg(long, value_name = "NAME")]
    component: String,
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`explain` is not available yet"))
}

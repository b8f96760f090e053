//! `faultlens init`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Write a commented project file for a netlist
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`init` is not available yet"))
}

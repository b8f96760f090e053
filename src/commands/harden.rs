//! `faultlens harden`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Write a protected variant of the design
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`harden` is not available yet"))
}

//! `faultlens stats`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// What was read: ports, components, depth, clocks, resets and assumptions
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`stats` is not available yet"))
}

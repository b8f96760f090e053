//! `faultlens reconv`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Reconvergent fan-out: sinks and their sources
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`reconv` is not available yet"))
}

//! `faultlens sweep`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Run a grid of experiments
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`sweep` is not available yet"))
}

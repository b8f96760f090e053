//! `faultlens completions`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Print a completion script for a shell
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`completions` is not available yet"))
}

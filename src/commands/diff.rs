//! `faultlens diff`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// What got worse between two saved results
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`diff` is not available yet"))
}

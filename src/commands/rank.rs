//! `faultlens rank`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// What to harden first
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`rank` is not available yet"))
}

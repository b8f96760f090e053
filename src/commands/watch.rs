//! `faultlens watch`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Analyse again on every change
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`watch` is not available yet"))
}

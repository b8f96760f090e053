//! `faultlens power`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Leakage, ageing and switching
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`power` is not available yet"))
}

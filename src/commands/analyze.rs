//! `faultlens analyze`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Probabilities and robustness in one summary
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`analyze` is not available yet"))
}

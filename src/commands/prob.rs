//! `faultlens prob`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// How often each net is 1
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`prob` is not available yet"))
}

//! `faultlens lsp`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// The language server, on standard input and output
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`lsp` is not available yet"))
}

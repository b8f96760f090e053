//! `faultlens convert`.

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;

/// Write the analysed model as .bench, BLIF, AIGER or Verilog
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
}

pub fn run(_args: Args, _context: &Context) -> Result<()> {
    Err(Error::message("`convert` is not available yet"))
}

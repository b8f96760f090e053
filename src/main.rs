//! The `faultlens` command: files, terminals and editors around the analyses of `faultlens_queries`.

mod analysis;
mod campaign;
mod cli;
mod commands;
mod context;
mod coverage;
mod digest;
mod evidence;
mod gate;
mod invocation;
mod limits;
mod live;
mod options;
mod output;
mod project;
mod ranking;
mod records;
mod report;
mod sweep;
mod synthesis;
mod waveform;
mod workspace;

use std::process::ExitCode;

use crate::cli::Cli;
use crate::context::Context;
use crate::output::error::Result;

fn main() -> ExitCode {
    let Cli { command, global } = invocation::parse();
    let outcome: Result<()> = Context::new(global).and_then(|context| command.run(&context));
    output::progress::clear();
    outcome.map_or_else(|error| error.report(), |()| ExitCode::SUCCESS)
}

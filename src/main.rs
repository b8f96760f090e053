//! The `faultlens` command: files, terminals and editors around the analyses of `faultlens_queries`.

mod analysis;
mod cli;
mod commands;
mod context;
mod error;
mod evidence;
mod gate;
mod limits;
mod live;
mod options;
mod output;
mod project;
mod report;
mod sweep;
mod workspace;

use std::process::ExitCode;

use clap::Parser;

use crate::cli::Cli;
use crate::context::Context;

fn main() -> ExitCode {
    let Cli { command, global } = Cli::parse();
    let outcome: error::Result<()> = Context::new(global).and_then(|context| command.run(&context));
    output::progress::clear();
    outcome.map_or_else(|error| error.report(), |()| ExitCode::SUCCESS)
}

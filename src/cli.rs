//! The command line: the list of commands.

use clap::{Parser, Subcommand};

use crate::commands;
use crate::context::{Context, GlobalArgs};
use crate::output::error::Result;

const EXAMPLES: &str = "\
Examples:
  faultlens analyze design.bench --alarm FLT      Probabilities and robustness in one summary
  faultlens robust top.v --lib cells.lib          Classify the cells of a mapped netlist
  faultlens explain project.ron --component U87   Show how a fault in U87 reaches an output
  faultlens watch project.ron                     Analyse again on every save

Exit status: 0 done, 1 a --require condition failed, 2 bad input or usage.";

/// Finds the gates and flip-flops of a netlist that can turn one transient fault into a wrong output
/// that no alarm reports, and how often each net is 1.
#[derive(Parser)]
#[command(name = "faultlens", version, after_help = EXAMPLES, max_term_width = 110)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub global: GlobalArgs,
}

/// Each command's help is the comment on its `Args`.
#[derive(Subcommand)]
pub enum Command {
    Analyze(commands::analyze::Args),
    Robust(commands::robust::Args),
    Check(commands::check::Args),
    Explain(commands::explain::Args),
    Rank(commands::rank::Args),
    Campaign(commands::campaign::Args),
    Coverage(commands::coverage::Args),
    Prob(commands::prob::Args),
    Reconv(commands::reconv::Args),
    Power(commands::power::Args),
    Stats(commands::stats::Args),
    Watch(commands::watch::Args),
    Lsp(commands::lsp::Args),
    Harden(commands::harden::Args),
    Convert(commands::convert::Args),
    Sweep(commands::sweep::Args),
    Diff(commands::diff::Args),
    Init(commands::init::Args),
    Completions(commands::completions::Args),
}

impl Command {
    pub fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Analyze(args) => commands::analyze::run(args, context),
            Self::Robust(args) => commands::robust::run(args, context),
            Self::Check(args) => commands::check::run(args, context),
            Self::Explain(args) => commands::explain::run(args, context),
            Self::Rank(args) => commands::rank::run(args, context),
            Self::Campaign(args) => commands::campaign::run(args, context),
            Self::Coverage(args) => commands::coverage::run(args, context),
            Self::Prob(args) => commands::prob::run(args, context),
            Self::Reconv(args) => commands::reconv::run(args, context),
            Self::Power(args) => commands::power::run(args, context),
            Self::Stats(args) => commands::stats::run(args, context),
            Self::Watch(args) => commands::watch::run(args, context),
            Self::Lsp(args) => commands::lsp::run(args, context),
            Self::Harden(args) => commands::harden::run(args, context),
            Self::Convert(args) => commands::convert::run(args, context),
            Self::Sweep(args) => commands::sweep::run(args, context),
            Self::Diff(args) => commands::diff::run(args, context),
            Self::Init(args) => commands::init::run(args, context),
            Self::Completions(args) => commands::completions::run(args, context),
        }
    }
}

//! The command line: the list of commands, and the flags that all of them take.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{ArgMatches, CommandFactory, Parser, Subcommand, ValueEnum};

use crate::commands;
use crate::context::Context;
use crate::error::Result;
use crate::limits::{MemoryLimit, TimeLimit};
use crate::output::text::shell_word;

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
    Explain(commands::explain::Args),
    Rank(commands::rank::Args),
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
            Self::Explain(args) => commands::explain::run(args, context),
            Self::Rank(args) => commands::rank::run(args, context),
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

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "General", next_display_order = 900)]
pub struct GlobalArgs {
    /// A Liberty library of the netlist's cells (repeatable)
    #[arg(long = "lib", global = true, value_name = "FILE")]
    pub libraries: Vec<PathBuf>,
    /// The top module [default: the one that nothing instantiates]
    #[arg(long, global = true, value_name = "MODULE")]
    pub top: Option<String>,
    /// How results are printed
    #[arg(long, global = true, value_enum, default_value_t)]
    pub format: Format,
    /// How many threads to use [default: one per core]
    #[arg(long, global = true, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// The seed of all random choices [default: 0]
    #[arg(long, global = true, value_name = "N")]
    pub seed: Option<u64>,
    /// Stop after this long with what is proved so far; 0 for no limit [default: 60]
    #[arg(long, global = true, value_name = "SECONDS")]
    pub time_limit: Option<TimeLimit>,
    /// Stop at this much memory with what is proved so far, such as 4G or 500M; 0 for no limit
    /// [default: what the machine or the cgroup has free]
    #[arg(long, global = true, value_name = "SIZE")]
    pub memory_limit: Option<MemoryLimit>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
    Csv,
}

/// The running command's line for another command: the same inputs, and the flags that both take.
pub fn same_line_for(other: &str) -> String {
    let mut cli: clap::Command = Cli::command();
    cli.build();
    let matches: ArgMatches = cli.clone().get_matches();
    let mut words: Vec<String> = vec!["faultlens".to_owned(), other.to_owned()];
    let (Some((_, given)), Some(other)) = (matches.subcommand(), cli.find_subcommand(other)) else {
        return words.join(" ");
    };
    for argument in other.get_positionals().chain(other.get_arguments().filter(|argument| !argument.is_positional())) {
        let id: &str = argument.get_id().as_str();
        if !given.ids().any(|known| known == id) || given.value_source(id) != Some(ValueSource::CommandLine) {
            continue;
        }
        for value in given.get_raw(id).into_iter().flatten() {
            words.extend(argument.get_long().map(|flag| format!("--{flag}")));
            words.extend(argument.get_action().takes_values().then(|| shell_word(&value.to_string_lossy())));
        }
    }
    words.join(" ")
}

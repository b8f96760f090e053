//! The command line of this process, for the layers below the one that lists the commands.

use std::sync::OnceLock;

use clap::parser::ValueSource;
use clap::{ArgMatches, Parser};

use crate::output::text::shell_word;

static GRAMMAR: OnceLock<fn() -> clap::Command> = OnceLock::new();

/// Reads the process's arguments, and keeps their grammar.
pub fn parse<Cli: Parser>() -> Cli {
    GRAMMAR.get_or_init(|| Cli::command);
    Cli::parse()
}

/// All commands with their flags.
pub fn grammar() -> clap::Command {
    GRAMMAR.get().expect("`main` parses the command line first")()
}

/// The running command's line for another command: the same inputs, and the flags that both take.
pub fn same_line_for(other: &str) -> String {
    line_for(other, |_| true)
}

/// Likewise, with only the flags that `is_kept` names.
pub fn line_for(other: &str, is_kept: impl Fn(&clap::Arg) -> bool) -> String {
    let mut cli: clap::Command = grammar();
    cli.build();
    let matches: ArgMatches = cli.clone().get_matches();
    let mut words: Vec<String> = vec!["faultlens".to_owned(), other.to_owned()];
    let (Some((_, given)), Some(other)) = (matches.subcommand(), cli.find_subcommand(other)) else {
        return words.join(" ");
    };
    for argument in other.get_positionals().chain(other.get_arguments().filter(|argument| !argument.is_positional())) {
        let id: &str = argument.get_id().as_str();
        if !is_kept(argument)
            || !given.ids().any(|known| known == id)
            || given.value_source(id) != Some(ValueSource::CommandLine)
        {
            continue;
        }
        for value in given.get_raw(id).into_iter().flatten() {
            words.extend(argument.get_long().map(|flag| format!("--{flag}")));
            words.extend(argument.get_action().takes_values().then(|| shell_word(&value.to_string_lossy())));
        }
    }
    words.join(" ")
}

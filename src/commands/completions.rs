//! `faultlens completions`.

use clap_complete::Shell;

use crate::context::Context;
use crate::invocation;
use crate::output;
use crate::output::error::Result;

const EXAMPLES: &str = "\
Examples:
  faultlens completions bash > ~/.local/share/bash-completion/completions/faultlens
  faultlens completions zsh > ~/.zfunc/_faultlens
  faultlens completions fish > ~/.config/fish/completions/faultlens.fish";

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell that is to read the script
    #[arg(value_enum)]
    shell: Shell,
}

pub fn run(args: Args, _context: &Context) -> Result<()> {
    // The generator panics when it cannot write, as on a closed pipe.
    let mut script: Vec<u8> = Vec::new();
    clap_complete::generate(args.shell, &mut invocation::grammar(), "faultlens", &mut script);
    output::print(|out| out.write_all(&script))
}

//! Command lines as a user types them.

use std::path::Path;
use std::process::Command;

use crate::folder::Folder;
use crate::support::slurm;

/// A shell that runs `line` in `folder`, which is also its home. It finds `faultlens`, and stand-ins for Slurm.
pub fn shell(folder: &Folder, line: &str) -> Command {
    let programs = Path::new(env!("CARGO_BIN_EXE_faultlens")).parent().unwrap();
    let mut command = Command::new("bash");
    // Debian has ABC under another name.
    let script = format!("set -o pipefail; PATH=$0:$PATH; abc() {{ berkeley-abc \"$@\"; }}; {line}");
    command.arg("-c").arg(script).arg(programs).current_dir(folder.path("")).env("HOME", folder.path(""));
    slurm::mock(&folder.path("slurm-site"), &mut command);
    command
}

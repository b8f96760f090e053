//! Secure Ibex, set up as `docs/ibex.md` says.

use std::path::Path;
use std::process::Command;

use super::{repository, stdout_of};

/// Puts the project `secure_ibex.ron` into `folder`, and has `command` run there.
pub fn prepare<'a>(folder: &Path, command: &'a mut Command) -> &'a mut Command {
    let script = "import pythondata_cpu_ibex as ibex; print(ibex.data_location, end='')";
    let sources = stdout_of(Command::new("python3").args(["-c", script]));
    for name in ["secure_ibex.ron", "secure_ibex.f"] {
        std::fs::copy(repository("configs/ibex").join(name), folder.join(name)).unwrap();
    }
    let top = std::fs::read_to_string(Path::new(&sources).join("rtl/ibex_top.sv")).unwrap();
    std::fs::write(
        folder.join("ibex_top.sv"),
        top.replace("logic unused_scramble_inputs", "wire unused_scramble_inputs"),
    )
    .unwrap();
    command.current_dir(folder).env("IBEX", sources)
}

//! Helpers that the test suites and the benchmarks share.
#![allow(dead_code, reason = "each suite uses its own part")]

pub mod coverage;
pub mod ibex;
pub mod protected;
#[cfg(unix)]
pub mod slurm;
pub mod workload;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use faultlens_queries::Session;

/// A path in the folder of reference circuits and answers.
pub fn corpus(path: &str) -> PathBuf {
    let root = std::env::var_os("FAULTLENS_CORPUS").expect("set FAULTLENS_CORPUS to the folder of reference circuits");
    let path = Path::new(&root).join(path);
    path.canonicalize().unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// A path in this repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The binary under test.
pub fn faultlens() -> Command {
    Command::new(env!("CARGO_BIN_EXE_faultlens"))
}

/// Runs a program that must exist and succeed, and returns its standard output.
pub fn stdout_of(command: &mut Command) -> String {
    let Output { status, stdout, stderr } =
        command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let stdout = String::from_utf8_lossy(&stdout).into_owned();
    assert!(status.success(), "{command:?}: {status}\n{stdout}\n{}", String::from_utf8_lossy(&stderr));
    stdout
}

/// The JSON that `faultlens` prints for these arguments.
pub fn json_of<S: AsRef<OsStr>>(arguments: impl IntoIterator<Item = S>) -> serde_json::Value {
    serde_json::from_str(&stdout_of(faultlens().args(arguments).args(["--format", "json"]))).unwrap()
}

/// A session with one netlist open. The name tells the format.
pub fn session_with(name: &str, text: &str) -> Session {
    let mut session = Session::new();
    let file = session.set_file(name, text.as_bytes());
    session.open(&[file], &[]);
    session
}

/// The rows of a tab-separated file, each keyed by the header.
pub fn read_table(path: &Path) -> Vec<std::collections::HashMap<String, String>> {
    let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).flexible(true).from_path(path).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

//! The binary as its users meet it: flags, project files, output, limits, `watch` and `lsp`.

mod designs;
mod drivers;
mod limits;
mod lsp;
mod lsp_protocol;
mod output;
mod project;
mod saif;
mod sarif;
#[path = "../support/mod.rs"]
mod support;
#[cfg(unix)]
mod terminal;
mod watch;

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

/// A folder of files, in which commands run.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::Builder::new().prefix("faultlens é ").tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    /// `faultlens` with the words of `line`.
    fn command(&self, line: &str) -> Command {
        let mut command = support::faultlens();
        command
            .args(line.split_whitespace())
            .current_dir(self.0.path())
            .env_remove("CLICOLOR_FORCE")
            .env_remove("NO_COLOR");
        command
    }

    fn text(&self, line: &str) -> String {
        support::stdout_of(&mut self.command(line))
    }

    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --format json"))).unwrap()
    }

    /// The message of a command that must be refused.
    fn error(&self, line: &str) -> String {
        let output = self.command(line).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!((output.status.code(), output.stdout.as_slice()), (Some(2), &b""[..]), "{line}: {message}");
        message
    }
}

/// The sorted names of the components with this verdict, in the JSON of `robust`.
fn named<'a>(robust: &'a Value, verdict: &str) -> Vec<&'a str> {
    let components = robust["components"].as_array().into_iter().flatten();
    let mut names: Vec<_> =
        components.filter(|one| one["verdict"] == verdict).map(|one| one["name"].as_str().unwrap()).collect();
    names.sort_unstable();
    names
}

/// The probability of a net, in the JSON of `prob`.
fn probability(prob: &Value, name: &str) -> Option<f64> {
    prob["nets"].as_array()?.iter().find(|net| net["name"] == name)?["p"].as_f64()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}

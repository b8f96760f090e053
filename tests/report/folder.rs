//! A scratch folder to run commands in.
#![allow(dead_code, reason = "each suite uses its own part")]

use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use crate::support::{faultlens, repository};

pub struct Folder(tempfile::TempDir);

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// Has `weak.bench`, in which only `step` is non-robust, and `mended.bench`, in which all is robust.
    pub fn with_lockstep() -> Self {
        let weak = std::fs::read_to_string(repository("configs/circuits/lockstep.bench")).unwrap();
        let mended =
            weak.replace("AND(step, valve_shadow)", "AND(step2, valve_shadow)") + "step2 = AND(drop, enable)\n";
        Self::with(&[("weak.bench", &weak), ("mended.bench", &mended)])
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs `faultlens` with the words of `line`.
    pub fn run(&self, line: &str) -> Outcome {
        self.execute(faultlens().args(line.split_whitespace()))
    }

    /// The same, on a machine that has no other program.
    pub fn run_alone(&self, line: &str) -> Outcome {
        self.execute(faultlens().args(line.split_whitespace()).env("PATH", ""))
    }

    pub fn execute(&self, command: &mut Command) -> Outcome {
        let output = command.current_dir(self.0.path()).output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Outcome {
            status: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --format json")).ends_with(0).stdout).unwrap()
    }
}

impl Outcome {
    #[track_caller]
    pub fn ends_with(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let has_it = self.stdout.contains(text) || self.stderr.contains(text);
        assert!(has_it, "`{text}` is not in:\n{}\n{}", self.stdout, self.stderr);
        self
    }
}

/// The entry of a JSON list that has this name.
#[track_caller]
pub fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    list.as_array().unwrap().iter().find(|one| one["name"] == name).unwrap_or_else(|| panic!("no `{name}` in {list}"))
}

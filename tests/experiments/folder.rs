//! A folder of a test's own, to run the binary in.
#![allow(dead_code, reason = "each suite uses its own part")]

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::support::{faultlens, repository};

pub type Row = BTreeMap<String, String>;

pub struct Folder {
    _guard: TempDir,
    root: PathBuf,
}

pub struct Ran {
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// With the example circuits in it, under a name that shells, globs and Slurm would all misread.
    pub fn new() -> Folder {
        let guard = TempDir::new().unwrap();
        let folder = Folder { root: guard.path().join("it's \"a\" $(dir) [1] 100%A"), _guard: guard };
        for name in ["arbiter.bench", "crc5.bench", "dose.bench", "lockstep.bench"] {
            folder.write(name, &std::fs::read_to_string(repository("configs/circuits").join(name)).unwrap());
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = faultlens();
        command.current_dir(&self.root).args(arguments.split(' '));
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        ended_with(0, self.command(arguments).output().unwrap())
    }

    pub fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("{arguments} --format json")).stdout).unwrap()
    }

    /// The message of a command that must refuse its input.
    pub fn refusal(&self, arguments: &str) -> String {
        ended_with(2, self.command(arguments).output().unwrap()).stderr
    }

    /// The rows of the sweep folder `out`.
    pub fn rows(&self, out: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(out).join("results.csv")).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// The same, with only what does not depend on time or on the order of the work.
    pub fn answers(&self, out: &str) -> Vec<Row> {
        let effort = "seconds implication mp simulation dominators carry_over classifications reduction sat_calls";
        let mut rows = self.rows(out);
        for row in &mut rows {
            row.retain(|column, _| !column.contains("seconds") && !effort.split(' ').any(|name| name == column));
        }
        rows
    }

    /// The files of the stored points.
    pub fn points(&self, out: &str) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(self.path(out).join("points")).into_iter().flatten();
        entries.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some()).collect()
    }
}

impl Ran {
    /// How many points a sweep said that it ran.
    pub fn points_run(&self) -> usize {
        self.stderr.lines().filter(|line| line.starts_with('[')).count()
    }
}

pub fn ended_with(status: i32, output: Output) -> Ran {
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{stdout}\n{stderr}");
    Ran { stdout, stderr }
}

pub fn column<'a>(rows: &'a [Row], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !holds() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub fn interrupt(child: &std::process::Child) {
    // SAFETY: FFI. The child has not been waited for, so its id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGINT) }, 0);
}

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::Value;

use super::{Running, TIMEOUT};

pub struct Watch {
    pub process: Running,
    lines: Receiver<String>,
}

impl Watch {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = channel();
        std::thread::spawn(move || stdout.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
        Self { process: Running(child), lines }
    }

    pub fn line(&self) -> String {
        self.lines.recv_timeout(TIMEOUT).expect("watch prints another line")
    }

    /// The next revision, with `--format json`.
    pub fn revision(&self) -> Value {
        serde_json::from_str(&self.line()).unwrap()
    }

    /// The next revision that is `wanted`. A slow machine may show the steps of a save as revisions.
    pub fn revision_where(&self, wanted: impl Fn(&Value) -> bool) -> Value {
        std::iter::repeat_with(|| self.revision()).find(wanted).unwrap()
    }

    /// The text up to the line that holds `end`.
    pub fn text_until(&self, end: &str) -> String {
        let mut text = String::new();
        while !text.contains(end) {
            text += &(self.line() + "\n");
        }
        text
    }

    pub fn is_silent_for(&self, time: Duration) -> bool {
        self.lines.recv_timeout(time).is_err()
    }
}

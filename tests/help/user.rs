//! Someone with a few designs, who reads a message and does as it says.

use crate::designs::{LIBRARY, MAPPED_TWINS, TWINS};
use crate::folder::{Folder, Outcome};
use crate::shell::shell;

/// `hidden` is robust, but only in the states that can be reached.
const STUCK: &str = "INPUT(a)\nOUTPUT(y)\nstuck = DFF(stuck)\nhidden = NOT(a)\ny = AND(hidden, stuck)\n";

pub struct User(pub Folder);

/// A command line whose message had some advice.
pub struct Advised<'a> {
    user: &'a User,
    line: &'a str,
    advice: &'a str,
    output: String,
}

impl User {
    pub fn new() -> Self {
        let diamond = |n: usize| format!("l{n} = AND(a, b)\nr{n} = OR(a, c)\nOUTPUT(y{n})\ny{n} = XOR(l{n}, r{n})\n");
        let many = format!("INPUT(a)\nINPUT(b)\nINPUT(c)\n{}", (0..70).map(diamond).collect::<String>());
        Self(Folder::with(&[
            ("twins.bench", TWINS),
            ("twins.v", MAPPED_TWINS),
            ("cells.lib", LIBRARY),
            ("stuck.bench", STUCK),
            ("many.bench", &many),
            ("s.ron", r#"Sweep(circuits: ["twins.bench"], axes: (harden: [Original], seed: [1, 2]))"#),
        ]))
    }

    pub fn types(&self, line: &str) -> Outcome {
        self.0.execute(&mut shell(&self.0, line))
    }

    #[track_caller]
    pub fn reads<'a>(&'a self, line: &'a str, advice: &'a str) -> Advised<'a> {
        let Outcome { stdout, stderr, .. } = self.types(&format!("faultlens {line}")).says(advice);
        Advised { user: self, line, advice, output: stdout + &stderr }
    }
}

impl Advised<'_> {
    /// Adds flags, which must succeed and leave no need for the advice.
    #[track_caller]
    pub fn adds(&self, flags: &str) -> Outcome {
        self.runs(&format!("{} {flags}", self.line))
    }

    #[track_caller]
    pub fn runs(&self, line: &str) -> Outcome {
        let outcome = self.user.types(&format!("faultlens {line}")).ends_with(0);
        let output = format!("{}{}", outcome.stdout, outcome.stderr);
        assert!(!output.contains(self.advice), "`{line}` still gives:\n{output}");
        outcome
    }

    /// The rest of the line that the advice starts.
    pub fn rest(&self) -> &str {
        self.output.split_once(self.advice).unwrap().1.lines().next().unwrap()
    }
}

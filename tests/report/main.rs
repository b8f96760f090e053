//! What the user is shown and what their CI is told: explain, rank, the gate, diff, init and the manual.

mod certificate;
mod coverage;
mod diff;
mod explain;
mod findings;
mod folder;
mod gate;
mod init;
mod manual;
mod rank;
#[path = "../support/mod.rs"]
mod support;
mod tmr;

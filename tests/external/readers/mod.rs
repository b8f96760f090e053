//! The readers against the corpus, Yosys, ABC and Icarus Verilog.

mod advice;
mod corpus;
mod differential;
mod fpga;
#[path = "../../readers/harness.rs"]
mod harness;
mod icarus;
mod yosys;

use std::path::{Path, PathBuf};

use faultlens_queries::Session;
use faultlens_queries::netlist::ModelOptions;

use crate::support::corpus as corpus_path;

const LIBRARIES: [&str; 6] = ["asap7", "gf180", "nangate45", "osu018", "sg13g2", "sky130hd"];

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> =
        paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect();
    files.sort();
    files
}

/// The files of the library whose name starts like this.
fn library_files(library: &str) -> Vec<PathBuf> {
    let files = files_in(&corpus_path("circuits/liberty")).into_iter();
    files.filter(|path| path.file_name().unwrap().to_str().unwrap().starts_with(library)).collect()
}

/// Opens a netlist of the corpus with the libraries that go with it. A session parses each library once.
fn open(session: &mut Session, netlist: &Path, options: ModelOptions) {
    let path = netlist.to_str().unwrap();
    let library = match LIBRARIES.into_iter().find(|library| path.contains(&format!("/mapped/{library}/"))) {
        None if ["tau2015", "verfi", "synfi", "gate_mapped", ".net.v"].iter().any(|part| path.contains(part)) => {
            Some("nangate45")
        }
        None if path.contains("tinytapeout") => Some("sky130hd"),
        library => library,
    };
    let files = library.into_iter().chain(path.contains("macros").then_some("fakeram45")).flat_map(library_files);
    let mut add = |path: &Path| session.set_file(path.to_str().unwrap(), std::fs::read(path).unwrap());
    let (libraries, netlist): (Vec<_>, _) = (files.map(|path| add(&path)).collect(), add(netlist));
    session.open(&[netlist], &libraries);
    session.set_model(options);
}

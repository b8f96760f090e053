//! The files that a circuit is read from, and a hash of what is in them.

use std::path::{Path, PathBuf};

use faultlens_queries::syntax::Format;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::digest::content_hash;
use crate::project::Project;
use crate::workspace::Workspace;

#[derive(Clone, Serialize, Deserialize)]
pub struct Inputs {
    /// Those that are missing count too, since a point must run again when one appears.
    files: Vec<PathBuf>,
    pub digest: String,
}

impl Inputs {
    pub fn of(project: &Project) -> Self {
        let waveforms: Vec<PathBuf> = [project.probability.files(), project.campaign.files()].concat();
        let files: Vec<PathBuf> =
            [project.netlist.clone(), project.liberty.clone(), waveforms, includes(project)].concat();
        Self { digest: digest(&files), files }
    }

    /// Whether the files still hold what they held when the point was planned.
    pub fn are_unchanged(&self) -> bool {
        digest(&self.files) == self.digest
    }
}

/// Only reading a Verilog file or a file list tells what it includes.
fn includes(project: &Project) -> Vec<PathBuf> {
    let may_include =
        |path: &PathBuf| Format::from_name(&path.to_string_lossy()).is_none_or(|format| format == Format::Verilog);
    if !project.netlist.iter().any(may_include) {
        return Vec::new();
    }
    let mut workspace = Workspace::default();
    // What is wrong with the design is for its points to report.
    workspace.survey(Project { liberty: Vec::new(), ..project.clone() });
    workspace
        .paths()
        .filter(|path| !project.netlist.iter().any(|netlist| netlist == path))
        .map(Path::to_owned)
        .collect()
}

fn digest(files: &[PathBuf]) -> String {
    let mut hasher = Xxh3::new();
    for path in files {
        // The ending tells how the content is read.
        hasher.update(format!("{:?}{:?}", path.extension(), content_hash(path).ok()).as_bytes());
    }
    format!("{:032x}", hasher.digest128())
}

//! The checkpoints on disk: a file for each part of each campaign, which appears whole or not at all.
//!
//! A file is named by the campaign's key, which covers the version too. So what is stale is never read.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use faultlens_queries::campaign::Checkpoint;
use faultlens_queries::syntax::{Code, Diagnostic};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use xxhash_rust::xxh3::xxh3_64;

use super::Part;
use crate::output;
use crate::output::error::Result;

const BAD_FOLDER: Code = Code("E0961");
const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    version: u32,
    /// Of the text of `checkpoint`, in which one wrong digit would be one wrong outcome.
    hash: u64,
    #[serde(borrow)]
    checkpoint: &'a RawValue,
}

pub(super) fn create(folder: &Path) -> Result<()> {
    Ok(fs::create_dir_all(folder).map_err(|error| cannot("create", folder, &error))?)
}

pub(super) fn save(part: &Part, checkpoint: &Checkpoint) -> Result<()> {
    output::write_file(&path(part, checkpoint.key()), |out| {
        let text: Box<RawValue> = serde_json::value::to_raw_value(checkpoint)?;
        let stored = Stored { version: FORMAT_VERSION, hash: xxh3_64(text.get().as_bytes()), checkpoint: &text };
        Ok(serde_json::to_writer(out, &stored)?)
    })
}

pub(super) fn load(part: &Part, key: &str) -> Result<Option<Checkpoint>> {
    read(&path(part, key))
}

/// Every part of the campaign with this key, however it was split.
pub(super) fn load_all(folder: &Path, key: &str) -> Result<Vec<Checkpoint>> {
    let mut parts: Vec<Checkpoint> = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| cannot("read", folder, &error))? {
        let entry: fs::DirEntry = entry.map_err(|error| cannot("read", folder, &error))?;
        if entry.file_name().to_str().is_some_and(|name| name.starts_with(key) && name.ends_with(".json")) {
            parts.extend(read(&entry.path())?);
        }
    }
    Ok(parts)
}

fn path(Part { folder, shard: (index, count) }: &Part, key: &str) -> PathBuf {
    folder.join(format!("{key}-{}-of-{count}.json", index + 1))
}

/// `None` if it is missing or damaged, so that its faults are simulated again.
fn read(path: &Path) -> Result<Option<Checkpoint>> {
    let bytes: Vec<u8> = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        bytes => bytes.map_err(|error| cannot("read", path, &error))?,
    };
    let is_whole = |own: &Stored| own.version == FORMAT_VERSION && own.hash == xxh3_64(own.checkpoint.get().as_bytes());
    let stored: Option<Stored> = serde_json::from_slice(&bytes).ok().filter(is_whole);
    let checkpoint: Option<Checkpoint> = stored.and_then(|stored| serde_json::from_str(stored.checkpoint.get()).ok());
    if checkpoint.is_none() {
        output::note(format_args!("{} is damaged, and counts as missing.", path.display()));
    }
    Ok(checkpoint)
}

fn cannot(verb: &str, path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(BAD_FOLDER, format!("cannot {verb} {}: {}", path.display(), error.kind()))
        .help("give --out a folder that you can write to, and --merge those that the shards had as --out")
}

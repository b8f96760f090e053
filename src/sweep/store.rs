//! The outcomes on disk: a file for each point, which appears whole or not at all.
//!
//! Nothing is locked or appended to, so any number of processes can share the folder, also over NFS.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use faultlens_queries::syntax::Diagnostic;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tempfile::NamedTempFile;

use super::BAD_STORE;
use super::outcome::{FORMAT_VERSION, Outcome};
use super::point::Point;
use crate::output::error::{Error, Result};

pub struct Store {
    pub folder: PathBuf,
    /// What has been read or written, by key.
    known: HashMap<String, Outcome>,
    reads_other_versions: bool,
}

impl Store {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), known: HashMap::new(), reads_other_versions: false }
    }

    /// For merging, which computes nothing, and so has only the outcomes that are there.
    pub fn of_any_version(folder: &Path) -> Self {
        Self { reads_other_versions: true, ..Self::new(folder) }
    }

    pub fn create_folders(&self) -> Result<()> {
        create_folder(&self.folder.join("points"))
    }

    /// The outcome that [`Self::load`] found or [`Self::save`] wrote.
    pub fn get(&self, point: &Point) -> Option<&Outcome> {
        self.known.get(&point.key)
    }

    /// Looks on disk. An outcome that is damaged, or from a version that is not read, counts as missing.
    pub fn load(&mut self, point: &Point) -> Result<Option<&Outcome>> {
        let outcome: Option<Outcome> = read_versioned(&self.path(point))?;
        self.known.remove(&point.key);
        let outcome: Option<Outcome> = outcome.filter(|outcome| self.reads_other_versions || outcome.is_current());
        Ok(outcome.map(|outcome| &*self.known.entry(point.key.clone()).or_insert(outcome)))
    }

    pub fn save(&mut self, point: &Point, outcome: Outcome) -> Result<()> {
        let path: PathBuf = self.path(point);
        replace_without_waiting(&path, &outcome).map_err(|error| cannot("write", &path, &error))?;
        self.known.insert(point.key.clone(), outcome);
        Ok(())
    }

    pub fn remove(&mut self, point: &Point) -> Result<()> {
        match self.known.remove(&point.key).map(|_| fs::remove_file(self.path(point))) {
            Some(Err(error)) if error.kind() != ErrorKind::NotFound => Err(cannot("remove", &self.path(point), &error)),
            _ => Ok(()),
        }
    }

    /// Takes over the outcomes of `points` that the sweep folder `other` has, unless ours are as good.
    pub fn merge<'a>(&mut self, other: &Path, points: impl Iterator<Item = &'a Point>) -> Result<()> {
        if !other.join("points").is_dir() {
            let problem = Diagnostic::new(BAD_STORE, format!("{} holds no results of a sweep", other.display()));
            return Err(problem.help("name the folders that the shards had as --out").into());
        }
        let mut other = Self::of_any_version(other);
        // Another version may have been wrong, so any outcome of this one is better.
        let rank = |outcome: &Outcome| (!outcome.is_current(), outcome.status);
        for point in points {
            if let Some(theirs) = other.load(point)?
                && self.get(point).is_none_or(|ours| rank(theirs) < rank(ours))
            {
                self.save(point, theirs.clone())?;
            }
        }
        Ok(())
    }

    fn path(&self, point: &Point) -> PathBuf {
        self.folder.join("points").join(format!("{}.json", point.key))
    }
}

/// A stored file, or `None` if it is missing or damaged. One in another format is an error, not overwritten.
pub(super) fn read_versioned<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u32,
    }
    let bytes: Vec<u8> = match fs::read(path) {
        Ok(bytes) => bytes,
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => return Ok(None),
        Err(error) => return Err(cannot("read", path, &error)),
    };
    match serde_json::from_slice(&bytes) {
        Ok(Versioned { version }) if version != FORMAT_VERSION => {
            let message: String = format!(
                "{} has format version {version}, and this faultlens reads version {FORMAT_VERSION}",
                path.display()
            );
            Err(Diagnostic::new(BAD_STORE, message)
                .help("use the faultlens that wrote it, or another --out folder")
                .into())
        }
        _ => Ok(serde_json::from_slice(&bytes).ok()),
    }
}

/// To wait for the disk would take longer than many a point, and a file that a power cut damages only runs again.
fn replace_without_waiting(path: &Path, outcome: &Outcome) -> io::Result<()> {
    let folder: &Path = path.parent().unwrap_or(path);
    let mut draft: NamedTempFile =
        tempfile::Builder::new().prefix(".draft-").make_in(folder, |path| File::create_new(path))?;
    draft.write_all(&serde_json::to_vec(outcome)?)?;
    draft.persist(path)?;
    Ok(())
}

pub(super) fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| cannot("create", path, &error))
}

fn cannot(verb: &str, path: &Path, error: &io::Error) -> Error {
    let problem = Diagnostic::new(BAD_STORE, format!("cannot {verb} {}: {error}", path.display()));
    problem.help("give --out a folder that you can write to").into()
}

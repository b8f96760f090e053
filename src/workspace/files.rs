//! Reading files, and remembering enough about them to tell when they change.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::hash::{Hash, Hasher};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use faultlens_queries::Session;
use faultlens_queries::syntax::FileId;
use faultlens_queries::syntax::limits::MAX_FILE_BYTES;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// The text of an editor's unsaved buffers, by [`canonical`] path.
pub type Buffers = BTreeMap<PathBuf, Arc<[u8]>>;

/// Every file that was read or looked for.
#[derive(Default)]
pub(super) struct Files {
    pub(super) buffers: Buffers,
    pub(super) seen: BTreeMap<PathBuf, Seen>,
}

#[derive(Clone, Copy)]
pub(super) struct Seen {
    pub(super) stamp: Option<Stamp>,
    /// Its id and the hash of its bytes, if it was read into the session.
    pub(super) contents: Option<(FileId, u64)>,
}

impl Files {
    pub(super) fn read(&mut self, session: &mut Session, path: &Path) -> io::Result<FileId> {
        let stamp: Option<Stamp> = self.depend_on(path);
        let buffer: Option<Arc<[u8]>> = self.buffers.get(&canonical(path)).cloned();
        let bytes: Arc<[u8]> = buffer.map_or_else(|| read_bounded(path), Ok)?;
        let hash: u64 = xxh3_64(&bytes);
        let id: FileId = session.set_file(&path.to_string_lossy(), bytes);
        self.seen.insert(path.to_owned(), Seen { stamp, contents: Some((id, hash)) });
        Ok(id)
    }

    pub(super) fn depend_on(&mut self, path: &Path) -> Option<Stamp> {
        let stamp: Option<Stamp> = Stamp::of(path);
        self.seen.insert(path.to_owned(), Seen { stamp, contents: None });
        stamp
    }

    pub(super) fn fingerprint(&self) -> u64 {
        let mut hasher = Xxh3::new();
        for (path, seen) in &self.seen {
            (path, seen.contents.ok_or(seen.stamp)).hash(&mut hasher);
        }
        hasher.finish()
    }
}

fn read_bounded(path: &Path) -> io::Result<Arc<[u8]>> {
    let most: u64 = MAX_FILE_BYTES as u64;
    let file = File::open(path)?;
    let length: u64 = file.metadata()?.len();
    let mut bytes: Vec<u8> = Vec::with_capacity(if length <= most { length as usize } else { 0 });
    // A pipe does not tell its length.
    if length > most || file.take(most + 1).read_to_end(&mut bytes)? as u64 > most {
        return Err(io::Error::other(format!("it is larger than the limit of {} MiB", most >> 20)));
    }
    Ok(bytes.into())
}

/// What the file system says of a file. A write changes it, unless two come within one tick of its clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    modified: Option<SystemTime>,
    length: u64,
}

impl Stamp {
    pub fn of(path: &Path) -> Option<Self> {
        let metadata: Metadata = path.metadata().ok()?;
        Some(Self { modified: metadata.modified().ok(), length: metadata.len() })
    }
}

/// One name for all the ways to spell a path, also where the file does not exist yet.
pub fn canonical(path: &Path) -> PathBuf {
    let absolute: PathBuf = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let through_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    absolute.canonicalize().ok().or_else(through_folder).unwrap_or(absolute)
}

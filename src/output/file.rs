//! Files that are never seen half written.

use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use faultlens_queries::syntax::{Code, Diagnostic};
use tempfile::NamedTempFile;

use super::error::Result;

pub const CANNOT_WRITE: Code = Code("E0602");

/// Replaces the file at `path` by what `write` gives, or leaves it as it was.
pub fn write_file(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    replace(path, write).map_err(|error| {
        let reason: String = if error.kind() == io::ErrorKind::NotFound {
            "its folder does not exist".to_owned()
        } else {
            error.kind().to_string()
        };
        let reason: String = if error.kind() == io::ErrorKind::Other { error.to_string() } else { reason };
        Diagnostic::new(CANNOT_WRITE, format!("cannot write {}: {reason}", path.display())).into()
    })
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &File| -> io::Result<()> {
        let mut out: BufWriter<&File> = BufWriter::new(file);
        write(&mut out)?;
        out.flush()
    };
    let old: Option<Metadata> = fs::metadata(path).ok();
    // A rename would put a plain file in the place of a device or a pipe.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(&File::create(path)?);
    }
    let target: PathBuf = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder: &Path = target.parent().unwrap_or(&target);
    // Made by `create_new`, it has the user's usual permissions, not those of a private file.
    let draft: NamedTempFile =
        tempfile::Builder::new().prefix(".faultlens-").make_in(folder, |path| File::create_new(path))?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    fill(draft.as_file())?;
    draft.as_file().sync_all()?;
    draft.persist(&target)?;
    Ok(())
}

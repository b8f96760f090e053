//! All that requests may know of a design. It shares its parts, and no solver holds a lock on them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::netlist::Design;
use faultlens_queries::syntax::FileId;

use super::text::Text;
use crate::analysis::Analysis;
use crate::workspace::{Workspace, canonical};

#[derive(Clone, Default)]
pub(super) struct Snapshot {
    /// The last design without errors; empty if there was none.
    pub(super) design: Arc<Design>,
    /// As they were when `design` was read from them.
    pub(super) files: Arc<[File]>,
    /// Its ids are those of `design`.
    pub(super) analysis: Option<Analysis>,
    pub(super) is_working: bool,
    /// The files have an error now.
    pub(super) is_stale: bool,
}

pub(super) struct File {
    pub(super) id: FileId,
    /// Canonical.
    pub(super) path: PathBuf,
    pub(super) text: Text,
}

impl File {
    pub(super) fn all_in(workspace: &Workspace) -> Arc<[Self]> {
        let file = |(path, id)| Self { id, path: canonical(path), text: Text::new(workspace.session.file_text(id)) };
        workspace.files().map(file).collect()
    }
}

impl Snapshot {
    /// The results stay if the circuit is the same, since its ids then are too.
    pub(super) fn set_design(&mut self, workspace: &Workspace, design: Arc<Design>) {
        let analysis: Option<Analysis> = self.analysis.take().filter(|old| old.design.logic == design.logic);
        *self = Self { design, files: File::all_in(workspace), analysis, is_working: true, is_stale: false };
    }

    pub(super) fn set_analysis(&mut self, analysis: Analysis, is_working: bool) {
        (self.analysis, self.is_working) = (Some(analysis), is_working);
    }

    pub(super) fn set_broken(&mut self, workspace: &Workspace) {
        (self.is_stale, self.is_working) = (true, false);
        if self.design.logic.net_count() == 0 {
            self.files = File::all_in(workspace);
        }
    }

    pub(super) fn file(&self, id: FileId) -> Option<&File> {
        self.files.iter().find(|file| file.id == id)
    }

    pub(super) fn file_at(&self, path: &Path) -> Option<&File> {
        self.files.iter().find(|file| file.path == path)
    }
}

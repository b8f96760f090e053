//! The library's front door: open files, edit them, ask, cancel.

mod campaign;
mod certificate;
mod coverage;
mod experiments;
mod netlist;
mod probability;
mod robustness;

use std::collections::BTreeMap;
use std::sync::Arc;

use salsa::Setter;

use crate::db::Database;
use crate::netlist::{Design, Elaboration, Include, ModelOptions, ModelSettings, Project, elaborate};
use crate::structure::{Levels, levelize};
use crate::syntax::{self, Diagnostic, FileId, SourceFile};

/// One design under analysis. Every answer is memoized, and an edit recomputes only what depends on it.
pub struct Session {
    db: Database,
    project: Project,
    files: Vec<SourceFile>,
}

impl Default for Session {
    fn default() -> Self {
        Self::new()
    }
}

impl Session {
    pub fn new() -> Self {
        let db = Database::new();
        let project = Project::new(&db, Vec::new(), Vec::new(), Vec::new(), ModelSettings::default());
        Self { db, project, files: Vec::new() }
    }

    /// Adds a file, or replaces the contents of the file of that name. The name tells the format.
    pub fn set_file(&mut self, name: &str, bytes: impl Into<Arc<[u8]>>) -> FileId {
        let bytes: Arc<[u8]> = bytes.into();
        let Some(&file) = self.files.iter().find(|file| file.name(&self.db) == name) else {
            let id = FileId::new(self.files.len());
            self.files.push(SourceFile::new(&self.db, id, name.to_owned(), bytes));
            return id;
        };
        // A setter invalidates even when the value is equal.
        if *file.bytes(&self.db) != bytes {
            file.set_bytes(&mut self.db).to(bytes);
        }
        file.id(&self.db)
    }

    /// Chooses the files that make the design.
    pub fn open(&mut self, netlists: &[FileId], libraries: &[FileId]) {
        let files = |ids: &[FileId]| -> Vec<SourceFile> { ids.iter().map(|id| self.files[id.index()]).collect() };
        let (netlists, libraries) = (files(netlists), files(libraries));
        if self.project.netlists(&self.db) != netlists {
            self.project.set_netlists(&mut self.db).to(netlists);
        }
        if self.project.libraries(&self.db) != libraries {
            self.project.set_libraries(&mut self.db).to(libraries);
        }
    }

    /// Answers one of [`Elaboration::includes`] with a file, or with `None` if there is no such file.
    pub fn set_include(&mut self, include: &Include, file: Option<FileId>) {
        let answer: (Include, Option<SourceFile>) = (include.clone(), file.map(|id| self.files[id.index()]));
        if !self.project.includes(&self.db).contains(&answer) {
            let mut answers: Vec<(Include, Option<SourceFile>)> = self.project.includes(&self.db).to_vec();
            answers.retain(|(known, _)| known != include);
            answers.push(answer);
            self.project.set_includes(&mut self.db).to(answers);
        }
    }

    pub fn set_model(&mut self, options: ModelOptions) {
        self.set_model_settings(options.into());
    }

    /// [`Self::set_model`] with all choices.
    pub fn set_model_settings(&mut self, settings: ModelSettings) {
        if *self.project.options(&self.db) != settings {
            self.project.set_options(&mut self.db).to(settings);
        }
    }

    pub fn file_name(&self, file: FileId) -> &str {
        self.files[file.index()].name(&self.db)
    }

    /// A file's unpacked and decoded text, in which its spans count bytes.
    pub fn file_text(&self, file: FileId) -> Arc<str> {
        Arc::clone(syntax::text(&self.db, self.files[file.index()]))
    }

    /// Reads the open files.
    pub fn elaborate(&self) -> &Elaboration {
        elaborate(&self.db, self.project)
    }

    /// The design, or all that is wrong with the open files.
    pub fn design(&self) -> Result<Arc<Design>, Vec<Diagnostic>> {
        let elaboration: &Elaboration = self.elaborate();
        elaboration.design.clone().ok_or_else(|| elaboration.diagnostics.clone())
    }

    pub fn levels(&self) -> Arc<Levels> {
        Arc::clone(levelize(&self.db, self.project))
    }

    /// How often salsa has executed each query since the last call, by the query's name.
    pub fn take_executed(&self) -> BTreeMap<String, usize> {
        self.db.take_executed()
    }
}

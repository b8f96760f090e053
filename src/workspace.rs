//! Files on disk, loaded into a session.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::Session;
use faultlens_queries::netlist::{Design, Include};
use faultlens_queries::syntax::{Code, Diagnostic, FileId};
use serde::de::DeserializeOwned;

use crate::context::Context;
use crate::error::{Error, Result};
use crate::options::InputArgs;
use crate::output::diagnostics;
use crate::project::{self, Project};

const CANNOT_READ: Code = Code("E0601");
const BAD_INPUTS: Code = Code("E0603");

/// Spans count bytes in 32 bits.
const MOST_FILE_BYTES: u64 = u32::MAX as u64;

/// A session, and the settings and files that it was loaded from.
#[derive(Default)]
pub struct Workspace {
    pub session: Session,
    /// With the flags applied.
    pub project: Project,
    /// Every file that was asked for, with its id if it could be read.
    files: BTreeMap<PathBuf, Option<FileId>>,
}

impl Workspace {
    /// Loads a command's `INPUT`, prints its warnings, and fails if it has errors.
    pub fn open(input: &InputArgs, context: &Context) -> Result<Self> {
        Self::open_with(input, context, |_| {})
    }

    /// The same, after `apply_flags` has put the command's other flags over the project.
    pub fn open_with(input: &InputArgs, context: &Context, apply_flags: impl FnOnce(&mut Project)) -> Result<Self> {
        let mut workspace = Self::default();
        let loaded: Result<Arc<Design>, Vec<Diagnostic>> =
            workspace.read_project(&input.paths).and_then(|mut project| {
                input.apply(&context.global, &mut project);
                apply_flags(&mut project);
                workspace.load(project)
            });
        workspace.check(loaded)?;
        workspace.warn(&workspace.session.elaborate().diagnostics);
        Ok(workspace)
    }

    /// The settings that `paths` stand for: those of one project file, or the defaults for netlists.
    pub fn read_project(&mut self, paths: &[PathBuf]) -> Result<Project, Vec<Diagnostic>> {
        let Some(path) = paths.iter().find(|path| Project::is_project_file(path)) else {
            return Ok(Project { netlist: paths.to_vec(), ..Project::default() });
        };
        if paths.len() > 1 {
            let problem = Diagnostic::new(BAD_INPUTS, format!("the project file {} must stand alone", path.display()));
            return Err(vec![problem.help("list the netlists in its `netlist` field")]);
        }
        let mut project: Project = self.read_ron(path)?;
        if project.netlist.is_empty() {
            let problem = Diagnostic::new(BAD_INPUTS, format!("{} names no netlist", path.display()));
            return Err(vec![problem.help("write `netlist: [\"top.v\"]`")]);
        }
        project.rebase(path.parent().unwrap_or(Path::new("")));
        Ok(project)
    }

    pub fn read_ron<T: DeserializeOwned>(&mut self, path: &Path) -> Result<T, Vec<Diagnostic>> {
        let file: FileId = self.read(path).map_err(|error| vec![cannot_read(path, &error)])?;
        project::ron::parse(file, &self.session.file_text(file))
    }

    /// Reads the files of `project` and what they include, and makes it the session's design.
    pub fn load(&mut self, project: Project) -> Result<Arc<Design>, Vec<Diagnostic>> {
        let mut problems: Vec<Diagnostic> = Vec::new();
        let netlists: Vec<FileId> = self.read_all(&project.netlist, &mut problems);
        let libraries: Vec<FileId> = self.read_all(&project.liberty, &mut problems);
        self.project = project;
        if !problems.is_empty() {
            return Err(problems);
        }
        self.session.open(&netlists, &libraries);
        self.session.set_model(self.project.model_options());
        let mut answered: Vec<Include> = Vec::new();
        loop {
            let mut open: Vec<Include> = self.session.elaborate().includes.clone();
            open.retain(|include| !answered.contains(include));
            if open.is_empty() {
                return self.session.design();
            }
            for include in open {
                let file: Option<FileId> = self.read_include(&include);
                self.session.set_include(&include, file);
                answered.push(include);
            }
        }
    }

    pub fn design(&self) -> Result<Arc<Design>> {
        self.check(self.session.design())
    }

    /// Puts a question to the session, and renders the diagnostics if it fails.
    pub fn ask<T>(&mut self, question: impl FnOnce(&mut Session) -> Result<T, Vec<Diagnostic>>) -> Result<T> {
        let answer: Result<T, Vec<Diagnostic>> = question(&mut self.session);
        self.check(answer)
    }

    /// Renders the diagnostics of a failure.
    pub fn check<T>(&self, answer: Result<T, Vec<Diagnostic>>) -> Result<T> {
        answer.map_err(|found| Error::from_diagnostics(&self.session, &found))
    }

    pub fn warn(&self, warnings: &[Diagnostic]) {
        diagnostics::print(&self.session, warnings);
    }

    /// Every file that was read or looked for, includes and the project file among them.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.keys().map(PathBuf::as_path)
    }

    fn read_all(&mut self, paths: &[PathBuf], problems: &mut Vec<Diagnostic>) -> Vec<FileId> {
        let mut files: Vec<FileId> = Vec::new();
        for path in paths {
            match self.read(path) {
                Ok(file) if files.contains(&file) => {}
                Ok(file) => files.push(file),
                Err(error) => problems.push(cannot_read(path, &error)),
            }
        }
        files
    }

    /// Looks beside the including file, then beside each netlist.
    fn read_include(&mut self, include: &Include) -> Option<FileId> {
        let from: Option<&PathBuf> = self.files.iter().find(|(_, id)| **id == Some(include.from)).map(|(path, _)| path);
        let folders = from.into_iter().chain(&self.project.netlist).filter_map(|path| path.parent());
        let candidates: Vec<PathBuf> = folders.map(|folder| folder.join(&include.path)).collect();
        candidates.iter().find_map(|path| self.read(path).ok())
    }

    fn read(&mut self, path: &Path) -> io::Result<FileId> {
        let id: &mut Option<FileId> = self.files.entry(path.to_owned()).or_default();
        let file = File::open(path)?;
        if file.metadata()?.len() > MOST_FILE_BYTES {
            return Err(io::Error::other("it is larger than the limit of 4 GB"));
        }
        let mut bytes: Vec<u8> = Vec::new();
        file.take(MOST_FILE_BYTES).read_to_end(&mut bytes)?;
        Ok(*id.insert(self.session.set_file(&path.to_string_lossy(), bytes)))
    }
}

fn cannot_read(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::new(CANNOT_READ, format!("cannot read {}: {error}", path.display()))
}

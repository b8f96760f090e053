//! Files on disk, loaded into a session.

mod files;
mod inputs;
mod rtl;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::Session;
use faultlens_queries::netlist::{Design, Include, ModelSettings, split_level};
use faultlens_queries::probability::{ProbabilityOptions, State};
use faultlens_queries::syntax::{Code, Diagnostic, FileId, Span};
use serde::de::DeserializeOwned;

use self::files::Files;
pub use self::files::{Buffers, Stamp, canonical};
use self::inputs::Inputs;
use crate::context::Context;
use crate::options::InputArgs;
use crate::output::error::{Error, Result};
use crate::output::{CANNOT_WRITE, diagnostics};
use crate::project::{self, ProbabilitySettings, Project};
use crate::synthesis::Synthesizer;

const CANNOT_READ: Code = Code("E0601");
const BAD_INPUTS: Code = Code("E0603");

/// A session, and the settings and files that it was loaded from.
#[derive(Default)]
pub struct Workspace {
    pub session: Session,
    /// With the flags applied.
    pub project: Project,
    project_file: Option<FileId>,
    files: Files,
    synthesizer: Synthesizer,
    /// The last probability options. A waveform is slow to read, and a pipe can be read only once.
    probability: Option<(ProbabilitySource, ProbabilityOptions)>,
}

/// The settings, the seed, and the stamps of the files that the settings name.
type ProbabilitySource = (ProbabilitySettings, u64, Vec<Option<Stamp>>);

impl Workspace {
    /// Loads a command's `INPUT`, prints its warnings, and fails if it has errors.
    pub fn open(input: &InputArgs, context: &Context) -> Result<Self> {
        Self::open_with(input, context, |_| {})
    }

    /// The same, after `apply_flags` has put the command's other flags over the project.
    pub fn open_with(input: &InputArgs, context: &Context, apply_flags: impl FnOnce(&mut Project)) -> Result<Self> {
        let mut workspace = Self::default();
        let loaded: Result<Arc<Design>, Vec<Diagnostic>> = workspace.load_input(&input.paths, |project| {
            input.apply(&context.global, project);
            apply_flags(project);
        });
        workspace.check(loaded)?;
        diagnostics::print(&workspace.session, &workspace.located(&workspace.session.elaborate().diagnostics));
        Ok(workspace)
    }

    /// Loads netlists or a project file, as they are now.
    pub fn load_input(
        &mut self,
        paths: &[PathBuf],
        apply_flags: impl FnOnce(&mut Project),
    ) -> Result<Arc<Design>, Vec<Diagnostic>> {
        self.files.seen.clear();
        let mut project: Project = self.read_project(paths)?;
        apply_flags(&mut project);
        self.load(project)
    }

    /// The settings that `paths` stand for: those of one project file, or the defaults for netlists.
    pub fn read_project(&mut self, paths: &[PathBuf]) -> Result<Project, Vec<Diagnostic>> {
        self.project_file = None;
        let Some(path) = paths.iter().find(|path| Project::is_project_file(path)) else {
            return Ok(Project { netlist: paths.to_vec(), ..Project::default() });
        };
        if paths.len() > 1 {
            let problem = Diagnostic::new(BAD_INPUTS, format!("the project file {} must stand alone", path.display()));
            return Err(vec![problem.help("list the netlists in its `netlist` field")]);
        }
        let mut project: Project = self.read_ron(path)?;
        self.project_file = self.files.seen[path].contents.map(|(id, _)| id);
        if project.netlist.is_empty() {
            let problem = Diagnostic::new(BAD_INPUTS, format!("{} names no netlist", path.display()));
            return Err(vec![problem.help("write `netlist: [\"top.v\"]`")]);
        }
        project.rebase(path.parent().unwrap_or(Path::new("")));
        Ok(project)
    }

    pub fn read_ron<T: DeserializeOwned>(&mut self, path: &Path) -> Result<T, Vec<Diagnostic>> {
        let file: FileId = self.read(path).map_err(|error| vec![cannot_read(path, &error)])?;
        let text: Arc<str> = self.session.file_text(file);
        if text.trim().is_empty() {
            return Err(vec![cannot_read(path, &io::Error::other("it is empty, or holds no text"))]);
        }
        project::ron::parse(file, &text)
    }

    /// Reads the files of `project` and what they include, has RTL synthesized, and makes it the session's design.
    pub fn load(&mut self, project: Project) -> Result<Arc<Design>, Vec<Diagnostic>> {
        let (inputs, libraries): (Inputs, Vec<FileId>) = self.open_files(project)?;
        if self.project.rtl.demand_synthesis() || self.session.needs_synthesis() {
            self.synthesize(&inputs, &libraries)?;
        }
        self.session.design()
    }

    /// Reads all that [`Self::load`] may, so that [`Self::paths`] has it, but synthesizes nothing.
    pub fn survey(&mut self, project: Project) {
        if let Ok((inputs, _)) = self.open_files(project)
            && (self.project.rtl.demand_synthesis() || self.session.needs_synthesis())
        {
            self.read_sources(&inputs.files, &inputs);
        }
    }

    /// Also returns the libraries.
    fn open_files(&mut self, project: Project) -> Result<(Inputs, Vec<FileId>), Vec<Diagnostic>> {
        self.project = project;
        let mut problems: Vec<Diagnostic> = Vec::new();
        let inputs: Inputs = self.read_inputs(&mut problems);
        let libraries: Vec<FileId> = self.read_all(&self.project.liberty.clone(), &mut problems);
        if inputs.files.is_empty() && !self.project.netlist.is_empty() && problems.is_empty() {
            problems.push(Diagnostic::new(BAD_INPUTS, "the file list names no source").help("add the design's files"));
        }
        if !problems.is_empty() {
            return Err(problems);
        }
        self.session.open(&inputs.files, &libraries);
        let mut settings: ModelSettings = self.project.model_options();
        settings.defines.clone_from(&inputs.defines);
        self.session.set_model_settings(settings);
        let mut answered: Vec<Include> = Vec::new();
        loop {
            let mut open: Vec<Include> = self.session.elaborate().includes.clone();
            open.retain(|include| !answered.contains(include));
            if open.is_empty() {
                return Ok((inputs, libraries));
            }
            for include in open {
                let file: Option<FileId> = self.read_named(include.from, &include.path, &inputs);
                self.session.set_include(&include, file);
                answered.push(include);
            }
        }
    }

    pub fn design(&self) -> Result<Arc<Design>> {
        self.check(self.session.design())
    }

    /// The project's probability options, with its waveform measured.
    pub fn probability_options(&mut self) -> Result<ProbabilityOptions> {
        let Project { probability: settings, seed, .. } = &self.project;
        let stamp = |path: &PathBuf| Stamp::of(path).filter(|_| path.is_file());
        let mut source: ProbabilitySource = (settings.clone(), *seed, settings.files().iter().map(stamp).collect());
        let state: State = std::mem::take(&mut source.0.0.state);
        if let Some((_, options)) = self.probability.as_ref().filter(|(known, _)| *known == source) {
            return Ok(ProbabilityOptions { state, ..options.clone() });
        }
        let options: ProbabilityOptions = settings.options(*seed)?;
        self.probability = Some((source, options.clone()));
        Ok(options)
    }

    /// Puts a question to the session, and renders the diagnostics if it fails.
    pub fn ask<T>(&mut self, question: impl FnOnce(&mut Session) -> Result<T, Vec<Diagnostic>>) -> Result<T> {
        let answer: Result<T, Vec<Diagnostic>> = question(&mut self.session);
        self.check(answer)
    }

    /// Renders the diagnostics of a failure.
    pub fn check<T>(&self, answer: Result<T, Vec<Diagnostic>>) -> Result<T> {
        answer.map_err(|found| Error::from_diagnostics(&self.session, &self.located(&found)))
    }

    /// Prints those of `warnings` that reading the design has not printed.
    pub fn warn(&self, warnings: &[Diagnostic]) {
        let printed: &[Diagnostic] = &self.session.elaborate().diagnostics;
        let new: Vec<Diagnostic> = warnings.iter().filter(|warning| !printed.contains(warning)).cloned().collect();
        diagnostics::print(&self.session, &self.located(&new));
    }

    /// Whether `path` leads to a file that the results come from.
    pub fn is_input(&self, path: &Path) -> bool {
        let target: PathBuf = canonical(path);
        let waveforms: Vec<PathBuf> = [self.project.probability.files(), self.project.campaign.files()].concat();
        path.is_file()
            && self.paths().chain(waveforms.iter().map(PathBuf::as_path)).any(|input| canonical(input) == target)
    }

    /// Fails if writing one of `outputs` would destroy an input.
    pub fn refuse_to_replace<'a>(&self, outputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        let Some(path) = outputs.into_iter().find(|path| self.is_input(path)) else { return Ok(()) };
        let problem = Diagnostic::new(CANNOT_WRITE, format!("{} is one of the input files", path.display()));
        Err(problem.help("choose another name for the output").into())
    }

    /// Every file that was read or looked for, includes and the project file among them.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.files.seen.keys().map(PathBuf::as_path)
    }

    /// The same files, each with its stamp from just before it was read.
    pub fn stamps(&self) -> impl Iterator<Item = (PathBuf, Option<Stamp>)> {
        self.files.seen.iter().map(|(path, seen)| (path.clone(), seen.stamp))
    }

    /// The files that were read into the session.
    pub fn files(&self) -> impl Iterator<Item = (&Path, FileId)> {
        self.files.seen.iter().filter_map(|(path, seen)| Some((path.as_path(), seen.contents?.0)))
    }

    /// Equal after two loads only if they read the same.
    pub fn fingerprint(&self) -> u64 {
        self.files.fingerprint()
    }

    /// Notes that the results depend on a file that is read elsewhere.
    pub fn depend_on(&mut self, path: &Path) {
        self.files.depend_on(path);
    }

    /// From now on, these texts stand in for their files.
    pub fn set_buffers(&mut self, buffers: Buffers) {
        self.files.buffers = buffers;
    }

    /// The diagnostics, where those without a place point to the name in the project file that they are about.
    pub fn located(&self, found: &[Diagnostic]) -> Vec<Diagnostic> {
        let place = |diagnostic: &Diagnostic| -> Option<Span> {
            let file: FileId = self.project_file?;
            let text: Arc<str> = self.session.file_text(file);
            let is_subject = |name: &str| -> bool {
                let name: &str = split_level(name).0;
                let is_missing_file: bool = diagnostic.code == CANNOT_READ && !name.is_empty();
                diagnostic.message.contains(&if is_missing_file { format!("{name}: ") } else { format!("`{name}`") })
            };
            project::ron::strings(&text)
                .find(|range| is_subject(&text[range.clone()]))
                .map(|range| Span::new(file, range))
        };
        found.iter().map(|one| one.clone().at(one.span.or_else(|| place(one)))).collect()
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

    fn read(&mut self, path: &Path) -> io::Result<FileId> {
        self.files.read(&mut self.session, path)
    }
}

fn cannot_read(path: &Path, error: &io::Error) -> Diagnostic {
    let problem = |reason: &str| Diagnostic::new(CANNOT_READ, format!("cannot read {}: {reason}", path.display()));
    match error.kind() {
        io::ErrorKind::NotFound => {
            problem("no such file").help("check the path; one in a project file is relative to that file")
        }
        io::ErrorKind::IsADirectory => problem("it is a folder").help("name the files in it"),
        _ => problem(&error.to_string()),
    }
}

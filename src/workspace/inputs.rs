//! The files of a design, with its file lists expanded, and the files that they name in turn.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use faultlens_queries::syntax::{Diagnostic, FileId, Span};

use super::{Workspace, cannot_read, canonical};
use crate::project::file_list::{self, BAD_FILE_LIST, Entry};
use crate::synthesis::{self, Reference, RtlFile};

#[derive(Default)]
pub(super) struct Inputs {
    /// Netlists and RTL.
    pub(super) files: Vec<FileId>,
    pub(super) include_dirs: Vec<PathBuf>,
    pub(super) defines: BTreeMap<String, String>,
}

impl Workspace {
    pub(super) fn read_inputs(&mut self, problems: &mut Vec<Diagnostic>) -> Inputs {
        let mut inputs = Inputs { include_dirs: self.project.rtl.include_dirs.clone(), ..Inputs::default() };
        for path in self.project.netlist.clone() {
            self.add_input((&path, file_list::is_file_list(&path), None), &mut Vec::new(), &mut inputs, problems);
        }
        inputs.defines.extend(self.project.model.defines.clone());
        inputs
    }

    /// `open` has the lists that lead to `path`, and `span` is its place in the last.
    fn add_input(
        &mut self,
        (path, is_list, span): (&Path, bool, Option<Span>),
        open: &mut Vec<PathBuf>,
        inputs: &mut Inputs,
        problems: &mut Vec<Diagnostic>,
    ) {
        let file: FileId = match self.read(path) {
            Ok(file) if is_list => file,
            Ok(file) => return inputs.files.extend(Some(file).filter(|file| !inputs.files.contains(file))),
            Err(error) => return problems.push(cannot_read(path, &error).at(span)),
        };
        if open.contains(&canonical(path)) {
            let problem = Diagnostic::new(BAD_FILE_LIST, format!("the file list {} names itself", path.display()));
            return problems.push(problem.at(span).help("remove this entry"));
        }
        open.push(canonical(path));
        // Tools differ in whether a path is relative to the list or to the working folder.
        let resolve = |name: String| -> PathBuf {
            let beside: PathBuf = path.parent().unwrap_or(Path::new("")).join(&name);
            if !beside.exists() && Path::new(&name).exists() { name.into() } else { beside }
        };
        let entries = file_list::parse(file, &self.session.file_text(file), &|name| std::env::var(name).ok());
        for (entry, span) in entries.map_err(|error| problems.push(error)).unwrap_or_default() {
            match entry {
                Entry::Source(name) => self.add_input((&resolve(name), false, Some(span)), open, inputs, problems),
                Entry::List(name) => self.add_input((&resolve(name), true, Some(span)), open, inputs, problems),
                Entry::IncludeDir(name) => inputs.include_dirs.push(resolve(name)),
                Entry::Define(name, text) => drop(inputs.defines.insert(name, text)),
            }
        }
        open.pop();
    }

    /// The file that `from` calls `name`: beside it, in an include folder, or beside any input.
    pub(super) fn read_named(&mut self, from: FileId, name: &str, inputs: &Inputs) -> Option<FileId> {
        let folder = |file: &FileId| Path::new(self.session.file_name(*file)).parent().map(Path::to_owned);
        let folders = folder(&from).into_iter().chain(inputs.include_dirs.iter().cloned());
        let mut candidates: Vec<PathBuf> =
            folders.chain(inputs.files.iter().filter_map(folder)).map(|folder| folder.join(name)).collect();
        candidates.dedup();
        candidates.iter().find_map(|path| self.read(path).ok())
    }

    /// `listed`, and then all that they may include or load into memories, whichever macros are defined.
    pub(super) fn read_sources(&mut self, listed: &[FileId], inputs: &Inputs) -> Vec<RtlFile> {
        let loads_memories: bool = listed.iter().any(|&file| self.session.file_text(file).contains("$readmem"));
        let (mut files, mut sources): (Vec<FileId>, Vec<RtlFile>) = (listed.to_vec(), Vec::new());
        while let Some(&id) = files.get(sources.len()) {
            let (name, text): (String, Arc<str>) = (self.session.file_name(id).to_owned(), self.session.file_text(id));
            let mut source =
                RtlFile { id, name, text, is_listed: sources.len() < listed.len(), references: Vec::new() };
            for reference in synthesis::references(&source.text) {
                let (range, file) = match reference {
                    Reference::Include(range) => (range.clone(), self.read_named(id, &source.text[range], inputs)),
                    Reference::Other(range) if loads_memories => {
                        let name: &str = &source.text[range.clone()];
                        (range, self.read_named(id, name, inputs).or_else(|| self.read(Path::new(name)).ok()))
                    }
                    Reference::Other(_) => continue,
                };
                let Some(file) = file else { continue };
                // Two spellings of a path are one file, or files that include each other would never end.
                let path = |file: FileId| canonical(Path::new(self.session.file_name(file)));
                let known: Option<usize> = files.iter().position(|&known| known == file || path(known) == path(file));
                source.references.push((range, known.unwrap_or(files.len())));
                files.extend(known.is_none().then_some(file));
            }
            sources.push(source);
        }
        sources
    }
}

//! Which design an open file belongs to.

use std::path::{Path, PathBuf};

use faultlens_queries::syntax::{FileId, Format, decode_text};

use super::documents::Documents;
use crate::project::file_list::{self, Entry, is_file_list};
use crate::project::{self, Project};
use crate::synthesis::{self, Reference};
use crate::workspace::canonical;

/// The nearest project file that uses `path`, or else `path` itself. `None` if it is no netlist or project.
pub(super) fn root_of(path: &Path, documents: &Documents) -> Option<PathBuf> {
    if Project::is_project_file(path) {
        return read(path, documents).is_some_and(|text| looks_like_project(&text)).then(|| path.to_owned());
    }
    let mut candidates = path.ancestors().skip(1).flat_map(|folder| project_files_in(folder, documents));
    let is_netlist: bool = Format::from_name(&path.to_string_lossy()).is_some_and(|format| format != Format::Liberty);
    candidates.find(|candidate| uses(candidate, path, documents)).or_else(|| is_netlist.then(|| path.to_owned()))
}

/// `faultlens.ron` first, then by name.
fn project_files_in(folder: &Path, documents: &Documents) -> Vec<PathBuf> {
    let on_disk = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let unsaved = documents.paths().filter(|path| path.parent() == Some(folder)).map(Path::to_owned);
    let mut files: Vec<PathBuf> = on_disk.chain(unsaved).filter(|path| Project::is_project_file(path)).collect();
    files.sort_by_key(|path| (!path.ends_with("faultlens.ron"), path.clone()));
    files.dedup();
    files.iter().map(|path| canonical(path)).collect()
}

/// Sweeps, and the files of other programs, are RON too.
fn looks_like_project(text: &str) -> bool {
    let mut code = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(['/', '*', '#']));
    code.next().is_some_and(|first| first.starts_with("Project") || first.starts_with('(') && text.contains("netlist"))
}

fn uses(project_file: &Path, path: &Path, documents: &Documents) -> bool {
    let Some(text) = read(project_file, documents).filter(|text| looks_like_project(text)) else { return false };
    let folder: &Path = project_file.parent().unwrap_or(project_file);
    // The strings of a project file can be read while the rest of it is broken.
    let is_named = project::ron::strings(&text).any(|range| canonical(&folder.join(&text[range])) == path);
    is_named
        || project::ron::parse::<Project>(FileId::new(0), &text).is_ok_and(|project| {
            let within = |paths: &[PathBuf]| paths.iter().map(|path| canonical(&folder.join(path))).collect();
            leads_to(within(&project.netlist), within(&project.rtl.include_dirs), path, documents)
        })
}

/// Whether file lists and `` `include `` lines lead from one of `files` to `path`.
fn leads_to(mut files: Vec<PathBuf>, mut folders: Vec<PathBuf>, path: &Path, documents: &Documents) -> bool {
    let (mut next, mut lists): (usize, Vec<PathBuf>) =
        (0, files.iter().filter(|file| is_file_list(file)).cloned().collect());
    folders.extend(files.iter().filter_map(|file| file.parent()).map(Path::to_owned));
    while let Some(file) = files.get(next).cloned().filter(|file| file != path) {
        let (text, own): (String, &Path) = (read(&file, documents).unwrap_or_default(), file.parent().unwrap_or(&file));
        let mut named: Vec<PathBuf> = Vec::new();
        let entries =
            lists.contains(&file).then(|| file_list::parse(FileId::new(0), &text, &|name| std::env::var(name).ok()));
        for (entry, _) in entries.and_then(Result::ok).unwrap_or_default() {
            match entry {
                Entry::Source(name) => named.push(canonical(&own.join(name))),
                Entry::List(name) => named.push(lists.push_mut(canonical(&own.join(name))).clone()),
                Entry::IncludeDir(name) => folders.push(own.join(name)),
                Entry::Define(..) => {}
            }
        }
        for reference in synthesis::references(&text) {
            let Reference::Include(range) = reference else { continue };
            let places = [own].into_iter().chain(folders.iter().map(PathBuf::as_path));
            named.extend(
                places
                    .map(|folder| canonical(&folder.join(&text[range.clone()])))
                    .find(|found| found == path || found.exists()),
            );
        }
        named.into_iter().for_each(|found| files.extend(Some(found).filter(|found| !files.contains(found))));
        next += 1;
    }
    next < files.len()
}

fn read(path: &Path, documents: &Documents) -> Option<String> {
    match documents.get(path) {
        Some(document) => Some(document.text.as_str().to_owned()),
        None => decode_text(&std::fs::read(Some(path).filter(|path| path.is_file())?).ok()?).ok(),
    }
}

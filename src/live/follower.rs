//! Noticing that files have changed, however they are saved.
//!
//! Folders are watched, since a save by rename replaces the file. Stamps are polled as well, since network
//! file systems send no events and a folder may be deleted and made again.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, select};
use notify::event::{AccessKind, AccessMode, EventKind, ModifyKind, RenameMode};
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use crate::workspace::{Stamp, canonical};

const POLL: Duration = Duration::from_millis(400);

/// How far a save has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// The file was closed or moved into place.
    Complete,
    /// It is being written, or has gone and is likely to come back.
    Begun,
}

impl Change {
    /// How long to wait for more before reading.
    pub fn settling_time(self) -> Duration {
        Duration::from_millis(match self {
            Self::Complete => 20,
            Self::Begun => 250,
        })
    }

    fn of(kind: EventKind) -> Option<Self> {
        match kind {
            EventKind::Access(AccessKind::Close(AccessMode::Write))
            | EventKind::Modify(ModifyKind::Name(RenameMode::To | RenameMode::Both) | ModifyKind::Metadata(_)) => {
                Some(Self::Complete)
            }
            EventKind::Access(_) => None,
            _ => Some(Self::Begun),
        }
    }
}

/// Files, each with its stamp from just before it was read.
type Files = Vec<(PathBuf, Option<Stamp>)>;

/// Follows files from a thread of its own, which ends when this is dropped.
pub struct Follower(Sender<Files>);

impl Follower {
    pub fn start(on_change: impl Fn(Change) + Send + 'static) -> Self {
        let (sender, lists) = crossbeam_channel::unbounded::<Files>();
        std::thread::spawn(move || follow(&lists, &on_change));
        Self(sender)
    }

    /// Follows these files from now on, and no others.
    pub fn follow(&self, files: impl IntoIterator<Item = (PathBuf, Option<Stamp>)>) {
        self.0.send(files.into_iter().collect()).expect("the thread lives as long as the follower");
    }
}

fn follow(lists: &Receiver<Files>, on_change: &dyn Fn(Change)) {
    let (sender, events) = crossbeam_channel::unbounded::<notify::Result<Event>>();
    // `sender` itself stays, so that `events` is not cut off when there is no watcher.
    let for_watcher: Sender<notify::Result<Event>> = sender.clone();
    // Where the system has no watches to spare, polling alone will do.
    let watcher: Option<RecommendedWatcher> =
        notify::recommended_watcher(move |event| drop(for_watcher.send(event))).ok();
    let mut followed = Followed { watcher, files: Vec::new(), names: BTreeSet::new(), folders: BTreeSet::new() };
    let mut next_poll: Instant = Instant::now() + POLL;
    loop {
        let change: Option<Change> = select! {
            recv(lists) -> files => {
                let Ok(files) = files else { return };
                followed.files = files;
                followed.watch_folders();
                followed.restamp().then_some(Change::Begun)
            }
            recv(events) -> event => event.ok().and_then(Result::ok).and_then(|event| followed.change_in(&event)),
            recv(crossbeam_channel::at(next_poll)) -> _ => {
                next_poll = Instant::now() + POLL;
                followed.restamp().then_some(Change::Begun).inspect(|_| followed.watch_folders())
            }
        };
        if let Some(change) = change {
            on_change(change);
        }
    }
}

struct Followed {
    watcher: Option<RecommendedWatcher>,
    files: Files,
    /// The paths under which events name the files: for a link, its own and its target's.
    names: BTreeSet<PathBuf>,
    folders: BTreeSet<PathBuf>,
}

impl Followed {
    fn watch_folders(&mut self) {
        let in_its_folder =
            |path: &Path| Some(canonical(std::path::absolute(path).ok()?.parent()?).join(path.file_name()?));
        self.names =
            self.files.iter().flat_map(|(path, _)| in_its_folder(path).into_iter().chain([canonical(path)])).collect();
        let folders: BTreeSet<PathBuf> =
            self.names.iter().filter_map(|name| name.parent()).map(Path::to_owned).collect();
        if let Some(watcher) = &mut self.watcher {
            // A failure leaves that folder to the poll. Watching a folder again renews a watch that has ended.
            for old in self.folders.difference(&folders) {
                let _ = watcher.unwatch(old);
            }
            for folder in &folders {
                let _ = watcher.watch(folder, RecursiveMode::NonRecursive);
            }
        }
        self.folders = folders;
    }

    fn change_in(&mut self, event: &Event) -> Option<Change> {
        let change: Change = Change::of(event.kind)?;
        if !event.paths.iter().any(|path| self.names.contains(path)) {
            return None;
        }
        self.restamp();
        // Some editors move the old file away before they write the new one.
        let is_gone = |path: &PathBuf| self.names.contains(path) && !path.exists();
        Some(if event.paths.iter().any(is_gone) { Change::Begun } else { change })
    }

    /// Whether any stamp has changed.
    fn restamp(&mut self) -> bool {
        let mut has_changed: bool = false;
        for (path, stamp) in &mut self.files {
            let new: Option<Stamp> = Stamp::of(path);
            has_changed |= std::mem::replace(stamp, new) != new;
        }
        has_changed
    }
}

//! The thread that reads and analyses the designs that open files belong to.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use crossbeam_channel::{Receiver, Sender};
use faultlens_queries::syntax::Diagnostic;
use faultlens_queries::{Budget, StopReason};

use super::documents::Documents;
use super::outbox::Outbox;
use super::progress::Reporter;
use super::publish::{self, Findings, Publisher};
use super::snapshot::Snapshot;
use super::{Args, Client, discovery};
use crate::context::{Context, STACK_BYTES};
use crate::limits::{self, Stopper, TimeLimit};
use crate::live::{Change, Follower, Live, Pace, Step};
use crate::output::error::Result;
use crate::project::Project;

/// What the worker knows, after it has read the buffers of `generation`.
#[derive(Default)]
pub(super) struct Update {
    pub(super) generation: u64,
    pub(super) has_new_results: bool,
    /// For each open file, that of its design.
    snapshots: BTreeMap<PathBuf, Snapshot>,
}

impl Update {
    pub(super) fn snapshot_of(&self, path: &Path) -> Option<&Snapshot> {
        self.snapshots.get(path).or_else(|| self.snapshots.values().find(|snapshot| snapshot.file_at(path).is_some()))
    }
}

enum Event {
    Buffers { generation: u64, documents: Documents, may_move_roots: bool },
    Disk(Change),
    Stop,
}

#[derive(Clone)]
pub(super) struct WorkerHandle {
    events: Sender<Event>,
    stopper: Arc<Stopper>,
}

impl WorkerHandle {
    pub(super) fn start(
        editor: Outbox,
        client: Client,
        args: Args,
        context: Context,
    ) -> Result<(Self, Receiver<Update>)> {
        let (sender, events) = crossbeam_channel::unbounded::<Event>();
        let (updates, receiver) = crossbeam_channel::unbounded::<Update>();
        let handle = Self { events: sender, stopper: Arc::clone(&context.stopper) };
        let for_follower: Self = handle.clone();
        std::thread::Builder::new().name("analysis".to_owned()).stack_size(STACK_BYTES).spawn(move || {
            let worker = Worker {
                follower: Follower::start(move |change| for_follower.interrupt_with(Event::Disk(change))),
                reporter: Reporter::new(client.shows_progress.then(|| editor.clone())),
                publisher: Publisher::new(editor, client),
                args,
                context,
                events,
                updates,
                generation: 0,
                documents: Documents::default(),
                root_of: BTreeMap::new(),
                roots: BTreeMap::new(),
            };
            worker.run();
        })?;
        Ok((handle, receiver))
    }

    pub(super) fn send(&self, generation: u64, documents: Documents, may_move_roots: bool) {
        self.interrupt_with(Event::Buffers { generation, documents, may_move_roots });
    }

    pub(super) fn stop(&self) {
        self.interrupt_with(Event::Stop);
    }

    fn interrupt_with(&self, event: Event) {
        // In this order, a request that misses the cancellation sees the event.
        let _ = self.events.send(event);
        self.stopper.cancel(StopReason::Cancelled);
    }
}

struct Worker {
    args: Args,
    context: Context,
    events: Receiver<Event>,
    updates: Sender<Update>,
    follower: Follower,
    reporter: Reporter,
    publisher: Publisher,
    generation: u64,
    documents: Documents,
    /// For each open file, its project file or the netlist that stands alone.
    root_of: BTreeMap<PathBuf, PathBuf>,
    roots: BTreeMap<PathBuf, Root>,
}

/// One design.
struct Root {
    live: Live,
    fingerprint: Option<u64>,
    needs_pass: bool,
    snapshot: Snapshot,
    findings: Findings,
}

impl Worker {
    fn run(mut self) {
        while !self.context.is_interrupted() {
            let waiting = self.roots.iter().filter(|(_, root)| root.needs_pass);
            match waiting.min_by_key(|(_, root)| root.live.passes()).map(|(path, _)| path.clone()) {
                Some(path) if self.events.is_empty() => self.advance(&path),
                next => {
                    if next.is_none() {
                        self.reporter.end();
                    }
                    if self.take_in().is_break() {
                        return;
                    }
                }
            }
        }
    }

    /// Waits for a change, and reads the newest state of all files, passing over those in between.
    fn take_in(&mut self) -> ControlFlow<()> {
        if self.events.is_empty() {
            limits::release_freed();
        }
        let (mut next, mut must_discover): (Option<Event>, bool) = (self.events.recv().ok(), false);
        let project_texts = |documents: &Documents| {
            documents.buffers().into_iter().filter(|(path, _)| Project::is_project_file(path)).collect::<Vec<_>>()
        };
        while let Some(event) = next {
            next = match event {
                Event::Buffers { generation, documents, may_move_roots } => {
                    must_discover |= may_move_roots || project_texts(&documents) != project_texts(&self.documents);
                    (self.generation, self.documents) = (generation, documents);
                    self.events.try_recv().ok()
                }
                Event::Disk(change) => {
                    must_discover = true;
                    self.events.recv_timeout(change.settling_time()).ok()
                }
                Event::Stop => return ControlFlow::Break(()),
            };
        }
        if must_discover {
            self.discover();
        }
        let mut has_new_results: bool = false;
        for (path, root) in &mut self.roots {
            root.live.workspace.set_buffers(self.documents.buffers());
            has_new_results |= root.load(path, |project| {
                self.context.global.apply(project);
                self.args.model.apply(&mut project.model);
                self.args.rtl.apply(&mut project.rtl);
                self.args.analysis.apply(project);
            });
        }
        self.follower.follow(self.roots.values().flat_map(|root| root.live.workspace.stamps()));
        self.announce(has_new_results);
        ControlFlow::Continue(())
    }

    fn discover(&mut self) {
        let with_root = |path: &Path| Some((path.to_owned(), discovery::root_of(path, &self.documents)?));
        self.root_of = self.documents.paths().filter_map(with_root).collect();
        self.roots.retain(|path, _| self.root_of.values().any(|root| root == path));
        for path in self.root_of.values() {
            self.roots.entry(path.clone()).or_insert_with(|| Root {
                live: Live::new(Pace::QuickResultsFirst),
                fingerprint: None,
                needs_pass: false,
                snapshot: Snapshot::default(),
                findings: Findings::default(),
            });
        }
    }

    fn advance(&mut self, path: &Path) {
        let root: &mut Root = self.roots.get_mut(path).expect("the path is a key");
        self.reporter.begin(path);
        let step: Result<Step, Vec<Diagnostic>> = root.live.advance(&|| -> Budget {
            let budget: Budget = self.context.budget_from(Instant::now(), TimeLimit(None));
            if !self.events.is_empty() {
                self.context.stopper.cancel(StopReason::Cancelled);
            }
            self.reporter.observe(budget)
        });
        root.needs_pass = matches!(step, Ok(Step::Partial(_)));
        match step {
            Ok(Step::Partial(_)) if !self.events.is_empty() => return,
            Ok(Step::Partial(analysis) | Step::Finished(analysis)) => {
                root.findings = publish::of_analysis(&root.live.workspace, path, &analysis, root.needs_pass);
                root.snapshot.set_analysis(analysis, root.needs_pass);
            }
            Err(errors) => root.fail(path, &errors),
        }
        self.announce(true);
    }

    /// The snapshots go first, so that a request prompted by a diagnostic finds them.
    fn announce(&mut self, has_new_results: bool) {
        let snapshots = self.root_of.iter().map(|(path, root)| (path.clone(), self.roots[root].snapshot.clone()));
        let _ =
            self.updates.send(Update { generation: self.generation, has_new_results, snapshots: snapshots.collect() });
        self.publisher.publish(self.roots.values().map(|root| &root.findings), &self.documents);
    }
}

impl Root {
    /// Whether anything has changed.
    fn load(&mut self, path: &Path, flags: impl FnOnce(&mut Project)) -> bool {
        let loaded = self.live.load(&[path.to_owned()], flags);
        let fingerprint: Option<u64> = Some(self.live.workspace.fingerprint());
        if std::mem::replace(&mut self.fingerprint, fingerprint) == fingerprint {
            return false;
        }
        self.needs_pass = loaded.is_ok();
        match loaded {
            Ok(design) => {
                self.snapshot.set_design(&self.live.workspace, design);
                // The editor keeps what it shows until the first pass is over, so nothing flickers.
                self.findings.is_outdated = true;
            }
            Err(errors) => self.fail(path, &errors),
        }
        true
    }

    fn fail(&mut self, path: &Path, errors: &[Diagnostic]) {
        self.snapshot.set_broken(&self.live.workspace);
        self.findings = publish::of_errors(&self.live.workspace, path, errors);
    }
}

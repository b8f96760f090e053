//! Telling the editor that an analysis is running, and how far it has come.

use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use faultlens_queries::{Budget, Progress};
use lsp_server::{Notification, Request};
use lsp_types::notification::{Notification as _, Progress as ProgressNotification};
use lsp_types::request::{Request as _, WorkDoneProgressCreate};
use lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport,
};

use super::outbox::Outbox;

const REPORT_INTERVAL: Duration = Duration::from_millis(200);

pub(super) struct Reporter {
    /// `None` if it shows no progress.
    editor: Option<Outbox>,
    running: Option<Run>,
    runs: u64,
}

#[derive(Clone)]
struct Run {
    editor: Outbox,
    /// Also the id of the request that creates it.
    token: String,
    last_report: Arc<Mutex<Instant>>,
}

impl Reporter {
    pub(super) fn new(editor: Option<Outbox>) -> Self {
        Self { editor, running: None, runs: 0 }
    }

    /// Does nothing while a run is shown already.
    pub(super) fn begin(&mut self, root: &Path) {
        let Some(editor) = self.editor.clone().filter(|_| self.running.is_none()) else { return };
        self.runs += 1;
        let token: String = format!("faultlens-{}", self.runs);
        let params = WorkDoneProgressCreateParams { token: ProgressToken::String(token.clone()) };
        editor.ask(Request::new(token.clone().into(), WorkDoneProgressCreate::METHOD.to_owned(), params));
        let run = Run { editor, token, last_report: Arc::new(Mutex::new(Instant::now())) };
        run.send(WorkDoneProgress::Begin(WorkDoneProgressBegin {
            title: format!("Analysing {}", root.file_name().unwrap_or_default().display()),
            percentage: Some(0),
            ..WorkDoneProgressBegin::default()
        }));
        self.running = Some(run);
    }

    pub(super) fn observe(&self, budget: Budget) -> Budget {
        match self.running.clone() {
            Some(run) => budget.observed_by(move |progress| run.report(progress)),
            None => budget,
        }
    }

    pub(super) fn end(&mut self) {
        if let Some(run) = self.running.take() {
            run.send(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
        }
    }
}

impl Run {
    fn report(&self, Progress { stage, done, total }: Progress) {
        if let Ok(mut last) = self.last_report.try_lock()
            && last.elapsed() >= REPORT_INTERVAL
        {
            *last = Instant::now();
            self.send(WorkDoneProgress::Report(WorkDoneProgressReport {
                message: Some(format!("{stage}: {done} of {total}")),
                percentage: Some((100 * done / total.max(1)).min(100) as u32),
                cancellable: None,
            }));
        }
    }

    fn send(&self, progress: WorkDoneProgress) {
        let token = ProgressToken::String(self.token.clone());
        let params = ProgressParams { token, value: ProgressParamsValue::WorkDone(progress) };
        let notification = Notification::new(ProgressNotification::METHOD.to_owned(), params);
        self.editor.send_if_granted(&self.token.clone().into(), notification.into());
    }
}

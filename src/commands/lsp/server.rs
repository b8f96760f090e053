//! The message loop: it keeps the buffers, and answers from the latest snapshots.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, select};
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument, Exit, Notification as _,
};
use lsp_types::request::{Initialize, InlayHintRefreshRequest, Request as _, Shutdown};
use lsp_types::{DidCloseTextDocumentParams, DidOpenTextDocumentParams};
use serde_json::from_value;

use super::documents::{Documents, path_of};
use super::lifecycle::{self, IDLE_POLL};
use super::outbox::Outbox;
use super::worker::{Update, WorkerHandle};
use super::{Args, Client, requests};
use crate::context::Context;
use crate::output::error::{Error, Result};

/// How long a request waits for an edit to be read, before the snapshot from before the edit answers it.
const PATIENCE: Duration = Duration::from_millis(15);

struct Server<'a> {
    connection: &'a Connection,
    client: Client,
    worker: WorkerHandle,
    documents: Documents,
    /// Counts the changes to `documents`.
    generation: u64,
    latest: Update,
    waiting: VecDeque<(Instant, Request)>,
    refreshes: u64,
}

pub(super) fn serve(connection: &Connection, client: Client, args: Args, context: &Context) -> Result<()> {
    let outbox = Outbox::new(connection.sender.clone());
    let (worker, updates) = WorkerHandle::start(outbox.clone(), client, args, context.clone())?;
    let mut server = Server {
        connection,
        client,
        worker,
        documents: Documents::default(),
        generation: 0,
        latest: Update::default(),
        waiting: VecDeque::new(),
        refreshes: 0,
    };
    while !context.is_interrupted() {
        let wait: Duration = if server.waiting.is_empty() { IDLE_POLL } else { PATIENCE / 5 };
        select! {
            recv(connection.receiver) -> message => match message {
                Ok(Message::Request(request)) if request.method == Shutdown::METHOD => {
                    server.answer_all(&updates);
                    server.worker.stop();
                    outbox.close();
                    server.send(Response::new_ok(request.id, ()));
                    lifecycle::await_exit(connection, context);
                    return Ok(());
                }
                Ok(Message::Request(request)) if request.method == Initialize::METHOD => {
                    lifecycle::refuse(connection, request, ErrorCode::InvalidRequest, "it is initialized already");
                }
                Ok(Message::Request(request)) => server.waiting.push_back((Instant::now(), request)),
                Ok(Message::Notification(notification)) if notification.method != Exit::METHOD => {
                    server.notice(notification);
                }
                Ok(Message::Response(answer)) => outbox.take_answer(answer),
                // The protocol wants status 1 for an exit without a shutdown.
                Ok(Message::Notification(_)) => return Err(Error::Unmet),
                Err(_) => break,
            },
            recv(updates) -> update => match update {
                Ok(update) => server.adopt(update),
                Err(_) if context.is_interrupted() => {}
                Err(_) => return Err(Error::message("the analysis has failed")),
            },
            default(wait) => {}
        }
        server.answer_those_due();
    }
    server.worker.stop();
    Ok(())
}

impl Server<'_> {
    fn notice(&mut self, Notification { method, params }: Notification) {
        let mut documents: Documents = self.documents.clone();
        let understood: serde_json::Result<()> = match method.as_str() {
            DidOpenTextDocument::METHOD => {
                from_value(params).map(|params: DidOpenTextDocumentParams| documents.open(params.text_document))
            }
            DidChangeTextDocument::METHOD => from_value(params).map(|params| documents.change(params)),
            DidCloseTextDocument::METHOD => {
                from_value(params).map(|params: DidCloseTextDocumentParams| documents.close(&params.text_document.uri))
            }
            DidSaveTextDocument::METHOD => Ok(()),
            _ => return,
        };
        if let Err(error) = understood {
            return crate::output::note(format_args!("faultlens: cannot read {method}: {error}"));
        }
        if method == DidChangeTextDocument::METHOD {
            // Their positions are in the text as it was.
            while let Some((_, request)) = self.waiting.pop_front() {
                self.answer(request);
            }
        }
        self.documents = documents;
        self.generation += 1;
        self.worker.send(self.generation, self.documents.clone(), method != DidChangeTextDocument::METHOD);
    }

    fn adopt(&mut self, update: Update) {
        if update.has_new_results && self.client.refreshes_hints {
            self.refreshes += 1;
            let id: String = format!("refresh-{}", self.refreshes);
            self.send(Request::new(id.into(), InlayHintRefreshRequest::METHOD.to_owned(), ()));
        }
        self.latest = update;
    }

    /// A request about a file that has never been read waits until it has.
    fn answer_those_due(&mut self) {
        for (since, request) in std::mem::take(&mut self.waiting) {
            let is_known = || self.path_in(&request).is_none_or(|path| self.latest.snapshot_of(&path).is_some());
            if self.latest.generation == self.generation || since.elapsed() >= PATIENCE && is_known() {
                self.answer(request);
            } else {
                self.waiting.push_back((since, request));
            }
        }
    }

    fn answer_all(&mut self, updates: &Receiver<Update>) {
        while !self.waiting.is_empty()
            && let Ok(update) = updates.recv()
        {
            self.adopt(update);
            self.answer_those_due();
        }
    }

    fn answer(&self, request: Request) {
        let view: Option<requests::View> = self
            .path_in(&request)
            .and_then(|path| requests::View::new(self.latest.snapshot_of(&path)?, &self.documents, &path));
        let Request { id, method, params } = request;
        self.send(match requests::answer(&method, params, view.as_ref(), self.client) {
            Some(Ok(result)) => Response::new_ok(id, result),
            Some(Err(error)) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
            None => Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("{method} is not supported")),
        });
    }

    fn path_in(&self, request: &Request) -> Option<PathBuf> {
        path_of(&request.params.pointer("/textDocument/uri")?.as_str()?.parse().ok()?)
    }

    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, the loop ends at its next turn.
        let _ = self.connection.sender.send(message.into());
    }
}

//! The messages that the worker sends without being asked, and when the protocol lets them go.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crossbeam_channel::Sender;
use lsp_server::{Message, Request, RequestId, Response};

#[derive(Clone)]
pub(super) struct Outbox(Arc<Mutex<State>>);

struct State {
    /// `None` after the shutdown.
    editor: Option<Sender<Message>>,
    /// Our requests that the editor has not granted, with what waits for that; `None` if it has refused.
    waiting: HashMap<RequestId, Option<Vec<Message>>>,
}

impl Outbox {
    pub(super) fn new(editor: Sender<Message>) -> Self {
        Self(Arc::new(Mutex::new(State { editor: Some(editor), waiting: HashMap::new() })))
    }

    pub(super) fn send(&self, message: impl Into<Message>) {
        self.state().send(message.into());
    }

    pub(super) fn ask(&self, request: Request) {
        let mut state: MutexGuard<State> = self.state();
        state.waiting.insert(request.id.clone(), Some(Vec::new()));
        state.send(request.into());
    }

    /// Sends `message` once the editor has granted a request of [`Self::ask`], and never if it refuses.
    pub(super) fn send_if_granted(&self, request: &RequestId, message: Message) {
        let mut state: MutexGuard<State> = self.state();
        match state.waiting.get_mut(request) {
            Some(Some(held)) => held.push(message),
            Some(None) => {}
            None => state.send(message),
        }
    }

    pub(super) fn take_answer(&self, answer: Response) {
        let mut state: MutexGuard<State> = self.state();
        let Some(held) = state.waiting.remove(&answer.id) else { return };
        match held.filter(|_| answer.response_result.is_ok()) {
            Some(held) => held.into_iter().for_each(|message| state.send(message)),
            None => drop(state.waiting.insert(answer.id, None)),
        }
    }

    pub(super) fn close(&self) {
        self.state().editor = None;
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn send(&self, message: Message) {
        // If the editor has gone, the server's loop ends at its next turn.
        let _ = self.editor.as_ref().map(|editor| editor.send(message));
    }
}

//! The phases before `initialize` and after `shutdown`, in which requests are refused and all else is dropped.
//!
//! The helpers of `lsp_server` for these end the session on any message that they do not expect.

use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use lsp_server::{Connection, ErrorCode, Message, Request, Response};
use lsp_types::notification::{Exit, Notification as _};
use lsp_types::request::{Initialize, Request as _};

use crate::context::Context;
use crate::output::error::{Error, Result};

/// How often a server that waits looks for a signal.
pub(super) const IDLE_POLL: Duration = Duration::from_millis(200);

pub(super) fn await_initialize(connection: &Connection) -> Result<Request> {
    for message in &connection.receiver {
        match message {
            Message::Request(request) if request.method == Initialize::METHOD => return Ok(request),
            Message::Request(request) => {
                refuse(connection, request, ErrorCode::ServerNotInitialized, "the server is not initialized");
            }
            // The protocol wants status 1 for an exit without a shutdown.
            Message::Notification(notification) if notification.method == Exit::METHOD => return Err(Error::Unmet),
            Message::Notification(_) | Message::Response(_) => {}
        }
    }
    Err(Error::message("no editor is on standard input: it ended before `initialize`"))
}

pub(super) fn await_exit(connection: &Connection, context: &Context) {
    while !context.is_interrupted() {
        match connection.receiver.recv_timeout(IDLE_POLL) {
            Ok(Message::Request(request)) => {
                refuse(connection, request, ErrorCode::InvalidRequest, "the server is shut down");
            }
            Ok(Message::Notification(notification)) if notification.method == Exit::METHOD => return,
            Err(RecvTimeoutError::Disconnected) => return,
            Ok(Message::Notification(_) | Message::Response(_)) | Err(RecvTimeoutError::Timeout) => {}
        }
    }
}

pub(super) fn refuse(connection: &Connection, request: Request, code: ErrorCode, reason: &str) {
    // If the editor has gone, so has its input.
    let _ = connection.sender.send(Response::new_err(request.id, code as i32, reason.to_owned()).into());
}

//! `faultlens lsp`.
//!
//! The server thread owns the buffers and answers requests from snapshots. The worker thread owns the
//! sessions and makes those snapshots. So no request waits for a solver.

mod client;
mod discovery;
mod documents;
mod lifecycle;
mod markup;
mod outbox;
mod progress;
mod publish;
mod requests;
mod server;
mod snapshot;
mod text;
mod worker;

use lsp_server::{Connection, Request, Response};
use lsp_types::{
    HoverProviderCapability, InitializeResult, OneOf, ServerCapabilities, ServerInfo, TextDocumentSyncKind,
    TextDocumentSyncOptions,
};

use self::client::Client;
use crate::context::Context;
use crate::options::AnalysisArgs;
use crate::options::model::ModelArgs;
use crate::options::rtl::RtlArgs;
use crate::output::error::{Error, Result};

const EXAMPLES: &str = "\
An editor starts this command. It looks for a project file in the open file's folder and above, and
analyses the file alone if none lists it. Flags override the project file.

Examples:
  faultlens lsp
  faultlens lsp --lib cells.lib --alarm FLT --time-limit 10";

/// The language server, on standard input and output
#[derive(Clone, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Some editors pass this; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    rtl: RtlArgs,
}

pub fn run(args: Args, context: &Context) -> Result<()> {
    let (connection, threads) = Connection::stdio();
    let Request { id, params, .. } = lifecycle::await_initialize(&connection)?;
    let server_info = ServerInfo { name: "faultlens".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
    let result = InitializeResult { capabilities: capabilities(), server_info: Some(server_info) };
    connection.sender.send(Response::new_ok(id, result).into()).map_err(Error::message)?;
    server::serve(&connection, Client::of(&params), args, context)?;
    drop(connection);
    // This sends the last answers. After a signal it would wait for the editor to write.
    if !context.is_interrupted() {
        threads.join()?;
    }
    Ok(())
}

fn capabilities() -> ServerCapabilities {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(true.into()),
        ..TextDocumentSyncOptions::default()
    };
    ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(HoverProviderCapability::Simple(true)),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        inlay_hint_provider: Some(OneOf::Left(true)),
        ..ServerCapabilities::default()
    }
}

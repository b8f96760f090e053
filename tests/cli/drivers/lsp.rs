use std::io::BufReader;
use std::path::Path;
use std::process::{ChildStdin, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, channel};

use lsp_server::{Message, Notification, Request, Response, ResponseError};
use serde_json::{Value, json};

use super::{Running, TIMEOUT};

pub struct Editor {
    process: Running,
    stdin: ChildStdin,
    messages: Receiver<Message>,
    /// All that have come, and have not been waited for.
    pub notifications: Vec<Notification>,
    /// The methods of the server's requests.
    pub requests: Vec<String>,
    /// Whether those get an error.
    pub refuses: bool,
    counter: i32,
}

impl Editor {
    pub fn start(command: &mut Command) -> Self {
        let capabilities = json!({
            "window": {"workDoneProgress": true},
            "textDocument": {
                "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
                "hover": {"contentFormat": ["markdown"]},
                "publishDiagnostics": {"relatedInformation": true},
            },
        });
        Self::with_capabilities(command, capabilities)
    }

    pub fn with_capabilities(command: &mut Command, capabilities: Value) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (stdin, mut stdout) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut stdout).unwrap()).try_for_each(|message| sender.send(message))
        });
        let (notifications, requests) = (Vec::new(), Vec::new());
        let mut editor =
            Self { process: Running(child), stdin, messages, notifications, requests, refuses: false, counter: 0 };
        editor.request("initialize", json!({"capabilities": capabilities})).unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn open(&mut self, path: &Path, text: &str) {
        let document = json!({"uri": uri(path), "languageId": "", "version": 0, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// Replaces the first `old` in `text`, in the buffer only. Returns the buffer's new version.
    pub fn replace(&mut self, path: &Path, text: &mut String, old: &str, new: &str) -> i32 {
        let start = text.find(old).unwrap();
        let change =
            json!({"range": {"start": position(text, start), "end": position(text, start + old.len())}, "text": new});
        text.replace_range(start..start + old.len(), new);
        self.counter += 1;
        let document = json!({"uri": uri(path), "version": self.counter});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
        self.counter
    }

    /// Sends a `textDocument/` request about a position.
    pub fn ask(&mut self, method: &str, path: &Path, position: Value) -> Value {
        let params = json!({
            "textDocument": {"uri": uri(path)},
            "position": position,
            "range": {"start": {"line": 0, "character": 0}, "end": position},
            "context": {"includeDeclaration": false},
        });
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    pub fn hover(&mut self, path: &Path, position: Value) -> String {
        self.ask("hover", path, position)["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    /// The next diagnostics for `path` that are `wanted`.
    pub fn diagnostics_where(&mut self, path: &Path, wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let is_wanted =
            |params: &Value| params["uri"] == uri(path) && wanted(params["diagnostics"].as_array().unwrap());
        self.wait_for("textDocument/publishDiagnostics", is_wanted)["diagnostics"].as_array().unwrap().clone()
    }

    /// Waits for a progress message: `begin`, `report` or `end`.
    pub fn progress(&mut self, kind: &str) -> Value {
        self.wait_for("$/progress", |params| params["value"]["kind"] == kind)
    }

    /// Earlier notifications of this method are dropped.
    pub fn wait_for(&mut self, method: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.notifications.iter().position(|one| one.method == method && wanted(&one.params)) {
                let params = self.notifications[index].params.clone();
                let later = self.notifications.split_off(index + 1);
                self.notifications.retain(|one| one.method != method || one.params["uri"] != params["uri"]);
                self.notifications.extend(later);
                return params;
            }
            self.receive();
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        self.counter += 1;
        self.send(Request::new(self.counter.into(), method.to_owned(), params));
        let response = std::iter::repeat_with(|| self.receive()).flatten().next().unwrap();
        assert_eq!(response.id, self.counter.into());
        response.response_result
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.to_owned(), params));
    }

    pub fn shut_down(mut self) -> ExitStatus {
        self.request("shutdown", Value::Null).unwrap();
        self.notify("exit", Value::Null);
        self.process.0.wait().unwrap()
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(&mut self.stdin).unwrap();
    }

    fn receive(&mut self) -> Option<Response> {
        match self
            .messages
            .recv_timeout(TIMEOUT)
            .unwrap_or_else(|error| panic!("{error} after {:#?}", self.notifications))
        {
            Message::Response(response) => return Some(response),
            Message::Request(Request { id, method, .. }) => {
                self.requests.push(method);
                self.send(if self.refuses {
                    Response::new_err(id, -32603, "no".to_owned())
                } else {
                    Response::new_ok(id, ())
                });
            }
            Message::Notification(notification) => self.notifications.push(notification),
        }
        None
    }
}

pub fn uri(path: &Path) -> String {
    let encode = |byte: u8| match byte {
        b'!'..=b'~' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("file://{}", path.to_str().unwrap().bytes().map(encode).collect::<String>())
}

/// The position in `text` of `place`, in which `|` marks the cursor.
pub fn position_of(text: &str, place: &str) -> Value {
    let start = text.find(&place.replace('|', "")).unwrap_or_else(|| panic!("no {place} in the text"));
    position(text, start + place.find('|').unwrap_or(0))
}

fn position(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({"line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count()})
}

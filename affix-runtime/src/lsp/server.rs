//! The life of a server on standard input and output.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use super::incoming::incoming;
use super::{Diagnostics, Documents, Refusal, Service, protocol};

/// How often an idle server asks its service whether files have changed.
const POLL: Duration = Duration::from_millis(300);
const GRACE: Duration = Duration::from_millis(2);
/// Edits that come faster than they are checked are checked together, but no more than these.
const EDITS_TOGETHER: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Uninitialised,
    Running,
    ShutDown,
}

struct Server<'a> {
    service: &'a mut dyn Service,
    stage: Stage,
    /// Whether the editor can be asked to watch files.
    can_watch: bool,
    /// Whether it can be asked to fetch all highlighting again.
    can_refresh: bool,
    /// The requests that this server has sent.
    asked: i32,
    documents: Documents,
    /// How the editor last spelt each canonical URI. The two below have canonical ones.
    spellings: BTreeMap<String, String>,
    /// The changes since diagnostics were last published, and the documents that they were to.
    changes: usize,
    changed: BTreeSet<String>,
    published: Diagnostics,
}

/// Serves one editor, until it says `exit` or goes away.
pub fn serve(service: &mut dyn Service) -> ExitCode {
    let mut server = Server {
        service,
        stage: Stage::Uninitialised,
        can_watch: false,
        can_refresh: false,
        asked: 0,
        spellings: BTreeMap::new(),
        documents: Documents::default(),
        changes: 0,
        changed: BTreeSet::new(),
        published: Diagnostics::new(),
    };
    let ended = server.run(&incoming());
    ExitCode::from(u8::from(ended.is_err() || server.stage != Stage::ShutDown))
}

fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

fn notify(method: &str, params: Value) -> io::Result<()> {
    send(Notification { method: method.to_owned(), params })
}

/// A `Response` of lsp-server cannot have the null `id` that this one needs.
fn send_parse_error() -> io::Result<()> {
    let message = "this is not a valid JSON-RPC message";
    let error = json!({ "code": ErrorCode::ParseError as i32, "message": message });
    let text = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
    write!(io::stdout(), "Content-Length: {}\r\n\r\n{text}", text.len())?;
    io::stdout().flush()
}

fn cancels(message: &Message, request: &Request) -> bool {
    matches!(message, Message::Notification(Notification { method, params })
        if method == "$/cancelRequest" && params["id"] == json!(request.id))
}

impl Server<'_> {
    fn run(&mut self, messages: &Receiver<Option<Message>>) -> io::Result<()> {
        let mut waiting = VecDeque::new();
        loop {
            let patience = if self.changes == 0 { POLL } else { Duration::ZERO };
            match waiting.pop_front().map_or_else(|| messages.recv_timeout(patience), Ok) {
                Ok(Some(Message::Request(request))) => {
                    // A request that needs a check first is worth a moment's wait for its withdrawal.
                    let grace = if self.changes > 0 { GRACE } else { Duration::ZERO };
                    waiting.extend(
                        messages.recv_timeout(grace).into_iter().chain(messages.try_iter()),
                    );
                    if waiting.iter().flatten().any(|message| cancels(message, &request)) {
                        let code = ErrorCode::RequestCanceled as i32;
                        send(Response::new_err(request.id, code, "cancelled".to_owned()))?;
                    } else {
                        self.answer(request)?;
                    }
                }
                Ok(Some(Message::Notification(notification))) => {
                    if self.take_note(&notification)?.is_break() {
                        return Ok(());
                    }
                }
                Ok(Some(Message::Response(_))) => {}
                Ok(None) => send_parse_error()?,
                Err(RecvTimeoutError::Timeout) => {
                    let is_quiet = self.changes == 0 && self.stage == Stage::Running;
                    self.changes += usize::from(is_quiet && self.service.idle());
                    self.refresh()?;
                }
                Err(RecvTimeoutError::Disconnected) => return self.refresh(),
            }
        }
    }

    fn answer(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        self.refresh()?;
        let refuse = |code, message: &str| Err(Refusal { code, message: message.to_owned() });
        let outcome = match (self.stage, method.as_str()) {
            (Stage::Uninitialised, "initialize") => Ok(self.initialise(&params)),
            (Stage::Uninitialised, _) => {
                refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first")
            }
            (Stage::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server is shut down"),
            (_, "initialize") => refuse(ErrorCode::InvalidRequest, "the server is initialised"),
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            _ => self.service.request(&method, &params, &self.documents),
        };
        send(match outcome {
            Ok(result) => Response { id, response_result: Ok(result) },
            Err(Refusal { code, message }) => Response::new_err(id, code as i32, message),
        })
    }

    fn initialise(&mut self, params: &Value) -> Value {
        self.stage = Stage::Running;
        self.service.notice("initialize", params);
        let watching = &params["capabilities"]["workspace"]["didChangeWatchedFiles"];
        self.can_watch = watching["dynamicRegistration"] == true;
        self.can_refresh =
            params["capabilities"]["workspace"]["semanticTokens"]["refreshSupport"] == true;
        let mut capabilities = self.service.capabilities();
        capabilities["positionEncoding"] = "utf-16".into();
        capabilities["textDocumentSync"] = json!({ "openClose": true, "change": 2, "save": true });
        let info = json!({ "name": self.service.name(), "version": env!("CARGO_PKG_VERSION") });
        json!({ "capabilities": capabilities, "serverInfo": info })
    }

    fn take_note(&mut self, notification: &Notification) -> io::Result<ControlFlow<()>> {
        let Notification { method, params } = notification;
        match method.as_str() {
            "exit" => return Ok(ControlFlow::Break(())),
            _ if self.stage != Stage::Running => {}
            "textDocument/didOpen" | "textDocument/didChange" | "textDocument/didClose" => {
                match self.documents.update(method, params) {
                    Ok(uri) => {
                        self.changed.insert(protocol::canonical(&uri));
                        self.spellings.insert(protocol::canonical(&uri), uri);
                    }
                    Err(Refusal { message, .. }) => {
                        let message = format!("`{method}` is ignored: {message}");
                        notify("window/logMessage", json!({ "type": 2, "message": message }))?;
                    }
                }
                self.changes += 1;
            }
            "initialized" => {
                self.watch()?;
                self.changes += 1;
            }
            "textDocument/didSave"
            | "workspace/didChangeWatchedFiles"
            | "workspace/didChangeWorkspaceFolders" => {
                self.service.notice(method, params);
                self.changes += 1;
            }
            _ => {}
        }
        if self.changes >= EDITS_TOGETHER {
            self.refresh()?;
        }
        Ok(ControlFlow::Continue(()))
    }

    fn watch(&mut self) -> io::Result<()> {
        let patterns = self.service.watched().into_iter();
        let watchers: Vec<_> = patterns.map(|pattern| json!({ "globPattern": pattern })).collect();
        if !self.can_watch || watchers.is_empty() {
            return Ok(());
        }
        let (method, options) =
            ("workspace/didChangeWatchedFiles", json!({ "watchers": watchers }));
        let registration = json!({ "id": "sources", "method": method, "registerOptions": options });
        let params = json!({ "registrations": [registration] });
        self.ask("client/registerCapability", params)
    }

    fn ask(&mut self, method: &str, params: Value) -> io::Result<()> {
        self.asked += 1;
        send(Request { id: (self.asked - 1).into(), method: method.to_owned(), params })
    }

    /// Publishes the diagnostics of each file that has changed, or whose diagnostics have.
    fn refresh(&mut self) -> io::Result<()> {
        if self.stage != Stage::Running {
            return Ok(());
        }
        let polled = self.service.poll();
        if std::mem::take(&mut self.changes) == 0 && !polled {
            return Ok(());
        }
        let mut current = Diagnostics::new();
        for (uri, found) in self.service.diagnose(&self.documents) {
            current.entry(protocol::canonical(&uri)).or_default().extend(found);
        }
        current.retain(|_, diagnostics| !diagnostics.is_empty());
        let mut uris = std::mem::take(&mut self.changed);
        let differs = |uri: &&String| current.get(*uri) != self.published.get(*uri);
        uris.extend(current.keys().chain(self.published.keys()).filter(differs).cloned());
        for uri in uris {
            let diagnostics = current.get(&uri).map_or(&[][..], Vec::as_slice);
            let mut params = json!({ "uri": self.spellings.get(&uri).unwrap_or(&uri), "diagnostics": diagnostics });
            if let Some(version) = self.documents.get(&uri).and_then(|document| document.version) {
                params["version"] = version.into();
            }
            notify("textDocument/publishDiagnostics", params)?;
        }
        self.published = current;
        if polled
            && self.can_refresh
            && !self.service.capabilities()["semanticTokensProvider"].is_null()
        {
            self.ask("workspace/semanticTokens/refresh", Value::Null)?;
        }
        Ok(())
    }
}

//! An editor's side of the language server protocol, over real pipes.

use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Client {
    pub server: Child,
    /// The server's answer to `initialize`.
    pub capabilities: Value,
    input: ChildStdin,
    output: Receiver<Value>,
    /// Messages that came while another was awaited.
    unread: VecDeque<Value>,
    count: u32,
}

fn read_message(output: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    output.read_line(&mut header).ok().filter(|length| *length > 0)?;
    let length = header.strip_prefix("Content-Length: ").unwrap().trim().parse().unwrap();
    output.read_line(&mut header).unwrap();
    let mut body = vec![0; length];
    Read::read_exact(output, &mut body).unwrap();
    Some(serde_json::from_slice(&body).unwrap())
}

impl Client {
    /// Starts a server and initialises it.
    pub fn start(command: &mut Command) -> Self {
        Self::start_with(command, json!({ "capabilities": {} }))
    }

    /// [`Client::start`] with these parameters of `initialize`.
    pub fn start_with(command: &mut Command, params: Value) -> Self {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, stdout) = (server.stdin.take().unwrap(), server.stdout.take().unwrap());
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut stdout = BufReader::new(stdout);
            std::iter::from_fn(|| read_message(&mut stdout)).try_for_each(|m| sender.send(m))
        });
        let (capabilities, unread) = (Value::Null, VecDeque::new());
        let mut client = Self { server, capabilities, input, output, unread, count: 0 };
        let answer = client.request("initialize", params);
        client.capabilities = answer["result"]["capabilities"].clone();
        client.notify("initialized", json!({}));
        client
    }

    pub fn send(&mut self, body: &str) {
        self.send_framed(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    }

    pub fn send_framed(&mut self, messages: &str) {
        self.input.write_all(messages.as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    /// The whole reply, with its `result` or its `error`.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        let id = self.count;
        let request = json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params });
        self.send(&request.to_string());
        self.receive(|message| message["id"] == id)
    }

    /// The first message that is `wanted`.
    pub fn receive(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(index) = self.unread.iter().position(&wanted) {
                return self.unread.remove(index).unwrap();
            }
            self.unread.push_back(self.output.recv_timeout(PATIENCE).expect("the server answers"));
        }
    }

    /// The next diagnostics that are published for `uri`.
    pub fn diagnostics(&mut self, uri: &str) -> Vec<Value> {
        let message = self.receive(|message| message["params"]["uri"] == uri);
        message["params"]["diagnostics"].as_array().unwrap().clone()
    }

    pub fn open(&mut self, uri: &str, text: &str) -> Vec<Value> {
        let document = json!({ "uri": uri, "languageId": "text", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
        self.diagnostics(uri)
    }

    /// `change` has a `text`, and may have a `range`.
    pub fn change(&mut self, uri: &str, change: Value) -> Vec<Value> {
        self.count += 1;
        let document = json!({ "uri": uri, "version": self.count });
        let params = json!({ "textDocument": document, "contentChanges": [change] });
        self.notify("textDocument/didChange", params);
        self.diagnostics(uri)
    }

    /// Asks `textDocument/METHOD` at a line and a column, with `more` parameters.
    pub fn ask(&mut self, method: &str, uri: &str, at: (u32, u32), mut more: Value) -> Value {
        more["textDocument"] = json!({ "uri": uri });
        more["position"] = json!({ "line": at.0, "character": at.1 });
        self.request(&format!("textDocument/{method}"), more)
    }

    /// Ends the session in good order, and gives the server's exit status.
    pub fn stop(mut self) -> Option<i32> {
        assert_eq!(self.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

/// A range as `line:column-line:column`.
pub fn range(range: &Value) -> String {
    let at = |end: &str| format!("{}:{}", range[end]["line"], range[end]["character"]);
    format!("{}-{}", at("start"), at("end"))
}

/// The line and the column at which `part` first stands in an ASCII text.
pub fn place(text: &str, part: &str) -> (u32, u32) {
    let before = &text[..text.find(part).unwrap()];
    (before.matches('\n').count() as u32, before.rsplit('\n').next().unwrap().len() as u32)
}

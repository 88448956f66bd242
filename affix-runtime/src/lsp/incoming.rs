//! Reads the editor's messages on a thread of their own.
//!
//! lsp-server's reader is not used: it ends at the first message that is not valid JSON, and refuses
//! a text with half of a surrogate pair, which an editor may well hold.

use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use lsp_server::Message;

/// `None` stands for a message that cannot be read.
pub(super) fn incoming() -> Receiver<Option<Message>> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(body) = body(&mut input) {
            let text = String::from_utf8_lossy(&body);
            let read = |text: &str| serde_json::from_str(text).ok();
            if sender.send(read(&text).or_else(|| read(&without_lone_surrogates(&text)))).is_err() {
                return;
            }
        }
    });
    receiver
}

/// `None` at the end of the input.
fn body(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let (mut length, mut bytes) = (0, Vec::new());
    while input.read_until(b'\n', &mut bytes).ok()? > 0 {
        match String::from_utf8_lossy(&bytes).trim().split_once(':') {
            Some((name, value)) if name.eq_ignore_ascii_case("content-length") => {
                length = value.trim().parse().unwrap_or(0);
            }
            Some(_) => {}
            None => {
                bytes.clear();
                let read = input.take(length).read_to_end(&mut bytes).ok()?;
                return (read as u64 == length).then_some(bytes);
            }
        }
        bytes.clear();
    }
    None
}

/// U+FFFD takes the place of each, so that columns stay as the editor counts them.
fn without_lone_surrogates(mut json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::new();
    while let Some(at) = json.find('\\') {
        let (before, rest) = json.split_at(at);
        let (escape, length) = match unit(rest) {
            Some(0xD800..0xDC00) if matches!(unit(&rest[6..]), Some(0xDC00..0xE000)) => {
                (&rest[..12], 12)
            }
            Some(0xD800..0xE000) => ("\\uFFFD", 6),
            _ if rest.starts_with("\\\\") => ("\\\\", 2),
            _ => ("\\", 1),
        };
        mended.extend([before, escape]);
        json = &rest[length..];
    }
    mended + json
}

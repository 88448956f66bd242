//! `affixc fmt`.

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use affix_runtime::limits::SOURCE_BYTES;
use affix_runtime::source::Source;

use super::{Console, Failure, Reporting, Status, files};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::construct;
use crate::tools::format::format;

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// Lay grammars out as the bundled ones are
#[derive(clap::Args)]
pub(super) struct Fmt {
    /// An .ag file, or a folder that is searched for them; `-` is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing, and exit with 1 if a file would change
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    reporting: Reporting,
}

impl Fmt {
    pub(super) fn run(self) -> ExitCode {
        self.reporting.run(|console| {
            let (mut grammars, mut status) = (Vec::new(), Status::Fine);
            for path in &self.paths {
                gather(path, &mut grammars, &mut BTreeSet::new())?;
            }
            if grammars.is_empty() {
                return Err(Failure::new("found no .ag file"));
            }
            for path in grammars {
                if !self.lay_out(console, &path)? {
                    status = Status::Errors;
                }
            }
            Ok(status)
        })
    }

    /// Says whether the file is now as it should be.
    fn lay_out(&self, console: &mut Console, path: &Path) -> Result<bool, Failure> {
        let is_stream = path.as_os_str() == "-";
        let bytes = if is_stream {
            let mut bytes = Vec::new();
            io::stdin().take(SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes).map(|_| bytes)
        } else {
            construct::read_file(path)
        };
        let bytes = bytes.map_err(|error| Failure::io("read", path, error))?;
        let name = if is_stream { "<stdin>".into() } else { path.to_string_lossy() };
        let source = Source::decode(name, bytes.clone(), None);
        let sources = [source.map_err(|error| Failure::io("read", path, error))?];
        let old = sources[0].text();
        let new = match format(old) {
            Ok(new) => new,
            Err(errors) => {
                console.diagnostics(&sources, &errors);
                return Ok(false);
            }
        };
        if self.check {
            console.diagnostics(&sources, &difference(old, &new));
            return Ok(new == old);
        } else if is_stream {
            console.text(&new);
        } else if new != old {
            let Ok(saved) = str::from_utf8(&bytes) else {
                return Err(
                    Failure::io("rewrite", path, "it is not UTF-8").with_help("save it as UTF-8")
                );
            };
            let mark = if saved.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK } else { "" };
            let new = if saved.contains("\r\n") { new.replace('\n', "\r\n") } else { new };
            let real = path.canonicalize().map_err(|error| Failure::io("write", path, error))?;
            let permissions = fs::metadata(&real).ok().map(|it| it.permissions());
            files::replace(&real, [mark, &new].concat().as_bytes(), permissions)?;
        }
        Ok(true)
    }
}

/// An error at the first line that differs.
fn difference(old: &str, new: &str) -> Option<Diagnostic> {
    let lines = |text| str::split_inclusive(text, '\n');
    let same: usize =
        lines(old).zip(lines(new)).take_while(|(a, b)| a == b).map(|it| it.0.len()).sum();
    let [had, wanted] = [old, new].map(|text| text[same..].lines().next().unwrap_or_default());
    let location = Location::in_root(same..same + had.len());
    let error =
        Diagnostic::error("layout", location, "`affixc fmt` would change this file from here on");
    (old != new).then(|| error.with_help(format!("it writes:\n{wanted}")))
}

fn gather(
    path: &Path,
    found: &mut Vec<PathBuf>,
    seen: &mut BTreeSet<PathBuf>,
) -> Result<(), Failure> {
    let unreadable = |error| Failure::io("read", path, error);
    if !path.is_dir() {
        if path.extension().is_some_and(|it| it == "eag" || it == "grm" || it == "y") {
            return Err(Failure::io("lay out", path, "it is no .ag file"));
        }
        found.push(path.to_owned());
    } else if seen.insert(path.canonicalize().map_err(unreadable)?) {
        let entries = path.read_dir().and_then(|all| all.map(|it| Ok(it?.path())).collect());
        let entries: BTreeSet<PathBuf> = entries.map_err(unreadable)?;
        let is_hidden =
            |it: &Path| it.file_name().is_some_and(|name| name.as_encoded_bytes()[0] == b'.');
        for entry in entries.iter().filter(|it| !is_hidden(it)) {
            if entry.is_dir() || entry.extension().is_some_and(|it| it == "ag") {
                gather(entry, found, seen)?;
            }
        }
    }
    Ok(())
}

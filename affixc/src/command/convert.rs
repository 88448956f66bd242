//! `affixc convert`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::construct::{Construction, construct, on_large_stack};
use crate::front::eag;
use crate::tools::convert;

use super::console::read_grammar;
use super::{Console, Failure, Reporting, Status, files};

/// Print an .eag grammar as an equivalent .ag grammar
#[derive(clap::Args)]
pub(super) struct Convert {
    /// An .eag file
    grammar: PathBuf,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reporting: Reporting,
}

impl Convert {
    pub(super) fn run(self) -> ExitCode {
        self.reporting.run(|console| self.convert(console))
    }

    fn convert(&self, console: &mut Console) -> Result<Status, Failure> {
        if !eag::is_eag(&self.grammar) {
            let message = format!("`{}` is no .eag file", self.grammar.display());
            return Err(Failure::new(message).with_help("`convert` turns .eag into .ag"));
        }
        let Construction { sources, diagnostics, constructed } = read_grammar(&self.grammar)?;
        console.diagnostics(&sources, &diagnostics);
        let text =
            constructed.and_then(|_| on_large_stack(|| convert::eag::convert(sources[0].text())));
        let Some(text) = text else { return Ok(Status::Errors) };
        read_back(&text)?;
        match &self.output {
            Some(path) => files::replace(path, text.as_bytes(), None)?,
            None => console.summary(&text, &serde_json::json!({ "converted": text })),
        }
        Ok(Status::Fine)
    }
}

/// A form that `.eag` allows may pass a limit of `.ag` once it has its parentheses.
fn read_back(text: &str) -> Result<(), Failure> {
    let construction = construct(Path::new("converted.ag"), &mut |_| Ok(text.into()));
    let diagnostics = construction.map(|it| it.diagnostics).unwrap_or_default();
    match diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
        Some(error) => Err(Failure::new(format!("cannot write this as .ag: {}", error.message))),
        None => Ok(()),
    }
}

//! `affixc convert`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::construct::{Construction, construct, on_large_stack};
use crate::front::eag;
use crate::tools::convert::{self, yacc};

use super::console::{read_grammar, read_source};
use super::{Console, Failure, Reporting, Status, files};

/// Print an .eag, Yacc or Bison grammar as an equivalent .ag grammar
#[derive(clap::Args)]
pub(super) struct Convert {
    /// An .eag or .y file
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
        let text = if yacc::is_yacc(&self.grammar) {
            let source = read_source(&self.grammar)?;
            let (text, diagnostics) = yacc::convert(source.text());
            console.diagnostics(&[source], &diagnostics);
            text
        } else if eag::is_eag(&self.grammar) {
            let Construction { sources, diagnostics, constructed } = read_grammar(&self.grammar)?;
            console.diagnostics(&sources, &diagnostics);
            constructed.and_then(|_| on_large_stack(|| convert::eag::convert(sources[0].text())))
        } else {
            let message = format!("`{}` is no .eag file and no .y file", self.grammar.display());
            return Err(Failure::new(message).with_help("`convert` turns those into .ag"));
        };
        let Some(text) = text else { return Ok(Status::Errors) };
        if eag::is_eag(&self.grammar) {
            read_back(&text)?;
        }
        match &self.output {
            Some(path) => {
                files::spare_inputs(path, std::slice::from_ref(&self.grammar))?;
                files::replace(path, text.as_bytes(), None)?;
            }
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

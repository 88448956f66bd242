//! `affixc check`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::common::diagnostic::Diagnostic;
use crate::construct::{Constructed, Construction};
use crate::ir::listing::Listing;
use crate::tools::polygen;
use affix_runtime::render::visible;
use affix_runtime::report::Severity;
use serde_json::json;

use super::console::read_grammar;
use super::{Console, Failure, Reporting, Status};

/// Say whether a grammar is well defined, with its class and lookahead
#[derive(clap::Args)]
pub(super) struct Check {
    /// An .ag, .eag or .grm file
    grammar: PathBuf,
    /// Also print the normalised grammar, FIRST and FOLLOW sets, and visit plans
    #[arg(short, long)]
    verbose: bool,
    /// Exit with 1 on warnings too
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    reporting: Reporting,
}

impl Check {
    pub(super) fn run(self) -> ExitCode {
        self.reporting.run(|console| self.check(console))
    }

    fn check(&self, console: &mut Console) -> Result<Status, Failure> {
        if polygen::is_polygen(&self.grammar) {
            let (polygen, has_reports) = console.polygen(&self.grammar, None, &[])?;
            if polygen.is_some() {
                let text = format!("{} is well defined", visible(&self.grammar.to_string_lossy()));
                console.summary(&text, &json!({ "summary": {} }));
            }
            let fails = polygen.is_none() || has_reports && self.deny_warnings;
            return Ok(if fails { Status::Errors } else { Status::Fine });
        }
        let Construction { sources, diagnostics, constructed } = read_grammar(&self.grammar)?;
        console.diagnostics(&sources, &diagnostics);
        let Some(constructed) = constructed else { return Ok(Status::Errors) };
        if self.verbose {
            describe(&constructed).iter().for_each(|part| console.text(part));
        }
        let (class, lookahead) = (constructed.class.name(), constructed.lookahead);
        let mut summary = json!({ "class": class, "lookahead": lookahead });
        let mut parser = format!("LR({lookahead})");
        if let Some(general) = &constructed.language.tables.general {
            parser = if general.picture.is_some() { "unordered" } else { "general" }.to_owned();
            summary["parser"] = json!(parser);
        }
        console.summary(
            &format!("{} is well defined: class {class}, {parser}", visible(sources[0].name())),
            &json!({ "summary": summary }),
        );
        let is_warning = |diagnostic: &Diagnostic| diagnostic.severity == Severity::Warning;
        let denied = self.deny_warnings && diagnostics.iter().any(is_warning);
        Ok(if denied { Status::Errors } else { Status::Fine })
    }
}

/// The parts of `--verbose`.
fn describe(constructed: &Constructed) -> Vec<String> {
    let Constructed { grammar, orientation, normal, .. } = constructed;
    let parts = [
        Listing { grammar, normal }.text(),
        crate::middle::syntax::describe(grammar, normal),
        crate::back::plan::describe(normal),
    ];
    orientation.describe(grammar).into_iter().chain(parts).collect()
}

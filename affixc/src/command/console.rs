//! What all subcommands share: reading a grammar, printing, and the exit status.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use crate::back::package::predicates;
use crate::common::diagnostic::Diagnostic;
use crate::construct::{self, Constructed, Construction};
use crate::tools::polygen::{self, Polygen};
use affix_runtime::cli::{Color, Printer};
use affix_runtime::render::{Format, Page, visible};
use affix_runtime::report::Severity;
use affix_runtime::source::Source;
use clap::builder::{PossibleValuesParser, TypedValueParser};

/// The options that say how reports look.
#[derive(clap::Args, Clone, Copy, Default)]
pub(super) struct Reporting {
    /// How reports are written
    #[arg(long, default_value = "human", value_parser =
        PossibleValuesParser::new(["human", "short", "json", "sarif"]).try_map(|name| name.parse::<Format>()))]
    format: Format,
    /// When reports are coloured
    #[arg(long, value_name = "WHEN", default_value = "auto", value_parser =
        PossibleValuesParser::new(["auto", "always", "never"]).try_map(|name| name.parse::<Color>()))]
    color: Color,
}

impl Reporting {
    /// Runs a subcommand, reports its failure, and ends the output.
    pub(super) fn run(
        self,
        work: impl FnOnce(&mut Console) -> Result<Status, Failure>,
    ) -> ExitCode {
        let mut console = Console { printer: Printer::new("affixc", self.format, self.color) };
        let outcome = work(&mut console);
        console.finish(outcome)
    }
}

/// The verdict on what was being judged.
#[derive(Clone, Copy)]
pub(super) enum Status {
    Fine = 0,
    Errors = 1,
}

/// Why nothing could be judged.
#[derive(Debug)]
pub(super) struct Failure {
    message: String,
    help: Option<String>,
}

impl Failure {
    pub(super) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), help: None }
    }

    pub(super) fn io(verb: &str, path: &Path, error: impl std::fmt::Display) -> Self {
        Self::new(format!("cannot {verb} `{}`: {error}", path.display()))
    }

    pub(super) fn with_help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

pub(super) struct Console {
    pub printer: Printer,
}

impl Console {
    pub(super) fn page(&mut self, write: impl FnOnce(&mut Page)) {
        let mut page = self.printer.page();
        write(&mut page);
        self.printer.print(page);
    }

    /// Prints lines on standard output, unless that is kept for JSON or SARIF.
    pub(super) fn text(&mut self, text: &str) {
        self.page(|page| page.text(text.strip_suffix('\n').unwrap_or(text)));
    }

    /// Says one thing, as `record` in the JSON format and as `text` in the others.
    pub(super) fn summary(&mut self, text: &str, record: &serde_json::Value) {
        match self.printer.style().format {
            Format::Json => self.page(|page| page.record(record)),
            _ => self.text(text),
        }
    }

    pub(super) fn diagnostics<'d>(
        &mut self,
        sources: &[Source],
        diagnostics: impl IntoIterator<Item = &'d Diagnostic>,
    ) {
        for diagnostic in diagnostics {
            self.page(|page| construct::write_diagnostic(page, sources, diagnostic));
        }
    }

    /// Constructs a grammar that is only a means to an end: its warnings are not shown, and its
    /// errors are a failure.
    pub(super) fn well_defined(
        &mut self,
        path: &Path,
        start: Option<&str>,
    ) -> Result<(Vec<Source>, Constructed), Failure> {
        let Construction { sources, diagnostics, constructed } = read_grammar(path)?;
        self.diagnostics(&sources, diagnostics.iter().filter(|found| found.is_error()));
        let faulty = || Failure::new(format!("the grammar `{}` has errors", path.display()));
        Ok((sources, constructed.ok_or_else(faulty)?.starting_at(start).map_err(Failure::new)?))
    }

    /// [`Console::well_defined`] for the graph evaluator, which cannot run an `extern pred`.
    pub(super) fn runnable(
        &mut self,
        path: &Path,
        start: Option<&str>,
    ) -> Result<(Vec<Source>, Constructed), Failure> {
        let (sources, constructed) = self.well_defined(path, start)?;
        let errors = predicates::not_runnable(&constructed);
        self.diagnostics(&sources, &errors);
        if !errors.is_empty() {
            return Err(Failure::new(
                "only a generated checker can run predicates written in Rust",
            ));
        }
        Ok((sources, constructed))
    }

    /// Reads a `.grm` file and shows its diagnostics. The flag says whether there were any.
    pub(super) fn polygen(
        &mut self,
        path: &Path,
        start: Option<&str>,
        labels: &[String],
    ) -> Result<(Option<Polygen>, bool), Failure> {
        let source = read_source(path)?;
        let (polygen, diagnostics) = Polygen::new(source.text(), start.unwrap_or("S"), labels);
        self.diagnostics(&[source], &diagnostics);
        Ok((polygen, !diagnostics.is_empty()))
    }

    pub(super) fn finish(mut self, outcome: Result<Status, Failure>) -> ExitCode {
        if let Err(Failure { message, help }) = &outcome {
            self.page(|page| {
                page.trouble(message);
                help.iter().for_each(|help| page.remark(Severity::Note, help));
            });
        }
        match (self.printer.finish(), outcome) {
            (true, Ok(status)) => ExitCode::from(status as u8),
            _ => ExitCode::from(2),
        }
    }
}

/// Constructs the grammar in a file, and prints nothing.
pub(super) fn read_grammar(path: &Path) -> Result<Construction, Failure> {
    if polygen::is_polygen(path) {
        let message = format!("`{}` is a Polygen grammar, which has no checker", path.display());
        return Err(Failure::new(message).with_help("`affixc generate` and `affixc check` read it"));
    }
    construct::construct(path, &mut construct::read_file)
        .map_err(|error| Failure::io("read", path, error))
}

/// A grammar of one file, in a notation that the constructor does not read.
pub(super) fn read_source(path: &Path) -> Result<Source, Failure> {
    let bytes = construct::read_file(path).map_err(|error| Failure::io("read", path, error))?;
    Source::decode(path.to_string_lossy(), bytes, None).map_err(|e| Failure::io("read", path, e))
}

/// One line of progress on standard error, aligned with cargo's.
pub(super) fn progress(verb: &str, what: &str) {
    _ = writeln!(io::stderr(), "{verb:>12} {}", visible(what));
}

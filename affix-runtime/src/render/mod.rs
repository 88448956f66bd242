//! Lays findings out for people and for programs, in the formats of `specs/reports.md`.
//!
//! Findings are first written to a [`Page`], on any thread; a printer then prints the pages.

mod excerpt;
mod human;
mod json;
pub(crate) mod sarif;
pub(crate) mod uri;

use std::fmt::Write;
use std::str::FromStr;

use crate::escape::{self, quoted};
pub use crate::escape::{visible, visible_lines};

use crate::report::{Edit, Kind, Report, Severity, Span};
use crate::source::{Position, Source};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Human,
    Short,
    Json,
    Sarif,
}

impl FromStr for Format {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "human" => Ok(Self::Human),
            "short" => Ok(Self::Short),
            "json" => Ok(Self::Json),
            "sarif" => Ok(Self::Sarif),
            _ => Err("the formats are human, short, json and sarif"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    pub source: &'a Source,
    pub span: Span,
}

impl<'a> Place<'a> {
    /// Its file, and where it starts and ends, as the source declares them.
    fn declared(self) -> (&'a str, [Position; 2]) {
        let ([start, end], (file, first)) =
            (self.written().1, self.source.declared(self.span.start));
        (file, [first, Position { line: first.line.saturating_add(end.line - start.line), ..end }])
    }

    /// The same in the text itself, which is where a fix must apply.
    fn written(self) -> (&'a str, [Position; 2]) {
        let Span { start, end } = self.span;
        (self.source.name(), [start, end.max(start)].map(|offset| self.source.position(offset)))
    }
}

/// A report about a source, or a diagnostic about a grammar.
#[derive(Clone, Debug)]
pub struct Finding<'a> {
    pub place: Place<'a>,
    pub severity: Severity,
    pub kind: Kind,
    pub code: Option<&'a str>,
    pub message: &'a str,
    pub notes: Vec<(Place<'a>, &'a str)>,
    /// A text may have several lines.
    pub help: &'a [String],
    pub witness: Option<&'a [String]>,
    /// Edits of the source of `place`.
    pub fix: &'a [Edit],
}

impl<'a> Finding<'a> {
    pub fn of(report: &'a Report, source: &'a Source) -> Self {
        let place = |span| Place { source, span };
        Self {
            place: place(report.span),
            severity: report.severity,
            kind: report.kind,
            code: report.code.as_deref(),
            message: &report.message,
            notes: report.notes.iter().map(|note| (place(note.span), &*note.message)).collect(),
            help: &[],
            witness: None,
            fix: &report.fix,
        }
    }

    /// What the fix does, as an order: "insert `;`".
    pub fn fix_in_words(&self) -> String {
        let edits = self.fix.iter().map(|edit| {
            let (old, new) = (self.place.source.slice(edit.span).trim(), edit.text.trim());
            match (old, new) {
                ("", "") => format!("insert {}", quoted(&edit.text)),
                ("", _) => format!("insert {}", quoted(new)),
                (_, "") => format!("remove {}", quoted(old)),
                _ => format!("replace {} with {}", quoted(old), quoted(new)),
            }
        });
        edits.collect::<Vec<_>>().join(" and ")
    }
}

/// How a printer wants its pages.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub format: Format,
    pub color: bool,
    /// Whether standard output is a terminal, which must not get a result's control characters.
    pub terminal: bool,
}

/// Output that has been laid out and not yet printed.
#[derive(Debug, Default)]
pub struct Page {
    style: Style,
    pub stdout: String,
    pub stderr: String,
    /// The codes of the findings and what could not be judged, for the end of a SARIF log.
    pub(crate) rules: sarif::Rules,
    pub(crate) troubles: Vec<String>,
}

impl Page {
    pub fn new(style: Style) -> Self {
        Self { style, ..Self::default() }
    }

    pub fn finding(&mut self, finding: &Finding<'_>) {
        match self.style.format {
            Format::Human => human::write(&mut self.stderr, finding, self.style.color),
            Format::Json => json::write_finding(&mut self.stdout, finding),
            Format::Sarif => sarif::write_result(&mut self.stdout, &mut self.rules, finding),
            Format::Short => {
                let Place { source, span } = finding.place;
                let (name, at) = source.declared(span.start);
                let name = visible(name);
                let (severity, message) = (finding.severity.name(), visible(finding.message));
                let (line, column) = (at.line, at.column);
                _ = writeln!(self.stderr, "{name}:{line}:{column}: {severity}: {message}");
            }
        }
    }

    /// The `out` values of an accepted file.
    pub fn results(&mut self, file: &str, values: &[String]) {
        match self.style.format {
            Format::Human | Format::Short => values.iter().for_each(|value| self.text(value)),
            Format::Json => json::write_results(&mut self.stdout, file, values),
            Format::Sarif => {}
        }
    }

    /// Lines for standard output. Where that is kept for JSON or SARIF, they go to standard error.
    pub fn text(&mut self, text: &str) {
        _ = match self.style.format {
            Format::Json | Format::Sarif => writeln!(self.stderr, "{}", visible_lines(text)),
            _ if self.style.terminal => writeln!(self.stdout, "{}", visible_lines(text)),
            _ => writeln!(self.stdout, "{text}"),
        };
    }

    /// One more line of the JSON format. The other formats leave it out.
    pub fn record(&mut self, record: &serde_json::Value) {
        if self.style.format == Format::Json {
            json::write_line(&mut self.stdout, record);
        }
    }

    /// A line on standard error that belongs to no place.
    pub fn remark(&mut self, severity: Severity, message: &str) {
        human::write_remark(&mut self.stderr, severity, message, self.style.color);
    }

    pub fn has_trouble(&self) -> bool {
        !self.troubles.is_empty()
    }

    /// Says why something could not be judged.
    pub fn trouble(&mut self, message: &str) {
        self.remark(Severity::Error, message);
        self.troubles.push(message.to_owned());
    }
}

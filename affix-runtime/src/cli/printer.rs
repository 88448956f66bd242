//! Prints pages to the standard streams.

use std::env;
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::str::FromStr;
use std::time::Instant;

use super::progress::Progress;
use crate::render::{Format, Page, Style, sarif};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Color {
    /// On a terminal, unless `NO_COLOR` is set.
    #[default]
    Auto,
    Always,
    Never,
}

impl FromStr for Color {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        match name {
            "auto" => Ok(Self::Auto),
            "always" => Ok(Self::Always),
            "never" => Ok(Self::Never),
            _ => Err("the choices are auto, always and never"),
        }
    }
}

impl Color {
    fn is_on(self) -> bool {
        let auto = || {
            io::stderr().is_terminal()
                && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                && !is_dumb()
        };
        self == Self::Always || self == Self::Auto && auto()
    }
}

fn is_dumb() -> bool {
    env::var_os("TERM").is_some_and(|value| value == "dumb")
}

/// A reader that has gone away is no error: what it would have read is dropped.
#[derive(Debug)]
pub struct Printer {
    style: Style,
    /// The program's name, for SARIF.
    tool: String,
    /// Whether the SARIF log has been opened.
    opened: bool,
    rules: sarif::Rules,
    troubles: Vec<String>,
    failure: Option<io::Error>,
    progress: Progress,
}

impl Printer {
    pub fn new(tool: &str, format: Format, color: Color) -> Self {
        Self {
            style: Style { format, color: color.is_on(), terminal: io::stdout().is_terminal() },
            tool: tool.to_owned(),
            opened: false,
            rules: sarif::Rules::default(),
            troubles: Vec::new(),
            failure: None,
            progress: Progress::new(io::stderr().is_terminal() && !is_dumb()),
        }
    }

    pub fn style(&self) -> Style {
        self.style
    }

    pub fn page(&self) -> Page {
        Page::new(self.style)
    }

    /// Shows on a terminal how far a long run has come.
    pub(super) fn progress(&mut self, done: usize, all: usize) {
        self.progress.show(done, all, Instant::now(), &mut io::stderr());
    }

    pub fn print(&mut self, page: Page) {
        if !page.stderr.is_empty() || !page.stdout.is_empty() {
            self.progress.clear(&mut io::stderr());
        }
        // There is nowhere left to say that standard error cannot be written.
        _ = io::stderr().write_all(page.stderr.as_bytes());
        let mut stdout = page.stdout.as_str();
        if self.style.format == Format::Sarif && !self.opened && !stdout.is_empty() {
            self.opened = true;
            self.write(sarif::OPENING);
            stdout = stdout.trim_start_matches(',');
        }
        self.write(stdout);
        self.rules.extend(page.rules);
        self.troubles.extend(page.troubles);
    }

    /// Ends the output. If some of it was lost, says so and gives `false`.
    #[must_use]
    pub fn finish(mut self) -> bool {
        self.progress.clear(&mut io::stderr());
        if self.style.format == Format::Sarif {
            if !self.opened {
                self.write(sarif::OPENING);
            }
            self.write(&sarif::closing(&self.tool, &self.rules, &self.troubles));
        }
        match self.failure.take().or_else(|| io::stdout().flush().err()) {
            Some(error) if error.kind() != ErrorKind::BrokenPipe => {
                let mut page = self.page();
                page.trouble(&format!("cannot write to standard output: {error}"));
                self.print(page);
                false
            }
            _ => true,
        }
    }

    fn write(&mut self, text: &str) {
        if self.failure.is_none() && !text.is_empty() {
            self.failure = io::stdout().write_all(text.as_bytes()).err();
        }
    }
}

//! Reads and checks one file, and lays out what was found.

use std::io;
use std::path::Path;

use super::{Options, Preface, Verdict};
use crate::check::{self, Judged};
use crate::disk::{self, Unreadable};
use crate::evaluator::Evaluator;
use crate::language::Language;
use crate::limits;
use crate::render::{Finding, Format, Page, Style};
use crate::report::Severity;
use crate::source::Source;

/// What reports call it.
pub(super) const STANDARD_INPUT: &str = "<stdin>";

pub(super) fn judge(
    evaluator: &dyn Evaluator,
    options: &Options,
    (path, exiting): (&Path, bool),
    style: Style,
    preface: Option<&Preface<'_>>,
) -> (Page, Verdict) {
    let mut page = Page::new(style);
    let Some(source) = options.load(evaluator.language(), path, &mut page) else {
        let verdict = if page.has_trouble() { Verdict::NotJudged } else { Verdict::Rejected };
        return (page, verdict);
    };
    preface.into_iter().for_each(|preface| preface(&source, None, &mut page));
    let how = check::Options { exiting, ..check::Options::default() };
    let Judged { mut reports, mut results, .. } = check::check_and_print(evaluator, &source, how);
    if options.deny_warnings && !reports.is_empty() {
        reports.iter_mut().for_each(|report| report.severity = Severity::Error);
        results = None;
    }
    let findings = reports.iter().map(|report| Finding::of(report, &source));
    options.write_reports(&mut page, source.name(), findings);
    let Some(results) = results else { return (page, Verdict::Rejected) };
    page.results(source.name(), &results);
    (page, Verdict::Accepted)
}

impl Options {
    /// Reads and decodes a file, or standard input for `-`. If it cannot, `page` says why.
    pub fn load(&self, language: &Language, path: &Path, page: &mut Page) -> Option<Source> {
        let is_input = path.as_os_str() == "-";
        let name = if is_input { STANDARD_INPUT.into() } else { path.to_string_lossy() };
        let bytes =
            if is_input { disk::read(io::stdin().lock(), 0) } else { disk::read_file(path) };
        match disk::decode(&name, bytes, language.encodings(), self.encoding) {
            Ok(source) => return Some(source),
            Err(Unreadable::TooLarge) => {
                page.finding(&Finding::of(&check::too_large(), &Source::new(name, "")));
            }
            Err(problem) => page.trouble(&format!("cannot read `{name}`: {problem}")),
        }
        None
    }

    pub(super) fn write_reports<'a>(
        &self,
        page: &mut Page,
        name: &str,
        findings: impl Iterator<Item = Finding<'a>>,
    ) {
        let default = if self.format == Format::Human { limits::ERRORS_SHOWN } else { 0 };
        let most = self.max_errors.unwrap_or(default);
        let mut errors = 0;
        for finding in findings {
            errors += usize::from(finding.severity == Severity::Error);
            if most == 0 || errors <= most {
                page.finding(&finding);
            }
        }
        if most > 0 && errors > most {
            let message = format!(
                "showing {most} of {errors} errors in `{name}`; `--max-errors 0` shows all"
            );
            page.remark(Severity::Note, &message);
        }
    }
}

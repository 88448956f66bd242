//! Reads and checks one file, and lays out what was found.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::{Options, Preface, Verdict};
use crate::check::{self, Judged};
use crate::evaluator::Evaluator;
use crate::limits;
use crate::render::{Finding, Format, Page, Style};
use crate::report::{Report, Severity};
use crate::source::{DecodeError, Source};

pub(super) fn judge(
    evaluator: &dyn Evaluator,
    options: &Options,
    index: usize,
    style: Style,
    preface: &Preface<'_>,
) -> (Page, Verdict) {
    let mut page = Page::new(style);
    let Some(source) = options.load(&options.files[index], &mut page) else {
        let verdict = if page.has_trouble() { Verdict::NotJudged } else { Verdict::Rejected };
        return (page, verdict);
    };
    preface(&source, &mut page);
    let exiting = index + 1 == options.files.len();
    let how = check::Options { exiting, ..check::Options::default() };
    let Judged { mut reports, mut results, .. } = check::check_and_print(evaluator, &source, how);
    if options.deny_warnings && !reports.is_empty() {
        reports.iter_mut().for_each(|report| report.severity = Severity::Error);
        results = None;
    }
    options.write_reports(&mut page, &source, &reports);
    let Some(results) = results else { return (page, Verdict::Rejected) };
    page.results(source.name(), &results);
    (page, Verdict::Accepted)
}

impl Options {
    /// Reads and decodes a file, or standard input for `-`. If it cannot, `page` says why.
    pub fn load(&self, path: &Path, page: &mut Page) -> Option<Source> {
        let is_input = path.as_os_str() == "-";
        let name = if is_input { "<stdin>".into() } else { path.to_string_lossy() };
        let bytes = if is_input { read(io::stdin().lock(), 0) } else { read_file(path) };
        match bytes.map(|bytes| Source::decode(&*name, bytes, self.encoding)) {
            Ok(Ok(source)) => return Some(source),
            Ok(Err(DecodeError::TooLarge)) => {
                page.finding(&Finding::of(&check::too_large(), &Source::new(name, "")));
            }
            Ok(Err(problem)) => page.trouble(&format!("cannot read `{name}`: {problem}")),
            Err(problem) => page.trouble(&format!("cannot read `{name}`: {problem}")),
        }
        None
    }

    fn write_reports(&self, page: &mut Page, source: &Source, reports: &[Report]) {
        let default = if self.format == Format::Human { limits::ERRORS_SHOWN } else { 0 };
        let most = self.max_errors.unwrap_or(default);
        let mut errors = 0;
        for report in reports {
            errors += usize::from(report.severity == Severity::Error);
            if most == 0 || errors <= most {
                page.finding(&Finding::of(report, source));
            }
        }
        if most > 0 && errors > most {
            let name = source.name();
            let message = format!(
                "showing {most} of {errors} errors in `{name}`; `--max-errors 0` shows all"
            );
            page.remark(Severity::Note, &message);
        }
    }
}

fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let length = file.metadata().map_or(0, |metadata| metadata.len());
    read(file, length)
}

/// Stops one byte past the limit, since a stream may have no end.
fn read(reader: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let most = limits::SOURCE_BYTES as u64 + 1;
    let mut bytes = Vec::with_capacity(expected.min(most) as usize + 1);
    reader.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

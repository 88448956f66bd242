//! `affixc test`: runs samples against the reports and results expected of them.

mod coverage;
mod programs;
mod samples;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use affix_runtime::check;
use affix_runtime::evaluator::Evaluator;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::ids::WordingId;
use affix_runtime::render::{visible, visible_lines};
use affix_runtime::report::{Report, Span};
use affix_runtime::source::Source;
use serde_json::json;
use similar::TextDiff;

use self::samples::SampleFile;
use super::{Console, Failure, Reporting, Status};

/// Run sample programs against the reports and results expected of them
#[derive(clap::Args)]
#[command(
    after_help = "What is expected of a sample X is in X.expected; with no such file, X must be \
    accepted in silence.\nA .samples file holds many: each is a line `=== name`, its source, and \
    optionally a line `---` and what is expected.\nWhere files import or see each other, a sample may be a folder."
)]
pub(super) struct Test {
    /// An .ag or .eag file
    grammar: PathBuf,
    /// Samples, or folders of them
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Seek imports in this folder, after the sample's own
    #[arg(short = 'I', value_name = "DIR")]
    search: Vec<PathBuf>,
    /// Take each sample for this start symbol [default: the first]
    #[arg(long, value_name = "NAME")]
    start: Option<String>,
    /// Make what the samples give now the expected
    #[arg(long)]
    bless: bool,
    /// List the clauses and messages that no sample reached
    #[arg(long)]
    coverage: bool,
    #[command(flatten)]
    reporting: Reporting,
}

#[derive(Default)]
struct Tally {
    same: usize,
    different: usize,
    wordings: BTreeSet<WordingId>,
}

impl Test {
    pub(super) fn run(self) -> ExitCode {
        self.reporting.run(|console| self.test(console))
    }

    fn test(&self, console: &mut Console) -> Result<Status, Failure> {
        let (sources, constructed) = console.runnable(&self.grammar, self.start.as_deref())?;
        let paths = samples::find(&self.paths, constructed.language.files.is_program)?;
        if paths.is_empty() {
            return Err(Failure::new("there is no sample in the given paths"));
        }
        let new = if self.coverage { GraphEvaluator::with_coverage } else { GraphEvaluator::new };
        let encodings = constructed.language.encodings().clone();
        let evaluator = new(constructed.language, constructed.normal.program.clone());
        let mut tally = Tally::default();
        for path in &paths {
            self.test_file(console, &evaluator, &SampleFile::read(path, &encodings)?, &mut tally)?;
        }
        if self.coverage {
            let reached = coverage::Reached::new(
                &constructed.grammar,
                &constructed.normal,
                &evaluator.coverage(),
                &tally.wordings,
            );
            reached.show(console, &sources);
        }
        let Tally { same, different, .. } = tally;
        let verb = if self.bless { "blessed" } else { "failed" };
        console.summary(
            &format!("{same} passed, {different} {verb}"),
            &json!({ "summary": { "passed": same, verb: different } }),
        );
        Ok(if different == 0 || self.bless { Status::Fine } else { Status::Errors })
    }

    fn test_file(
        &self,
        console: &mut Console,
        evaluator: &GraphEvaluator,
        file: &SampleFile,
        tally: &mut Tally,
    ) -> Result<(), Failure> {
        let (mut given, different_before) = (Vec::new(), tally.different);
        for sample in &file.samples {
            let transcript = match evaluator.language().files.is_program {
                true => programs::run(evaluator, sample, &self.search),
                false => Transcript::of(evaluator, &sample.source),
            };
            let (expected, actual) = (tidy(&sample.expected), tidy(&transcript.text));
            tally.wordings.extend(transcript.wordings);
            if expected == actual {
                tally.same += 1;
            } else {
                tally.different += 1;
                self.show_difference(console, sample.source.name(), &expected, &actual);
            }
            given.push(actual);
        }
        if self.bless && tally.different > different_before { file.bless(&given) } else { Ok(()) }
    }

    fn show_difference(&self, console: &mut Console, name: &str, expected: &str, actual: &str) {
        let diff = TextDiff::from_lines(expected, actual);
        let diff = diff.unified_diff().header("expected", "actual").to_string();
        let verdict = if self.bless { "BLESSED" } else { "FAILED" };
        console.summary(
            &format!("{verdict} {}\n{}\n", visible(name), visible_lines(&diff)),
            &json!({ "sample": name, "expected": expected, "actual": actual }),
        );
    }
}

/// What a check gave, in the form of an `.expected` file.
#[derive(Default)]
struct Transcript {
    text: String,
    wordings: Vec<WordingId>,
}

impl Transcript {
    fn of(evaluator: &dyn Evaluator, source: &Source) -> Self {
        let checked = check::check(evaluator, source);
        let mut transcript = Self { wordings: checked.wordings, ..Self::default() };
        for report in &checked.reports {
            transcript.report(report, std::iter::repeat((String::new(), source)));
        }
        checked.results.iter().flatten().for_each(|result| transcript.line("", "result", result));
        transcript
    }

    /// `files` has what stands before a position, and the source: for the report, then each note.
    fn report<'a>(
        &mut self,
        report: &Report,
        mut files: impl Iterator<Item = (String, &'a Source)>,
    ) {
        let mut at = |span: Span| {
            let Some((file, source)) = files.next() else { return String::new() };
            let position = source.position(span.start);
            format!("{file}{}:{}:", position.line, position.column)
        };
        let code = report.code.as_ref().map(|code| format!("[{code}]")).unwrap_or_default();
        self.line(&at(report.span), &format!("{}{code}", report.severity.name()), &report.message);
        for note in &report.notes {
            self.line(&format!("  {}", at(note.span)), "note", &note.message);
        }
    }

    fn line(&mut self, place: &str, kind: &str, text: &str) {
        let gap = if place.is_empty() { "" } else { " " };
        _ = writeln!(self.text, "{}{gap}{kind}: {}", visible(place), visible(text));
    }
}

/// Editors add and drop blank lines and blanks at the end of a line, so those do not count.
fn tidy(text: &str) -> String {
    let lines = text.lines().map(str::trim_end).filter(|line| !line.is_empty());
    lines.flat_map(|line| [line, "\n"]).collect()
}

//! Checks one source: evaluates it as it stands, or else as repaired.

use bumpalo::Bump;

use crate::evaluator::Evaluator;
use crate::ids::WordingId;
use crate::report::{Kind, Report, Severity, Span};
use crate::session::{Externs, Findings, Link, Neighbours, Session};
use crate::source::Source;
use crate::syntax::{Input, NotASentence};
use crate::value::{Heap, Value};
use crate::{limits, reading, repair};

#[derive(Default)]
pub struct Options<'a> {
    /// Whether an editor wants [`Link`]s.
    pub editing: bool,
    /// Takes the place of [`Evaluator::externs`]. A source with a syntax error may be evaluated
    /// several times.
    pub externs: Option<&'a mut dyn Externs>,
    /// The other files, for a grammar whose files are one program.
    pub neighbours: Option<&'a mut dyn Neighbours>,
    /// Leaves the memory to the operating system, for a process that is about to end.
    pub exiting: bool,
}

#[derive(Clone, Debug)]
pub struct Judged<T> {
    /// Sorted by position.
    pub reports: Vec<Report>,
    /// The wordings of the reports that the grammar made.
    pub wordings: Vec<WordingId>,
    pub links: Vec<Link>,
    /// There are results exactly when no report is an error.
    pub results: Option<T>,
}

/// Gives each `out` value of the start symbol as it prints.
pub fn check(evaluator: &dyn Evaluator, source: &Source) -> Judged<Vec<String>> {
    check_and_print(evaluator, source, Options::default())
}

pub(crate) fn check_and_print(
    evaluator: &dyn Evaluator,
    source: &Source,
    options: Options<'_>,
) -> Judged<Vec<String>> {
    let Judged { mut reports, wordings, links, results } =
        check_with(evaluator, source, options, print);
    if results == Some(None) {
        reports.insert(0, too_long());
    }
    Judged { reports, wordings, links, results: results.flatten() }
}

/// `None` if one is [too long](too_long).
pub fn print(heap: &Heap<'_>, values: &[Value]) -> Option<Vec<String>> {
    let print = |value: &Value| {
        let mut text = String::new();
        heap.print_into(&mut text, *value, limits::PRINTED_BYTES).then_some(text)
    };
    values.iter().map(print).collect()
}

/// Lends the `out` values of an accepted source to `take`.
pub fn check_with<T>(
    evaluator: &dyn Evaluator,
    source: &Source,
    mut options: Options<'_>,
    take: impl FnOnce(&Heap<'_>, &[Value]) -> T,
) -> Judged<T> {
    let text = source.text();
    if text.len() > limits::SOURCE_BYTES {
        return Judged::new(Findings { reports: vec![too_large()], ..Findings::default() }, None);
    }
    let tables = &evaluator.language().tables;
    let damage = reading::damage(tables, source);
    if let Some(error) = damage.clone().filter(|report| report.severity == Severity::Error) {
        return Judged { reports: vec![error], ..Judged::default() };
    }
    let (mut take, mut results) = (Some(take), None);
    let mut accept = |heap: &Heap<'_>, values: &[Value]| {
        results = take.take().map(|take| take(heap, values));
    };
    let mut evaluate = |text: &str, input: Input<'_>| match input {
        Input::Text(_) => evaluate(evaluator, &mut options, text, input, &mut accept),
        _ => evaluate(evaluator, &mut options, text, input, &mut |_, _| {}),
    };
    let mut findings = evaluate(text, Input::Text(text))
        .unwrap_or_else(|_| repair::recover(tables, text, &mut evaluate));
    options.neighbours.iter_mut().for_each(|neighbours| neighbours.choose(&findings));
    reading::add_warning(&mut findings.reports, damage);
    // A report of another file may have a note in this one.
    if !findings.reports.is_empty() || options.neighbours.is_some() {
        reading::declare_places(tables, source);
    }
    Judged::new(findings, results)
}

/// One evaluation in a session of its own. `accept` is called if it finds no error.
fn evaluate(
    evaluator: &dyn Evaluator,
    options: &mut Options<'_>,
    text: &str,
    input: Input<'_>,
    accept: &mut dyn FnMut(&Heap<'_>, &[Value]),
) -> Result<Findings, NotASentence> {
    let arena = Bump::new();
    let mut own_externs = if options.externs.is_none() { evaluator.externs() } else { None };
    let mut session = Session::new(evaluator.language(), text, &arena);
    session.editing = options.editing;
    session.externs = match (&mut options.externs, &mut own_externs) {
        (Some(externs), _) => Some(&mut **externs),
        (None, Some(externs)) => Some(&mut **externs),
        (None, None) => None,
    };
    if let Some(neighbours) = &mut options.neighbours {
        neighbours.begin();
        session.neighbours = Some(&mut **neighbours);
    }
    let values = evaluator.evaluate(&mut session, input)?;
    let mut findings = session.finish();
    if findings.reports.iter().all(|report| report.severity != Severity::Error) {
        // In a repaired text, the syntax error accounts for the unknowns.
        match session.unreported_unknown().filter(|_| matches!(input, Input::Text(_))) {
            Some(report) => {
                let at = findings.reports.partition_point(|other| other.span <= report.span);
                findings.reports.insert(at, report);
            }
            None => accept(&session.heap, &values),
        }
    }
    if let Some(neighbours) = session.neighbours.take() {
        neighbours.end(&mut session.heap, &mut findings);
    }
    if options.exiting && matches!(input, Input::Text(_)) {
        std::mem::forget(session);
        std::mem::forget(arena);
    }
    Ok(findings)
}

impl<T> Judged<T> {
    fn new(Findings { reports, wordings, links, .. }: Findings, results: Option<T>) -> Self {
        Self { reports, wordings, links, results }
    }

    pub(crate) fn and_then<U>(self, change: impl FnOnce(T) -> Option<U>) -> Judged<U> {
        let Self { reports, wordings, links, results } = self;
        Judged { reports, wordings, links, results: results.and_then(change) }
    }
}

impl<T> Default for Judged<T> {
    fn default() -> Self {
        Self::new(Findings::default(), None)
    }
}

pub fn too_long() -> Report {
    limit("result_limit", format!("a result is longer than {} MiB", limits::PRINTED_BYTES >> 20))
}

pub(crate) fn too_large() -> Report {
    limit("size_limit", crate::source::DecodeError::TooLarge.to_string())
}

fn limit(code: &str, message: String) -> Report {
    Report::error(Kind::Limit, Span::default(), message).with_code(code)
}

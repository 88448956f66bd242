//! Checks the files of a command line as one program, and prints what was found.

use std::sync::{Mutex, PoisonError};

use super::files::STANDARD_INPUT;
use super::{Options, Preface, Printer, Verdict};
use crate::disk::{Input, Unreadable};
use crate::evaluator::Evaluator;
use crate::project::{self, Project, Work};
use crate::report::Severity;

pub(super) fn judge(
    evaluator: &dyn Evaluator,
    options: &Options,
    mut inputs: Vec<Input>,
    printer: &mut Printer,
    preface: Option<&Preface<'_>>,
) -> Verdict {
    let mut project = Project::new(options.settings());
    let mut verdict = Verdict::Accepted;
    if let Some(index) = inputs.iter().position(|input| input.path.as_os_str() == "-") {
        let mut page = printer.page();
        if let Some(source) = options.load(evaluator.language(), &inputs[index].path, &mut page) {
            inputs[index] = Input::file(STANDARD_INPUT);
            project.supply(&inputs[index].path, Some(source.text()));
        } else {
            inputs.remove(index);
            verdict = if page.has_trouble() { Verdict::NotJudged } else { Verdict::Rejected };
        }
        printer.print(page);
    }
    project.set_inputs(&inputs);
    let shared = Mutex::new(&mut *printer);
    let progress =
        |done, all| shared.lock().unwrap_or_else(PoisonError::into_inner).progress(done, all);
    project.update(&Work { evaluator, results: Some(&project::print), progress: &progress });

    let (mut reports, mut results) = project.printed();
    for report in reports.values_mut().flatten().filter(|_| options.deny_warnings) {
        report.report.severity = Severity::Error;
        results = None;
    }
    if results.is_none() {
        verdict = verdict.max(Verdict::Rejected);
    }
    let mut results = results.filter(|_| verdict == Verdict::Accepted).unwrap_or_default();
    for file in project.order().to_vec() {
        let (mut page, is_input) = (printer.page(), project.is_input(file));
        if let Some(preface) = preface.filter(|_| is_input) {
            project
                .attend(evaluator, file, |source, others| preface(source, Some(others), &mut page));
        }
        let name = project.name(file);
        if is_input && let Err(Unreadable::Other(problem)) = project.source(file) {
            page.trouble(&format!("cannot read `{name}`: {problem}"));
            verdict = Verdict::NotJudged;
        }
        let findings = reports.get(&file).into_iter().flatten();
        options.write_reports(&mut page, name, findings.map(|one| project.finding(file, one)));
        results.remove(&file).into_iter().for_each(|values| page.results(name, &values));
        printer.print(page);
    }
    // The process is about to end.
    std::mem::forget(project);
    verdict
}

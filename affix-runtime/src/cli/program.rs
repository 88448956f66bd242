//! Checks the files of a command line as one program, and prints what was found.

use std::sync::{Mutex, PoisonError};

use super::files::STANDARD_INPUT;
use super::{Options, Preface, Printer, Verdict};
use crate::disk::{Input, Unreadable};
use crate::evaluator::Evaluator;
use crate::project::{self, Project, Settings, Work};
use crate::report::Severity;

pub(super) fn judge(
    evaluator: &dyn Evaluator,
    options: &Options,
    mut inputs: Vec<Input>,
    printer: &mut Printer,
    preface: &Preface<'_>,
) -> Verdict {
    let mut project = Project::new(options.settings());
    let mut verdict = Verdict::Accepted;
    if let Some(index) = inputs.iter().position(|input| input.path.as_os_str() == "-") {
        let mut page = printer.page();
        if let Some(source) = options.load(&inputs[index].path, &mut page) {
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
    for &file in project.order() {
        let (mut page, name) = (printer.page(), project.name(file));
        match project.source(file) {
            Ok(source) if project.is_input(file) => preface(source, &mut page),
            Err(Unreadable::Other(problem)) if project.is_input(file) => {
                page.trouble(&format!("cannot read `{name}`: {problem}"));
                verdict = Verdict::NotJudged;
            }
            _ => {}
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

impl Options {
    pub fn settings(&self) -> Settings {
        let (search, encoding, jobs) = (self.search.clone(), self.encoding, self.jobs);
        Settings { search, has_disk: true, encoding, jobs, editing: false }
    }
}

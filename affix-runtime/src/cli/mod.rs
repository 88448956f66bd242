//! The command line of a checker. `affixc run` shares it.

mod files;
mod options;
mod parallel;
mod printer;
#[cfg(feature = "programs")]
mod program;
mod progress;

use std::env;
use std::path::Path;
use std::process::ExitCode;

pub use options::Options;
pub use printer::{Color, Printer};

use crate::disk;
use crate::evaluator::Evaluator;
use crate::language::choose_start;
use crate::project::Settings;
use crate::render::Page;
use crate::session::Neighbours;
use crate::source::Source;

type Preface<'a> = dyn Fn(&Source, Option<&mut dyn Neighbours>, &mut Page) + Sync + 'a;

/// An exit status. That of a run is the worst among its files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Accepted = 0,
    Rejected = 1,
    NotJudged = 2,
}

impl From<Verdict> for ExitCode {
    fn from(verdict: Verdict) -> Self {
        Self::from(verdict as u8)
    }
}

/// All of a generated checker's `main`. It has an evaluator for each start symbol.
pub fn main(evaluators: &[&dyn Evaluator]) -> ExitCode {
    let mut arguments = env::args_os();
    let path = arguments.next().unwrap_or_default();
    let program = Path::new(&path).file_name().unwrap_or_default().to_string_lossy();
    let options = match Options::parse(&program, &evaluators[0].language().name, arguments) {
        Ok(options) => options,
        Err(status) => return status,
    };
    let starts = evaluators.iter().map(|evaluator| evaluator.language().start.as_str());
    let mut printer = options.printer();
    match choose_start(starts, options.start.as_deref()) {
        Ok(index) => options.run(evaluators[index], printer),
        Err(problem) => {
            let mut page = printer.page();
            page.trouble(&problem);
            printer.print(page);
            _ = printer.finish();
            Verdict::NotJudged.into()
        }
    }
}

impl Options {
    pub fn settings(&self) -> Settings {
        let (search, encoding, jobs) = (self.search.clone(), self.encoding, self.jobs);
        Settings { search, has_disk: true, encoding, jobs, editing: false }
    }

    /// Checks the files, and ends the output of `printer`.
    pub fn run(&self, evaluator: &dyn Evaluator, printer: Printer) -> ExitCode {
        self.run_with(evaluator, printer, None)
    }

    /// [`Options::run`], with `preface` to write on each source's page before its reports.
    pub fn run_with(
        &self,
        evaluator: &dyn Evaluator,
        mut printer: Printer,
        preface: Option<&Preface<'_>>,
    ) -> ExitCode {
        if self.lsp {
            return serve(evaluator, self);
        }
        let (inputs, problems) = disk::inputs(&self.files, evaluator.language());
        let (style, mut page) = (printer.style(), printer.page());
        for (path, problem) in &problems {
            page.trouble(&format!("cannot read `{}`: {problem}", path.display()));
        }
        printer.print(page);
        let mut worst = if problems.is_empty() { Verdict::Accepted } else { Verdict::NotJudged };
        if evaluator.language().files.is_program {
            #[cfg(feature = "programs")]
            let verdict = program::judge(evaluator, self, inputs, &mut printer, preface);
            #[cfg(not(feature = "programs"))]
            let verdict = Verdict::NotJudged;
            worst = worst.max(verdict);
        } else {
            let (count, mut done) = (inputs.len(), 0);
            let file = |index: usize| (&*inputs[index].path, index + 1 == count);
            parallel::in_order(
                count,
                self.jobs,
                &|index| files::judge(evaluator, self, file(index), style, preface),
                &mut |(page, verdict)| {
                    printer.print(page);
                    (done, worst) = (done + 1, worst.max(verdict));
                    printer.progress(done, count);
                },
            );
        }
        if printer.finish() { worst } else { Verdict::NotJudged }.into()
    }
}

#[cfg(feature = "lsp")]
fn serve(mut evaluator: &dyn Evaluator, options: &Options) -> ExitCode {
    crate::lsp::serve(&mut crate::lsp::Checker::new(&mut evaluator, options.settings()))
}

#[cfg(not(feature = "lsp"))]
fn serve(_: &dyn Evaluator, _: &Options) -> ExitCode {
    eprintln!("error: this checker was built without its language server");
    Verdict::NotJudged.into()
}

//! A checker's options. lexopt reads them: clap would triple the time to build a checker.

use std::ffi::OsString;
use std::fmt::Display;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::str::FromStr;

use lexopt::{Arg, Parser};

use super::Verdict;
use super::{Color, Printer};
use crate::render::Format;
use crate::report::Severity;
use crate::source::Encoding;
use crate::{disk, limits};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub files: Vec<PathBuf>,
    /// Where imports are sought.
    pub search: Vec<PathBuf>,
    /// The start symbol, if it is not the first.
    pub start: Option<String>,
    pub format: Format,
    pub color: Color,
    pub encoding: Option<Encoding>,
    pub deny_warnings: bool,
    /// Serve an editor. There are no files then.
    pub lsp: bool,
    pub(super) max_errors: Option<usize>,
    pub(super) jobs: Option<NonZeroUsize>,
    /// The grammar's name.
    name: String,
}

/// The long options, for suggestions.
const NAMES: [&str; 10] = [
    "start",
    "format",
    "color",
    "encoding",
    "max-errors",
    "deny-warnings",
    "jobs",
    "lsp",
    "help",
    "version",
];

enum Request {
    Check,
    Help,
    Version,
}

impl Options {
    /// Reads what follows `program` on a command line, for the grammar called `name`. Bad usage,
    /// `--help` and `--version` are answered at once, and give the exit status.
    pub fn parse(
        program: &str,
        name: &str,
        arguments: impl IntoIterator<Item = OsString>,
    ) -> Result<Self, ExitCode> {
        let mut options = Self { name: name.to_owned(), ..Self::default() };
        let request = expanded(arguments).and_then(|all| options.read(&mut Parser::from_args(all)));
        if let Ok(Request::Check) = request {
            return Ok(options);
        }
        let mut printer = Printer::new(program, Format::Human, options.color);
        let mut page = printer.page();
        match &request {
            Ok(Request::Help) => page.text(&help(program, name)),
            Ok(_) => page.text(&format!("{name} checker (affixc {})", env!("CARGO_PKG_VERSION"))),
            Err(problem) => {
                page.trouble(&problem.to_string());
                let usage = format!("usage: {program} [OPTIONS] FILE...; `--help` says more");
                page.remark(Severity::Note, &usage);
            }
        }
        printer.print(page);
        Err(if printer.finish() && request.is_ok() {
            Verdict::Accepted
        } else {
            Verdict::NotJudged
        }
        .into())
    }

    pub fn printer(&self) -> Printer {
        Printer::new(&format!("{}-check", self.name), self.format, self.color)
    }

    fn read(&mut self, parser: &mut Parser) -> Result<Request, lexopt::Error> {
        while let Some(argument) = parser.next()? {
            match argument {
                Arg::Value(file) => self.files.push(file.into()),
                Arg::Short('I') => self.search.push(folder(parser.value()?.into())?),
                Arg::Long("start") => self.start = Some(value(parser, "--start")?),
                Arg::Long("format") => self.format = value(parser, "--format")?,
                Arg::Long("color") => self.color = value(parser, "--color")?,
                Arg::Long("encoding") => self.encoding = Some(value(parser, "--encoding")?),
                Arg::Long("max-errors") => self.max_errors = Some(value(parser, "--max-errors")?),
                Arg::Long("jobs") | Arg::Short('j') => self.jobs = Some(value(parser, "--jobs")?),
                Arg::Long("deny-warnings") => self.deny_warnings = true,
                Arg::Long("lsp") => self.lsp = true,
                // Editors add this to the command line of a language server.
                Arg::Long("stdio") => {}
                Arg::Long("help") | Arg::Short('h') => return Ok(Request::Help),
                Arg::Long("version") | Arg::Short('V') => return Ok(Request::Version),
                Arg::Long(name) => return Err(unknown_option(name).into()),
                Arg::Short(letter) => return Err(format!("there is no option `-{letter}`").into()),
            }
        }
        let standard_inputs = self.files.iter().filter(|file| file.as_os_str() == "-").count();
        match (self.lsp, self.files.is_empty()) {
            (true, false) => Err("`--lsp` takes no files: the editor sends them".into()),
            (false, true) => Err("no file to check; `-` stands for standard input".into()),
            _ if standard_inputs > 1 => Err("standard input can be checked only once".into()),
            _ => Ok(Request::Check),
        }
    }
}

/// Puts the lines of `FILE` in place of each `@FILE` that is no file's name and stands before `--`.
fn expanded(arguments: impl IntoIterator<Item = OsString>) -> Result<Vec<OsString>, lexopt::Error> {
    let (mut all, mut is_option) = (Vec::new(), true);
    for argument in arguments {
        is_option &= argument != "--";
        let list = argument.to_str().and_then(|text| text.strip_prefix('@'));
        let Some(list) = list.filter(|_| is_option && !Path::new(&argument).exists()) else {
            all.push(argument);
            continue;
        };
        let lines = disk::decode(list, disk::read_file(Path::new(list)), &Default::default(), None)
            .map_err(|problem| format!("cannot read the arguments in `{list}`: {problem}"))?;
        all.extend(lines.text().lines().filter(|line| !line.is_empty()).map(OsString::from));
    }
    Ok(all)
}

/// Build tools name folders that do not exist yet, so only a file is refused.
fn folder(path: PathBuf) -> Result<PathBuf, lexopt::Error> {
    match path.is_file() {
        true => Err(format!("`-I` takes a folder, and `{}` is a file", path.display()).into()),
        false => Ok(path),
    }
}

fn value<T: FromStr<Err: Display>>(parser: &mut Parser, option: &str) -> Result<T, lexopt::Error> {
    let text = parser.value()?.to_string_lossy().into_owned();
    text.parse().map_err(|problem| format!("`{option}` cannot be `{text}`: {problem}").into())
}

fn unknown_option(name: &str) -> String {
    let near = |known: &&str| {
        known.starts_with(name) || crate::nearness::distance(name, known, 2).is_some()
    };
    let hint = NAMES.into_iter().find(near).map(|known| format!("; did you mean `--{known}`?"));
    format!("there is no option `--{name}`{}", hint.unwrap_or_default())
}

fn help(program: &str, name: &str) -> String {
    let shown = limits::ERRORS_SHOWN;
    format!(
        "\
Checks the syntax and the static semantics of files against the grammar `{name}`.

Usage: {program} [OPTIONS] FILE...
       {program} --lsp

A FILE may be a folder, or `-` for standard input. `@FILE` stands for the
arguments in FILE, one a line.

Options:
  -I DIR                 Seek imports in DIR; may be repeated
                         (default: in the folders of the files)
      --start NAME       Take each file for this start symbol (default: the first)
      --format FORMAT    human (default), short, json or sarif
      --color WHEN       auto (default), always or never; auto honours NO_COLOR
      --max-errors N     Show at most N errors of each file; 0 shows all
                         (default: {shown} in the human format, all in the others)
      --deny-warnings    Treat warnings as errors
      --encoding NAME    utf-8, utf-16, utf-16le, utf-16be, utf-32le, utf-32be,
                         windows-1252 or latin-1 (default: detected)
  -j, --jobs N           Check at most N files at a time (default: one for each core)
      --lsp              Serve an editor on standard input and output
  -h, --help             Print this help
  -V, --version          Print the version

Exit status: 0 if no file has an error, 1 if one has, 2 if one could not be judged."
    )
}

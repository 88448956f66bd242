//! `affixc build`, which is also plain `affixc GRAMMAR`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use crate::back::package::{self, Layout, predicates};
use crate::construct::{Constructed, Construction};
use affix_runtime::report::Severity;

use super::cache::{self, Cache};
use super::console::read_grammar;
use super::{Console, Failure, Reporting, Status, cargo, files, progress};

/// Generate the checker of a grammar as a native executable
#[derive(clap::Args)]
pub(super) struct Build {
    /// An .ag or .eag file
    grammar: PathBuf,
    /// Where to write it [default: ./NAME-check]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,
    /// What to write
    #[arg(long, value_enum, default_value_t = Emit::Executable)]
    emit: Emit,
    /// The Rust file that implements the grammar's `extern pred`s
    #[arg(long, value_name = "FILE.rs")]
    predicates: Option<PathBuf>,
    /// Do not optimise: a quicker build of a slower checker
    #[arg(long)]
    quick: bool,
    /// Show no progress
    #[arg(short, long)]
    quiet: bool,
    #[command(flatten)]
    reporting: Reporting,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Emit {
    /// The checker, built with cargo
    #[value(alias = "exe")]
    Executable,
    /// The checker's Rust crate, not built
    Crate,
}

impl Build {
    pub(super) fn run(self) -> ExitCode {
        self.reporting.run(|console| self.build(console))
    }

    fn build(&self, console: &mut Console) -> Result<Status, Failure> {
        let read = |path: &Path| fs::read_to_string(path).map_err(|e| Failure::io("read", path, e));
        let rust = self.predicates.as_deref().map(read).transpose()?;
        let Construction { sources, diagnostics, constructed } = read_grammar(&self.grammar)?;
        console
            .diagnostics(&sources, diagnostics.iter().filter(|it| it.severity != Severity::Note));
        let Some(constructed) = constructed else { return Ok(Status::Errors) };

        let rust_name = self.predicates.as_ref().map(|path| path.to_string_lossy());
        if rust.is_some() && constructed.normal.program.externs.is_empty() {
            return Err(Failure::new(
                "`--predicates` is given, but the grammar has no `extern pred`",
            ));
        }
        let missing = predicates::missing(&constructed, rust_name.as_deref().zip(rust.as_deref()));
        console.diagnostics(&sources, &missing);
        if !missing.is_empty() {
            return Ok(Status::Errors);
        }

        let mut inputs: Vec<_> = sources.iter().map(|source| source.name().into()).collect();
        inputs.extend(self.predicates.iter().chain([&self.grammar]).cloned());
        let output = self.output_path(&constructed.grammar.name);
        files::spare_inputs(&output, &inputs)?;
        match self.emit {
            Emit::Executable => self.write_executable(&constructed, &output)?,
            Emit::Crate => write_crate(&constructed, rust, &output, &inputs)?,
        }
        self.progress("Wrote", &output);
        Ok(Status::Fine)
    }

    fn output_path(&self, grammar: &str) -> PathBuf {
        let name = format!("{grammar}-check");
        let executable = format!("{name}{}", env::consts::EXE_SUFFIX);
        let is_folder = |path: &Path| path.is_dir() || path.to_string_lossy().ends_with('/');
        match (self.emit, &self.output) {
            (Emit::Crate, None) => Path::new(".").join(name),
            (Emit::Executable, None) => Path::new(".").join(executable),
            (Emit::Executable, Some(path)) if is_folder(path) => path.join(executable),
            (_, Some(path)) => path.clone(),
        }
    }

    fn write_executable(&self, constructed: &Constructed, output: &Path) -> Result<(), Failure> {
        if output.is_dir() {
            return Err(
                Failure::io("write", output, "it is a folder").with_help("give `-o` another path")
            );
        }
        self.progress("Generating", &self.grammar);
        let predicates = self.predicates.as_deref().map(path_for_rustc).transpose()?;
        let runtime = package::runtime();
        let runtime_entry = cache::entry("runtime", &runtime);
        // Cargo tells the packages in one target folder apart by their names alone.
        let name = package::package_name(&constructed.grammar.name);
        let name = cache::entry(&name, self.grammar.canonicalize().ok());
        let layout = Layout {
            name: &name,
            runtime: &format!("../{runtime_entry}"),
            predicates: predicates.as_deref(),
        };
        let checker = package::checker(constructed, &layout);

        let cache = Cache::open(self.quiet)?;
        if !self.quiet && !cache.folder.join(&runtime_entry).exists() {
            progress("Preparing", "the runtime, once; later builds compile only their grammar");
        }
        files::write_all(&cache.folder.join(runtime_entry), &runtime)?;
        files::write_all(&cache.folder.join(&name), &checker)?;
        let built = cargo::build(
            &cache.folder.join(&name),
            &cache.folder.join("target"),
            self.quick,
            self.quiet,
        )?;
        let unreadable = |error| Failure::io("read", &built, error);
        let permissions = fs::metadata(&built).map_err(unreadable)?.permissions();
        files::replace(output, &fs::read(&built).map_err(unreadable)?, Some(permissions))
    }

    fn progress(&self, verb: &str, path: &Path) {
        if !self.quiet {
            progress(verb, &path.to_string_lossy());
        }
    }
}

/// The user's file is compiled where it lies, so that rustc's errors point into it.
fn path_for_rustc(path: &Path) -> Result<String, Failure> {
    let absolute = path.canonicalize().map_err(|error| Failure::io("read", path, error))?;
    let text = absolute.into_os_string().into_string();
    text.map_err(|_| Failure::io("compile", path, "rustc needs a path in UTF-8"))
}

fn write_crate(
    constructed: &Constructed,
    predicates: Option<String>,
    folder: &Path,
    inputs: &[PathBuf],
) -> Result<(), Failure> {
    let layout = Layout {
        name: &package::package_name(&constructed.grammar.name),
        runtime: "affix-runtime",
        predicates: predicates.is_some().then_some("predicates.rs"),
    };
    let mut contents = package::checker(constructed, &layout);
    contents.extend(package::inside(layout.runtime, package::runtime()));
    contents.extend(predicates.map(|rust| ("src/predicates.rs".to_owned(), rust.into_bytes())));

    if folder.is_file() {
        return Err(Failure::io("write the crate to", folder, "it is a file")
            .with_help("give `-o` a folder"));
    }
    let manifest = fs::read_to_string(folder.join("Cargo.toml"));
    if !manifest.is_ok_and(|manifest| manifest.starts_with(package::MARK)) {
        return files::write_new(folder, &contents);
    }
    for (name, bytes) in &contents {
        if !files::holds(&folder.join(name), bytes) {
            files::spare_inputs(&folder.join(name), inputs)?;
        }
    }
    files::write_all(folder, &contents)
}

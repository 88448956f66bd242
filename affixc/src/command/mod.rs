//! The subcommands, one to a file. This is the only layer that prints or exits.

mod build;
mod bundled;
mod cache;
mod cargo;
mod check;
mod completions;
mod console;
mod convert;
mod files;
mod fmt;
mod generate;
mod graph;
mod lsp;
mod new;
mod run;
mod test;
mod watch;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::console::{Console, Failure, Reporting, Status, progress};

/// Turns one affix grammar into a compiler front end: scanner, parser and static semantics.
#[derive(Parser)]
#[command(
    name = "affixc",
    version,
    override_usage = "affixc <GRAMMAR> [OPTIONS]    (the same as `affixc build`)\n       affixc <COMMAND>",
    after_help = "Exit status: 0 for no errors, 1 for errors in what was judged, 2 if it could not be judged.\n\n\
                  To begin: affixc new demo"
)]
struct Affixc {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Build(build::Build),
    Check(check::Check),
    Run(run::Run),
    Test(test::Test),
    Fmt(fmt::Fmt),
    Generate(generate::Generate),
    Convert(convert::Convert),
    Graph(graph::Graph),
    Lsp(lsp::Lsp),
    New(new::New),
    Bundled(bundled::Bundled),
    Completions(completions::Completions),
}

pub fn main(mut arguments: Vec<OsString>) -> ExitCode {
    if arguments.get(1).is_some_and(means_build) {
        arguments.insert(1, "build".into());
    }
    match Affixc::parse_from(arguments).command {
        Command::Build(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Run(command) => command.run(),
        Command::Test(command) => command.run(),
        Command::Fmt(command) => command.run(),
        Command::Generate(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Graph(command) => command.run(),
        Command::Lsp(command) => command.run(),
        Command::New(command) => command.run(),
        Command::Bundled(command) => command.run(),
        Command::Completions(command) => command.run(),
    }
}

/// Whether the first argument is a grammar or an option of `build`. Any other bare word is taken
/// for a misspelt subcommand.
fn means_build(first: &OsString) -> bool {
    let word = first.to_string_lossy();
    let is_own = Command::has_subcommand(&word)
        || ["help", "-h", "--help", "-V", "--version"].contains(&&*word);
    !is_own && (word.starts_with('-') || word.contains(['.', '/']) || Path::new(first).is_file())
}

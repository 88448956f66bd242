//! `affixc run`. Its options are the runtime's, so they are those of every generated checker.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::ir::listing::Listing;
use crate::middle::Constructed;
use crate::tools::draw;
use affix_runtime::cli::Options;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::lsp;

use super::watch::Watched;
use super::{Console, Failure, Reporting};

/// Check sources at once, with no Rust toolchain
#[derive(clap::Args)]
#[command(
    override_usage = "affixc run <GRAMMAR> [OPTIONS] <FILE>...",
    after_help = "The options are those of a generated checker: `affixc run GRAMMAR --help` lists them.\n\
                  Two more show how a file is evaluated:\n  \
                  --tree   Print its derivation, with the value at every affix position\n  \
                  --trace  Print the steps of pass two"
)]
pub(super) struct Run {
    /// An .ag or .eag file, then options and the files to check; `-` is standard input
    #[arg(required = true, trailing_var_arg = true, allow_hyphen_values = true)]
    #[arg(value_name = "GRAMMAR", value_hint = clap::ValueHint::FilePath)]
    arguments: Vec<OsString>,
}

impl Run {
    pub(super) fn run(mut self) -> ExitCode {
        let Some(grammar) = self.take_grammar() else {
            let failure = Failure::new("no grammar is given");
            let usage = "usage: affixc run GRAMMAR [OPTIONS] FILE...";
            return Reporting::default().run(|_| Err(failure.with_help(usage)));
        };
        let program = format!("affixc run {}", grammar.display());
        let name = grammar.file_stem().unwrap_or_default().to_string_lossy();
        let (tree, trace) = (self.take_flag("--tree"), self.take_flag("--trace"));
        let options = match Options::parse(&program, &name, self.arguments) {
            Ok(options) => options,
            Err(status) => return status,
        };
        let mut console = Console { printer: options.printer() };
        match console.runnable(&grammar, options.start.as_deref()) {
            Ok((_, Constructed { grammar, normal, language, .. }))
                if (tree || trace) && !options.lsp =>
            {
                let evaluator = GraphEvaluator::new(language, normal.program.clone());
                let listing = Listing { grammar: &grammar, normal: &normal };
                options.run_with(
                    &evaluator,
                    console.printer,
                    Some(&|source, others, page| {
                        draw::evaluate(listing, &evaluator, source, others, |evaluated| {
                            let texts =
                                [tree.then(|| evaluated.tree()), trace.then(|| evaluated.trace())];
                            texts
                                .iter()
                                .flatten()
                                .flat_map(|text| text.lines())
                                .for_each(|line| page.text(line));
                        });
                    }),
                )
            }
            Ok((sources, constructed)) => {
                let evaluator =
                    GraphEvaluator::new(constructed.language, constructed.normal.program);
                if options.lsp {
                    let mut watched =
                        Watched::new(grammar, options.start.clone(), &sources, evaluator);
                    return lsp::serve(&mut lsp::Checker::new(&mut watched, options.settings()));
                }
                options.run(&evaluator, console.printer)
            }
            Err(failure) => console.finish(Err(failure)),
        }
    }

    /// Removes an option that only `affixc run` has, and says whether it was given.
    fn take_flag(&mut self, flag: &str) -> bool {
        let (count, mut is_option) = (self.arguments.len(), true);
        self.arguments.retain(|argument| {
            is_option &= argument != "--";
            !(is_option && argument == flag)
        });
        self.arguments.len() < count
    }

    /// The first argument; after options, the first that is named like a grammar.
    fn take_grammar(&mut self) -> Option<PathBuf> {
        let is_grammar = |argument: &OsString| {
            Path::new(argument).extension().is_some_and(|found| found == "ag" || found == "eag")
        };
        let begins_with_option = self.arguments[0].as_encoded_bytes().starts_with(b"-");
        let index =
            if begins_with_option { self.arguments.iter().position(is_grammar)? } else { 0 };
        Some(self.arguments.remove(index).into())
    }
}

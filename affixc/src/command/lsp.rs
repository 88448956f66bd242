//! `affixc lsp`.

use std::process::ExitCode;

use crate::tools::editor::GrammarService;

/// Serve an editor that has grammars open, on standard input and output
#[derive(clap::Args)]
pub(super) struct Lsp {
    /// Accepted because some editors pass it
    #[arg(long, hide = true)]
    stdio: bool,
}

impl Lsp {
    pub(super) fn run(self) -> ExitCode {
        affix_runtime::lsp::serve(&mut GrammarService::default())
    }
}

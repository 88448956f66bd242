//! `affixc completions`.

use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;

use super::{Affixc, Reporting, Status};

/// Print the script that makes a shell complete affixc's arguments
#[derive(clap::Args)]
pub(super) struct Completions {
    shell: Shell,
}

impl Completions {
    pub(super) fn run(self) -> ExitCode {
        Reporting::default().run(|console| {
            let mut script = Vec::new();
            clap_complete::generate(self.shell, &mut Affixc::command(), "affixc", &mut script);
            console.text(&String::from_utf8_lossy(&script));
            Ok(Status::Fine)
        })
    }
}

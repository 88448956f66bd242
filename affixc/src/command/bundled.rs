//! `affixc bundled`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::back::package::File;
use clap::builder::PossibleValuesParser;

use super::{Console, Failure, Reporting, Status, files, progress};

/// Every `.ag` file under `grammars/`. `NAME.ag` imports only from the folder `NAME`.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/grammar_files.rs"));

/// Write out a grammar that comes with affixc, or list them
#[derive(clap::Args)]
pub(super) struct Bundled {
    #[arg(value_parser = PossibleValuesParser::new(grammars().map(|(name, _)| name)))]
    name: Option<String>,
    /// The folder to write it to
    #[arg(short, long, value_name = "DIR", default_value = ".", requires = "name")]
    output: PathBuf,
}

impl Bundled {
    pub(super) fn run(self) -> ExitCode {
        Reporting::default().run(|console| {
            match &self.name {
                Some(name) => self.write(name)?,
                None => list(console),
            }
            Ok(Status::Fine)
        })
    }

    fn write(&self, name: &str) -> Result<(), Failure> {
        let parts = FILES.iter().filter(|(path, _)| path.split(['.', '/']).next() == Some(name));
        let parts: Vec<File> = parts.map(|&(path, text)| (path.into(), text.into())).collect();
        files::write_new(&self.output, &parts)?;
        for (path, _) in &parts {
            progress("Wrote", &self.output.join(path).to_string_lossy());
        }
        Ok(())
    }
}

/// The name and the text of each root file.
fn grammars() -> impl Iterator<Item = (&'static str, &'static str)> {
    let roots = FILES.iter().filter(|(path, _)| !path.contains('/'));
    roots.map(|&(path, text)| (path.trim_end_matches(".ag"), text))
}

/// Each grammar with the comment that opens it.
fn list(console: &mut Console) {
    let width = grammars().map(|(name, _)| name.len()).max().unwrap_or_default();
    for (name, text) in grammars() {
        let comment = text.lines().next().and_then(|line| line.strip_prefix("// "));
        console.text(&format!("{name:width$}  {}", comment.unwrap_or_default()));
    }
}

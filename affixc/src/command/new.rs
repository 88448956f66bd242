//! `affixc new`.

use std::path::PathBuf;
use std::process::ExitCode;

use affix_runtime::render::visible;

use super::{Console, Failure, Reporting, Status, files, progress};

const GRAMMAR: &str = include_str!("starter/starter.ag");
const SAMPLES: [(&str, &str); 4] = [
    ("samples/good.txt", include_str!("starter/good.txt")),
    ("samples/good.txt.expected", include_str!("starter/good.txt.expected")),
    ("samples/bad.txt", include_str!("starter/bad.txt")),
    ("samples/bad.txt.expected", include_str!("starter/bad.txt.expected")),
];

/// Write a small starter grammar, with samples, into a new folder
#[derive(clap::Args)]
pub(super) struct New {
    /// The folder; the grammar is NAME/NAME.ag
    name: PathBuf,
}

impl New {
    pub(super) fn run(self) -> ExitCode {
        Reporting::default().run(|console| self.write(console))
    }

    fn write(&self, console: &mut Console) -> Result<Status, Failure> {
        let is_file_name = self.name.extension().is_some_and(|extension| extension == "ag");
        let folder = if is_file_name { self.name.with_extension("") } else { self.name.clone() };
        let absolute = folder.canonicalize().unwrap_or_else(|_| folder.clone());
        let Some(name) = absolute.file_name().and_then(|name| name.to_str()) else {
            return Err(Failure::new(format!("`{}` cannot name a grammar", folder.display())));
        };
        let grammar = format!("{name}.ag");
        let contents = [(grammar.as_str(), GRAMMAR)].into_iter().chain(SAMPLES);
        let contents: Vec<_> = contents.map(|(path, text)| (path.into(), text.into())).collect();
        files::write_new(&folder, &contents)?;
        for (path, _) in &contents {
            progress("Wrote", &folder.join(path).to_string_lossy());
        }
        let (folder, grammar) = (for_shell(&folder.to_string_lossy()), for_shell(&grammar));
        console.text(&format!(
            "Try:\n    cd {folder}\n    affixc run {grammar} samples/bad.txt\n    \
             affixc test {grammar} samples\n    affixc {grammar}"
        ));
        Ok(Status::Fine)
    }
}

/// A path as one word of a POSIX shell.
fn for_shell(path: &str) -> String {
    let path = format!("{}{}", if path.starts_with('-') { "./" } else { "" }, visible(path));
    if path.chars().all(|character| character.is_alphanumeric() || "./-_".contains(character)) {
        path
    } else {
        format!("'{}'", path.replace('\'', r"'\''"))
    }
}

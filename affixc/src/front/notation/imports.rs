//! Follows the imports of a grammar, depth first, and reads each file once.

use std::path::{Component, Path, PathBuf};
use std::{io, vec};

use affix_runtime::source::Source;
use rustc_hash::FxHashMap;

use super::ast::{Declaration, DeclarationKind, Grammar, Word};
use super::library;
use super::parse::parse;
use crate::common::diagnostic::{Diagnostic, FileId, Location};

/// Gives the bytes of a file.
pub(crate) type Loader<'a> = dyn FnMut(&Path) -> io::Result<Vec<u8>> + 'a;

/// Reads the grammar whose root file is `root`. There is one source for each [`FileId`], named by
/// its path. Only an unreadable root is an `Err`.
pub(crate) fn read(
    root: &Path,
    load: &mut Loader,
) -> io::Result<(Vec<Source>, Grammar, Vec<Diagnostic>)> {
    let mut files = Files::default();
    files.grammar.name = root.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    files.open(root, None, load)?;
    while let Some(file) = files.open.last_mut() {
        let Some(declaration) = file.declarations.next() else {
            files.open.pop();
            continue;
        };
        if let DeclarationKind::Import(name) = &declaration.kind {
            let path = beside(&file.path, name);
            files.import(&path, name, load);
        }
        files.grammar.declarations.push(declaration);
    }
    Ok((files.sources, files.grammar, files.diagnostics))
}

/// The paths that one file imports itself.
pub(crate) fn imported_by(path: &Path, text: &str) -> Vec<PathBuf> {
    if !text.contains("import") {
        return Vec::new();
    }
    let imported = |declaration: Declaration| match declaration.kind {
        DeclarationKind::Import(name) => Some(beside(path, &name)),
        _ => None,
    };
    parse(FileId::default(), text, false).declarations.into_iter().filter_map(imported).collect()
}

#[derive(Default)]
struct Files {
    sources: Vec<Source>,
    grammar: Grammar,
    diagnostics: Vec<Diagnostic>,
    seen: FxHashMap<PathBuf, FileId>,
    /// The chain of imports that leads to the file being read.
    open: Vec<OpenFile>,
}

struct OpenFile {
    id: FileId,
    path: PathBuf,
    imported_at: Option<Location>,
    declarations: vec::IntoIter<Declaration>,
}

impl Files {
    fn open(
        &mut self,
        path: &Path,
        imported_at: Option<Location>,
        load: &mut Loader,
    ) -> io::Result<()> {
        let bundled = imported_at.and(path.to_str()).and_then(library::file);
        let bytes = bundled.map_or_else(|| load(path), |text| Ok(text.into()))?;
        let source =
            Source::decode(path.to_string_lossy(), bytes, None).map_err(io::Error::other)?;
        let id = FileId::new(self.sources.len());
        let parsed = parse(id, source.text(), bundled.is_some());
        self.sources.push(source);
        self.seen.insert(identity(path), id);
        self.diagnostics.extend(parsed.diagnostics);
        self.grammar.incomplete |= !parsed.complete;
        let declarations = parsed.declarations.into_iter();
        self.open.push(OpenFile { id, path: path.to_owned(), imported_at, declarations });
        Ok(())
    }

    fn import(&mut self, path: &Path, name: &Word, load: &mut Loader) {
        if let Some(id) = self.seen.get(&identity(path)) {
            if let Ok(depth) = self.open.binary_search_by_key(id, |file| file.id) {
                self.diagnostics.push(self.cycle(depth, name));
            }
        } else if let Err(cause) = self.open(path, Some(name.location), load) {
            self.grammar.incomplete = true;
            self.diagnostics.push(missing(path, name, &cause));
        }
    }

    /// `name` imports the file that is open at `depth`.
    fn cycle(&self, depth: usize, name: &Word) -> Diagnostic {
        const STEPS_SHOWN: usize = 8;
        let path = self.open[depth].path.display();
        let mut warning =
            Diagnostic::warning("import_cycle", name.location, format!("`{path}` imports itself"))
                .with_help("all files share one name space, so this import can be removed");
        let steps = self.open[depth..].windows(2).take(STEPS_SHOWN).filter_map(|pair| {
            let (from, to) = (pair[0].path.display(), pair[1].path.display());
            Some((pair[1].imported_at?, format!("`{from}` imports `{to}` here")))
        });
        warning.notes.extend(steps);
        warning
    }
}

fn missing(path: &Path, name: &Word, cause: &io::Error) -> Diagnostic {
    let error = |message| Diagnostic::error("missing_import", name.location, message);
    if cause.kind() != io::ErrorKind::NotFound {
        return error(format!("cannot read `{}`: {cause}", path.display()));
    }
    if name.text.starts_with(library::PREFIX) {
        let help = format!("the bundled library has {}", library::names().join(", "));
        return error(format!("there is no `{}`", name.text)).with_help(help);
    }
    let help = match path.extension() {
        Some(_) => "the path is relative to the importing file",
        None => "the path is relative to the importing file, and includes the `.ag`",
    };
    error(format!("there is no file `{}`", path.display())).with_help(help)
}

/// The same for all paths to one file.
pub(crate) fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| without_dots(path))
}

/// The path of what `importer` imports as `name`. It has no `.` and `..`, unless a symbolic link
/// makes that another file.
pub(crate) fn beside(importer: &Path, name: &Word) -> PathBuf {
    if library::file(&name.text).is_some() {
        return PathBuf::from(&name.text);
    }
    let path = importer.parent().unwrap_or(Path::new("")).join(&name.text);
    let short = without_dots(&path);
    if identity(&short) == identity(&path) { short } else { path }
}

fn without_dots(path: &Path) -> PathBuf {
    let mut short = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if short.file_name().is_some() => drop(short.pop()),
            other => short.push(other),
        }
    }
    short
}

//! Finds the grammar that an open file belongs to.
//!
//! An imported file makes no sense alone, and does not say who imports it. So the other open files
//! are searched, and the `.ag` files in its folder and in the folders just above.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use affix_runtime::source::Source;

use super::files::{Files, Stamp};
use crate::front::notation::{self, identity};

/// The folders that are searched: a file's own and those above it.
const FOLDERS: usize = 4;
/// The `.ag` files of one folder that are searched, in the order of their names.
const FILES_IN_A_FOLDER: usize = 500;

/// What each file imports, by the file's identity.
type Imports = BTreeMap<PathBuf, (Stamp, Vec<PathBuf>)>;

#[derive(Default)]
pub(super) struct Roots {
    imports: Imports,
}

impl Roots {
    /// Root files that together cover all open files. Of several that reach one, the largest
    /// grammar wins, and then one that is open.
    pub(super) fn find(&mut self, files: &Files) -> Vec<PathBuf> {
        let mut earlier = std::mem::take(&mut self.imports);
        let folders: BTreeSet<&Path> =
            files.open_paths().flat_map(|path| path.ancestors().skip(1).take(FOLDERS)).collect();
        let candidates =
            files.open_paths().map(Path::to_owned).chain(folders.into_iter().flat_map(grammars_in));
        let mut grammars: Vec<_> =
            candidates.map(|root| (self.reached(&root, files, &mut earlier), root)).collect();
        grammars.sort_by_key(|(reached, _)| Reverse(reached.len()));

        let mut uncovered: BTreeSet<PathBuf> = files.open_paths().map(identity).collect();
        grammars.retain(|(reached, _)| {
            reached.iter().filter(|file| uncovered.remove(*file)).count() > 0
        });
        grammars.into_iter().map(|(_, root)| root).collect()
    }

    /// The identities of `root` and of all that it imports, directly or not.
    fn reached(&mut self, root: &Path, files: &Files, earlier: &mut Imports) -> BTreeSet<PathBuf> {
        let (mut reached, mut pending) = (BTreeSet::new(), vec![root.to_owned()]);
        while let Some(path) = pending.pop() {
            let file = identity(&path);
            if reached.insert(file.clone()) {
                let (_, imported) = self.imports.entry(file).or_insert_with_key(|file| {
                    let stamp = files.stamp(&path);
                    let kept = earlier.remove(file).filter(|(old, _)| *old == stamp);
                    kept.unwrap_or_else(|| (stamp, imported_by(&path, files)))
                });
                pending.extend(imported.iter().cloned());
            }
        }
        reached
    }
}

fn imported_by(path: &Path, files: &Files) -> Vec<PathBuf> {
    let source = files.read(path).ok().and_then(|bytes| Source::decode("", bytes, None).ok());
    source.map(|source| notation::imported_by(path, source.text())).unwrap_or_default()
}

fn grammars_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let mut grammars: Vec<_> =
        entries.filter(|path| path.extension() == Some("ag".as_ref())).collect();
    grammars.sort();
    grammars.truncate(FILES_IN_A_FOLDER);
    grammars
}

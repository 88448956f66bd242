//! Keeps a project in step with an editor's documents and with the disk.
//!
//! Where the files of a language are one program, its inputs are the files under the editor's
//! folders, and the open documents. For any other language they are the documents alone.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde_json::Value;

use super::{Documents, protocol};
use crate::disk::{self, Input};
use crate::evaluator::Evaluator;
use crate::ids::FileId;
use crate::project::{Project, Settings, Work};

/// Not every editor says when a file changes, so an idle server reads this many again at a time.
const REREAD: usize = 64;
/// It lists the folders again after resting this many times as long as that took.
const REST: u32 = 100;

struct Open {
    path: PathBuf,
    file: FileId,
    revision: u64,
}

#[derive(Default)]
pub(super) struct Workspace {
    pub project: Project,
    settings: Settings,
    roots: Vec<PathBuf>,
    /// The files under the roots. `None` if they must be listed again.
    listed: Option<Vec<Input>>,
    inputs: Vec<Input>,
    /// By URI.
    open: BTreeMap<String, Open>,
    uris: HashMap<FileId, String>,
    next_reread: usize,
    next_listing: Option<Instant>,
}

impl Workspace {
    pub(super) fn new(settings: Settings, evaluator: &dyn Evaluator) -> Self {
        let has_disk = evaluator.language().files.is_program;
        let project = Project::new(Settings { has_disk, editing: true, ..settings.clone() });
        Self { project, settings, ..Self::default() }
    }

    /// Forgets all work, for a grammar that has changed.
    pub(super) fn restart(&mut self, evaluator: &dyn Evaluator) {
        let roots = std::mem::take(&mut self.roots);
        *self = Self { roots, ..Self::new(self.settings.clone(), evaluator) };
    }

    /// Takes what a message says about folders and files.
    pub(super) fn notice(&mut self, evaluator: &dyn Evaluator, method: &str, params: &Value) {
        let path = |uri: &Value| uri.as_str().and_then(protocol::path_of_uri);
        let items = |list: &Value| list.as_array().cloned().unwrap_or_default().into_iter();
        let paths = |list: &Value| items(list).filter_map(|item| path(&item["uri"]));
        match method {
            "initialize" => {
                self.roots = paths(&params["workspaceFolders"]).collect();
                self.roots.extend(path(&params["rootUri"]).filter(|_| self.roots.is_empty()));
            }
            "workspace/didChangeWorkspaceFolders" => {
                let removed: Vec<_> = paths(&params["event"]["removed"]).collect();
                self.roots.retain(|root| !removed.contains(root));
                self.roots.extend(paths(&params["event"]["added"]));
                self.listed = None;
            }
            "workspace/didChangeWatchedFiles" => {
                const CHANGED: u8 = 2;
                if items(&params["changes"]).any(|change| change["type"] != CHANGED) {
                    self.project.forget_paths();
                    self.listed = None;
                }
                for path in paths(&params["changes"]) {
                    self.project
                        .find(&path)
                        .into_iter()
                        .for_each(|file| _ = self.project.reread(file, evaluator.language()));
                }
            }
            _ => {}
        }
    }

    /// Looks for a change on the disk that nobody has announced.
    pub(super) fn has_drifted(&mut self, evaluator: &dyn Evaluator) -> bool {
        if !evaluator.language().files.is_program {
            return false;
        }
        let (count, mut has_drifted) = (self.project.order().len(), false);
        for _ in 0..REREAD.min(count) {
            self.next_reread = (self.next_reread + 1) % count;
            has_drifted |=
                self.project.reread(self.project.order()[self.next_reread], evaluator.language());
        }
        let start = Instant::now();
        if has_drifted || self.next_listing.is_none_or(|due| due <= start) {
            self.project.forget_paths();
            if self.listed.as_ref() != Some(&self.list(evaluator)) {
                (self.listed, has_drifted) = (None, true);
            }
            has_drifted = has_drifted || self.project.update(&Work::new(evaluator)) > 0;
            self.next_listing = Some(start + start.elapsed() * REST);
        }
        has_drifted
    }

    /// What an editor hides is left out.
    fn list(&self, evaluator: &dyn Evaluator) -> Vec<Input> {
        let files = &evaluator.language().files;
        let roots = self.roots.iter().filter(|_| files.is_program && !files.extensions.is_empty());
        let under = |root: &PathBuf| {
            let is_source = |path: &Path| disk::has_extension(path, &files.extensions);
            let paths = disk::files_under(root, &is_source, &|path| !disk::is_hidden(path)).files;
            Vec::from_iter(paths.into_iter().map(|path| Input { path, folder: root.clone() }))
        };
        roots.flat_map(under).collect()
    }

    /// Brings the project up to date.
    pub(super) fn update(&mut self, evaluator: &dyn Evaluator, documents: &Documents) {
        let closed = self.open.extract_if(.., |uri, _| {
            documents.get(uri).is_none_or(|open| open.source.name() != uri)
        });
        let closed: Vec<Open> = closed.map(|(_, open)| open).collect();
        let mut is_reshaped = !closed.is_empty() || self.listed.is_none();
        for Open { path, file, .. } in closed {
            self.project.supply(&path, None);
            self.uris.remove(&file);
            // The file may be open under another URI too.
            self.open.retain(|_, open| open.file != file);
        }
        for (uri, document) in documents.iter() {
            let path = match self.open.get(uri) {
                Some(open) if open.revision == document.revision => continue,
                Some(open) => open.path.clone(),
                None => {
                    is_reshaped = true;
                    path_of(uri, evaluator)
                }
            };
            let file = self.project.supply(&path, Some(document.source.text()));
            self.uris.insert(file, uri.to_owned());
            self.open.insert(uri.to_owned(), Open { path, file, revision: document.revision });
        }
        if is_reshaped {
            self.choose_inputs(evaluator);
        }
        self.project.update(&Work::new(evaluator));
    }

    fn choose_inputs(&mut self, evaluator: &dyn Evaluator) {
        let relisted = self.listed.is_none();
        let listed = self.listed.take().unwrap_or_else(|| self.list(evaluator));
        let known: HashSet<&Path> = listed.iter().map(|input| &*input.path).collect();
        let others = self.open.values().filter(|open| !known.contains(&*open.path)).map(|open| {
            match self.roots.iter().find(|root| open.path.starts_with(root)) {
                Some(root) => Input { path: open.path.clone(), folder: root.clone() },
                None => Input::file(&open.path),
            }
        });
        let inputs: Vec<Input> = listed.iter().cloned().chain(others).collect();
        if relisted || inputs != self.inputs {
            self.project.set_inputs(&inputs);
        }
        (self.listed, self.inputs) = (Some(listed), inputs);
    }

    /// The file of an open document.
    pub(super) fn file(&self, uri: &str) -> Option<FileId> {
        self.open.get(uri).map(|open| open.file)
    }

    pub(super) fn uri(&self, file: FileId) -> String {
        let of_name = || protocol::uri_of_path(self.project.name(file).as_ref());
        self.uris.get(&file).cloned().unwrap_or_else(of_name)
    }

    /// Lends the workspace as it would be with these texts.
    pub(super) fn suppose<R>(
        &mut self,
        evaluator: &dyn Evaluator,
        texts: &[(FileId, String)],
        look: impl FnOnce(&Self) -> R,
    ) -> R {
        let project = &mut self.project;
        let mut change = |(file, text): &(FileId, String)| {
            let old = self.uris.contains_key(file).then(|| project.text(*file).text().to_owned());
            let path = project.real_path(*file).to_owned();
            project.supply(&path, Some(text));
            (path, old)
        };
        let old: Vec<_> = texts.iter().map(&mut change).collect();
        project.update(&Work::new(evaluator));
        let seen = look(self);
        let project = &mut self.project;
        old.iter().for_each(|(path, text)| _ = project.supply(path, text.as_deref()));
        project.update(&Work::new(evaluator));
        seen
    }
}

/// A document that is no file, or that stands alone, gets a path that no other has.
fn path_of(uri: &str, evaluator: &dyn Evaluator) -> PathBuf {
    let path = protocol::path_of_uri(uri).filter(|_| evaluator.language().files.is_program);
    let flat = || uri.replace('%', "%25").replace('/', "%2F").replace('\\', "%5C");
    path.unwrap_or_else(|| format!("/(documents)/({})", flat()).into())
}

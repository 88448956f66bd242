//! The shape of a program, from the imports that its files have made so far.

use super::files::Files;
use crate::digraph::Digraph;
use crate::ids::FileId;

/// A file, and the index of one of its imports.
pub(super) type Edge = (FileId, usize);

/// The tables are indexed by file, and may lack the newest.
#[derive(Default)]
pub(super) struct Survey {
    /// The files of the program: each after what it imports, and otherwise as they are named.
    pub order: Vec<FileId>,
    ranks: Vec<Option<u32>>,
    /// The import by which each file was first reached.
    pub parents: Vec<Option<Edge>>,
    /// For each import that closes a forbidden cycle: the cycle's first import, and that one.
    pub cycles: Vec<[Edge; 2]>,
    /// What each file imports, as far as the records said.
    pub graph: Digraph,
    /// Empty if there is no forbidden cycle.
    components: Vec<usize>,
    /// Whether an import has found no file, which might have declared anything.
    pub is_incomplete: bool,
}

impl Survey {
    pub(super) fn new(files: &Files, inputs: &[FileId], allows_cycles: bool) -> Self {
        let count = files.all.len();
        let mut survey =
            Self { ranks: vec![None; count], parents: vec![None; count], ..Self::default() };
        // Each file on the path with its next import, and for each file its height on the path.
        let (mut path, mut heights): (Vec<Edge>, _) = (Vec::new(), vec![None; count]);
        for input in inputs {
            if heights[input.index()].is_none() {
                heights[input.index()] = Some(0);
                path.push((*input, 0));
            }
            while let Some((file, next)) = path.last_mut() {
                let edge = (*file, std::mem::replace(next, *next + 1));
                let Some(import) = files[edge.0].imports().get(edge.1) else {
                    survey.ranks[edge.0.index()] = Some(survey.order.len() as u32);
                    survey.order.push(edge.0);
                    path.pop();
                    continue;
                };
                match import.target.as_ref().map(|target| (*target, heights[target.index()])) {
                    Err(_) => survey.is_incomplete = true,
                    Ok((target, None)) => {
                        heights[target.index()] = Some(path.len());
                        survey.parents[target.index()] = Some(edge);
                        path.push((target, 0));
                    }
                    Ok((target, Some(height))) if survey.rank(target).is_none() => {
                        let first = (target, path[height].1 - 1);
                        survey.cycles.extend((!allows_cycles).then_some([first, edge]));
                    }
                    Ok(_) => {}
                }
            }
        }
        survey.graph = Digraph::new(count);
        for file in &survey.order {
            let targets = files[*file].imports().iter().flat_map(|import| &import.target);
            survey.graph.edges[file.index()] = targets.map(|target| target.index()).collect();
        }
        if !survey.cycles.is_empty() {
            survey.components = survey.graph.components().of;
        }
        survey
    }

    /// The place of a file in the order, if it is part of the program.
    pub(super) fn rank(&self, file: FileId) -> Option<u32> {
        *self.ranks.get(file.index())?
    }

    /// Whether an import of `target` by `file` is on a forbidden cycle.
    pub(super) fn cuts(&self, file: FileId, target: FileId) -> bool {
        let component = |file: FileId| self.components.get(file.index());
        component(file).is_some() && component(file) == component(target)
    }
}

//! Runs a sample of a grammar whose files are one program.

use std::path::{Path, PathBuf};

use affix_runtime::disk::{self, Input};
use affix_runtime::evaluator::Evaluator;
use affix_runtime::project::{self, Placed, Project, Settings, Work};

use super::Transcript;
use super::samples::{Origin, Sample};

/// Begins another file within a section of a `.samples` file.
const FILE_HEADING: &str = "--- ";
/// The folder of the files of such a section.
const NOWHERE: &str = "/(sample)";

/// Imports are sought in the sample's own folder, and then in `search`.
pub(super) fn run(evaluator: &dyn Evaluator, sample: &Sample, search: &[PathBuf]) -> Transcript {
    let extensions = &evaluator.language().files.extensions;
    let folder = match &sample.origin {
        Origin::File(path) => Input::file(path).folder,
        Origin::Folder(path) => path.clone(),
        Origin::Section => NOWHERE.into(),
    };
    let search = [std::slice::from_ref(&folder), search].concat();
    let mut project = Project::new(Settings { search, has_disk: true, ..Settings::default() });
    // The file whose places are shown without its path.
    let (inputs, has_main) = match &sample.origin {
        Origin::File(path) => (vec![path.clone()], true),
        Origin::Folder(path) => {
            let is_source =
                |path: &Path| extensions.is_empty() || disk::has_extension(path, extensions);
            (disk::files_under(path, &is_source, &|path| !disk::is_hidden(path)).files, false)
        }
        Origin::Section => {
            let main = Path::new("main").with_extension(extensions.first().map_or("", |one| one));
            let (first, others) = split(sample.source.text());
            let has_main = others.is_empty() || !first.trim().is_empty();
            let named = others.into_iter().map(|(name, text)| (folder.join(name), text));
            let mut files = Vec::from_iter(has_main.then(|| (folder.join(main), first)));
            files.extend(named);
            files.iter().for_each(|(path, text)| _ = project.supply(path, Some(text)));
            files.truncate(if has_main { 1 } else { usize::MAX });
            (files.into_iter().map(|(path, _)| path).collect(), has_main)
        }
    };
    let input = |path| Input { path, folder: folder.clone() };
    project.set_inputs(&Vec::from_iter(inputs.into_iter().map(input)));
    project.update(&Work { results: Some(&project::print), ..Work::new(evaluator) });

    let (reports, results) = project.printed();
    let prefix = |file| match has_main && project.is_input(file) {
        true => String::new(),
        false => format!("{}:", project.path(file)),
    };
    let mut transcript = Transcript::default();
    if project.inputs().is_empty() {
        transcript.line("", "error", "the folder holds no source");
    }
    for &file in project.order() {
        if let Some(why) = project.source(file).err().filter(|_| project.is_input(file)) {
            transcript.line(&prefix(file), "error", &format!("cannot read it: {why}"));
        }
        for Placed { report, note_files } in reports.get(&file).into_iter().flatten() {
            let files =
                std::iter::once(&file).chain(note_files.iter().chain(std::iter::repeat(&file)));
            transcript.report(report, files.map(|file| (prefix(*file), project.text(*file))));
        }
        let values = results.as_ref().and_then(|results| results.get(&file));
        values
            .into_iter()
            .flatten()
            .for_each(|value| transcript.line(&prefix(file), "result", value));
        transcript.wordings.extend(project.judged(file).into_iter().flat_map(|one| &one.wordings));
    }
    transcript
}

/// The text before the first heading, and the name and the text under each.
fn split(text: &str) -> (&str, Vec<(&str, &str)>) {
    let starts = std::iter::once(0).chain(text.match_indices('\n').map(|(end, _)| end + 1));
    let starts: Vec<usize> =
        starts.filter(|start| text[*start..].starts_with(FILE_HEADING)).collect();
    let ends = starts.iter().skip(1).copied().chain([text.len()]);
    let files = starts.iter().zip(ends).map(|(start, end)| {
        let file = &text[start + FILE_HEADING.len()..end];
        file.split_once('\n').map_or((file.trim(), ""), |(name, text)| (name.trim(), text))
    });
    (&text[..starts.first().copied().unwrap_or(text.len())], files.collect())
}

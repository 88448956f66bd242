//! Finds samples, and keeps what is expected of them: in `X.expected` beside a source or a folder
//! `X`, or inside a `.samples` file, which holds many.

use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::construct::read_file;
use affix_runtime::disk;
use affix_runtime::source::{Encodings, Source};

use crate::command::{Failure, files};

const HEADING: &str = "===";
const DIVIDER: &str = "---";

pub(super) struct Sample {
    pub source: Source,
    pub expected: String,
    pub origin: Origin,
}

pub(super) enum Origin {
    File(PathBuf),
    /// Its files are one program. The sample's source is empty.
    Folder(PathBuf),
    Section,
}

/// The samples of one file.
pub(super) struct SampleFile {
    pub samples: Vec<Sample>,
    store: Store,
}

enum Store {
    Beside(PathBuf),
    /// The `.samples` file, its text, and where each sample's expectation is or would be.
    Inside(PathBuf, String, Vec<Range<usize>>),
}

/// The files that `paths` name or hold, each once, a folder's in the order of their names.
/// With `has_programs`, some folders are among them.
pub(super) fn find(paths: &[PathBuf], has_programs: bool) -> Result<Vec<PathBuf>, Failure> {
    let (mut found, mut seen) = (Vec::new(), BTreeSet::new());
    let mut pending: Vec<_> = paths.iter().rev().cloned().collect();
    while let Some(path) = pending.pop() {
        let unreadable = |error| Failure::io("read", &path, error);
        if !seen.insert(path.canonicalize().map_err(unreadable)?) {
            continue;
        }
        if path.is_dir() && !(has_programs && is_program(&path, paths.contains(&path))) {
            let entries = path.read_dir().map_err(unreadable)?.map(|entry| Ok(entry?.path()));
            let entries = entries.collect::<Result<BTreeSet<_>, _>>().map_err(unreadable)?;
            pending.extend(entries.into_iter().rev().filter(|entry| may_hold_samples(entry)));
        } else if !has_extension(&path, &["expected"]) {
            found.push(path);
        }
    }
    Ok(found)
}

/// A folder is a sample if something is expected of it. One that is not named on the command line
/// is a sample too, unless something is expected of what is in it.
fn is_program(folder: &Path, is_named: bool) -> bool {
    let expects = |path: &Path| has_extension(path, &["expected", "samples"]);
    beside(folder).exists()
        || !is_named && disk::files_under(folder, &expects, &|_| true).files.is_empty()
}

fn beside(path: &Path) -> PathBuf {
    path.components().as_path().with_added_extension("expected")
}

fn may_hold_samples(path: &Path) -> bool {
    !disk::is_hidden(path)
        && (path.is_dir() || path.is_file() && !has_extension(path, &["ag", "eag", "md"]))
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|extension| found == *extension))
}

impl SampleFile {
    pub(super) fn read(path: &Path, encodings: &Encodings) -> Result<Self, Failure> {
        let detected = Encodings::default();
        let (source, origin) = match path.is_dir() {
            true => (Source::new(path.to_string_lossy(), ""), Origin::Folder(path.into())),
            false if has_extension(path, &["samples"]) => {
                (decode(path, &detected)?, Origin::File(path.into()))
            }
            false => (decode(path, encodings)?, Origin::File(path.into())),
        };
        if has_extension(path, &["samples"]) {
            let (samples, places) = split(&source);
            if samples.is_empty() {
                return Err(Failure::new(format!("`{}` has no sample", path.display()))
                    .with_help(format!("each one begins with a line `{HEADING} its name`")));
            }
            let store = Store::Inside(path.into(), source.text().into(), places);
            return Ok(Self { samples, store });
        }
        let beside = beside(path);
        let expected =
            if beside.exists() { decode(&beside, &detected)?.text().into() } else { String::new() };
        Ok(Self {
            samples: vec![Sample { source, expected, origin }],
            store: Store::Beside(beside),
        })
    }

    /// Makes these texts, one for each sample, the expected ones.
    pub(super) fn bless(&self, actual: &[String]) -> Result<(), Failure> {
        match &self.store {
            Store::Beside(path) if actual[0].is_empty() => {
                fs::remove_file(path).map_err(|error| Failure::io("remove", path, error))
            }
            Store::Beside(path) => files::replace(path, actual[0].as_bytes(), None),
            Store::Inside(path, text, places) => {
                files::replace(path, join(text, places, actual).as_bytes(), None)
            }
        }
    }
}

fn decode(path: &Path, encodings: &Encodings) -> Result<Source, Failure> {
    let bytes = read_file(path).map_err(|error| Failure::io("read", path, error))?;
    encodings
        .read(path.to_string_lossy(), bytes, None)
        .map_err(|error| Failure::io("read", path, error))
}

/// The samples of a `.samples` file, and the range from the end of each one's source to the end
/// of its last line that is not blank.
fn split(file: &Source) -> (Vec<Sample>, Vec<Range<usize>>) {
    let text = file.text();
    let is_heading =
        |line: &str| line.strip_prefix(HEADING).is_some_and(|rest| rest.starts_with(' '));
    let headings: Vec<_> =
        lines(text, 0..text.len()).filter(|line| is_heading(&text[line.clone()])).collect();
    let ends = headings.iter().skip(1).map(|heading| heading.start).chain([text.len()]);
    let sections = headings.iter().zip(ends).map(|(heading, next)| {
        let body = || lines(text, heading.start..next);
        let last = body().filter(|line| !text[line.clone()].trim().is_empty()).last();
        let end = last.map_or(heading.end, |line| line.end);
        let divider = body().find(|line| text[line.clone()].trim_end() == DIVIDER);
        let source_end = divider.as_ref().map_or(end, |line| line.start - 1);
        let name = format!("{}: {}", file.name(), text[heading.clone()][HEADING.len()..].trim());
        let source = Source::new(name, text.get(heading.end + 1..source_end).unwrap_or_default());
        let expected = divider.map_or("", |line| &text[line.end..end]).to_owned();
        (Sample { source, expected, origin: Origin::Section }, source_end..end)
    });
    sections.unzip()
}

/// The lines within `range`, without their line feeds.
fn lines(text: &str, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    text[range.clone()].split('\n').scan(range.start, |start, line| {
        let found = *start..*start + line.len();
        *start = found.end + 1;
        Some(found)
    })
}

fn join(text: &str, places: &[Range<usize>], actual: &[String]) -> String {
    let (mut joined, mut copied) = (String::new(), 0);
    for (place, actual) in places.iter().zip(actual) {
        joined.push_str(&text[copied..place.start]);
        // Only a divider keeps a blank last line in the source.
        let ends_blank = joined.rsplit('\n').next().is_some_and(|line| line.trim().is_empty());
        if !actual.is_empty() || ends_blank {
            joined.push_str(format!("\n{DIVIDER}\n{actual}").trim_end());
        }
        copied = place.end;
    }
    joined + &text[copied..]
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &str =
        "remarks\n=== one\na\n\nb\n\n=== two\nc\n\n---\nold\n\n=== none\n=== last\n---\nold";

    fn parts(text: &str) -> Vec<[String; 3]> {
        let (samples, _) = split(&Source::new("f", text));
        let parts = |Sample { source, expected, .. }| {
            [source.name(), source.text(), String::as_str(&expected).trim()].map(str::to_owned)
        };
        samples.into_iter().map(parts).collect()
    }

    #[test]
    fn a_file_splits_at_headings_and_dividers() {
        let wanted = [
            ["f: one", "a\n\nb", ""],
            ["f: two", "c\n", "old"],
            ["f: none", "", ""],
            ["f: last", "", "old"],
        ];
        assert_eq!(parts(TEXT), wanted);
    }

    #[test]
    fn blessing_changes_no_source() {
        let (_, places) = split(&Source::new("f", TEXT));
        for new in ["", "new\n"] {
            let blessed = join(TEXT, &places, &vec![new.to_owned(); 4]);
            let wanted =
                parts(TEXT).into_iter().map(|[name, source, _]| [name, source, new.trim().into()]);
            assert_eq!(parts(&blessed), wanted.collect::<Vec<_>>());
            assert!(blessed.starts_with("remarks\n"));
        }
    }
}

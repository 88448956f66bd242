//! Seeded mutations of the grammars in `cases/` and `diagnostics/` go through the whole
//! constructor. Each must give tables or an error, the same every time, and never a panic.

use std::path::Path;
use std::{env, fs, io, panic};

use affix_runtime::render::{Page, Style};
use affixc::construct::{construct, write_diagnostic};
use fastrand::Rng;

use crate::support::{entries, root};

const MUTANTS: u64 = 1500;
const INSERTIONS: &str = "( ) [ ] { } () _ , ; | -> = != < @Span \" ' \\ /* - * é 😀 \0 0 in out not \
    Text Int Span Span1 thread context global var rule pred joined editing 9223372036854775807";

fn corpus() -> Vec<String> {
    let mut folders = entries(&root().join("tests/cases"));
    folders.push(root().join("tests/diagnostics"));
    let files = folders.iter().filter(|folder| folder.is_dir()).flat_map(|folder| entries(folder));
    let grammars = files.filter(|file| file.extension() == Some("ag".as_ref()));
    grammars
        .filter_map(|file| fs::read_to_string(file).ok())
        .filter(|text| text.len() < 6000)
        .collect()
}

/// Words, strings and single characters.
fn pieces(text: &str) -> Vec<&str> {
    let mut in_string = false;
    let (mut pieces, mut start, mut previous) = (Vec::new(), 0, ' ');
    for (offset, character) in text.char_indices() {
        let in_word = [previous, character].iter().all(|c| c.is_alphanumeric() || *c == '_');
        if !in_string && !in_word && offset > 0 {
            pieces.push(&text[start..offset]);
            start = offset;
        }
        in_string ^= character == '"' && previous != '\\';
        previous = character;
    }
    pieces.push(&text[start..]);
    pieces
}

fn class(piece: &str) -> (bool, bool, bool) {
    (
        piece.starts_with(char::is_uppercase),
        piece.starts_with(char::is_lowercase),
        piece.starts_with('"'),
    )
}

/// Most mutations keep the syntax whole, so that they reach the later stages.
fn mutated(text: &str, random: &mut Rng) -> String {
    let mut pieces = pieces(text);
    let solid: Vec<_> =
        (0..pieces.len()).filter(|index| class(pieces[*index]) != class(" ")).collect();
    let Some(at) = random.choice(&solid).copied() else { return text.to_owned() };
    let alike: Vec<_> =
        pieces.iter().copied().filter(|other| class(other) == class(pieces[at])).collect();
    let other = alike[random.usize(..alike.len())];
    let member =
        pieces[at..].iter().position(|piece| matches!(*piece, "," | ";")).map(|count| at + count);
    match (random.u8(..12), member) {
        (0, _) => drop(pieces.remove(random.usize(..pieces.len()))),
        (1, _) => {
            pieces.insert(at, random.choice(INSERTIONS.split(' ').collect::<Vec<_>>()).unwrap())
        }
        (2, _) => {
            pieces[at] = if pieces[at] == "in" {
                "out"
            } else if pieces[at] == "out" {
                ""
            } else {
                "_"
            }
        }
        (3 | 4, Some(end)) => {
            let (open, close) =
                [("[", "]"), ("{", "}"), ("(", "| ())"), ("", " else \"m\"")][random.usize(..4)];
            pieces.insert(end, close);
            pieces.insert(at, open);
        }
        (5, Some(end)) => pieces.insert(end, [" |", ",", " "][random.usize(..3)]),
        (6 | 7, _) => {
            let mut lines: Vec<_> = text.lines().collect();
            let line = lines.remove(random.usize(..lines.len()));
            (0..random.usize(..3)).for_each(|_| lines.insert(random.usize(..=lines.len()), line));
            return lines.join("\n");
        }
        _ => pieces[at] = other,
    }
    pieces.concat()
}

/// What `affixc check` would print, and whether the grammar is well defined.
fn check(text: &str) -> (String, bool) {
    let root = Path::new("mutant.ag");
    let mut load =
        |path: &Path| (path == root).then(|| text.into()).ok_or(io::ErrorKind::NotFound.into());
    let construction = construct(root, &mut load).unwrap();
    let mut page = Page::new(Style::default());
    for diagnostic in &construction.diagnostics {
        let span = diagnostic.location.span;
        assert!(
            construction.sources[0].text().get(span.start as usize..span.end as usize).is_some()
        );
        write_diagnostic(&mut page, &construction.sources, diagnostic);
    }
    let has_error = construction.diagnostics.iter().any(|diagnostic| diagnostic.is_error());
    assert_ne!(has_error, construction.constructed.is_some());
    (page.stderr, !has_error)
}

/// `AFFIXC_MUTANTS=100000` tries more.
#[test]
fn give_tables_or_reports() {
    let count = env::var("AFFIXC_MUTANTS").map_or(MUTANTS, |count| count.parse().unwrap());
    let (corpus, mut well_defined) = (corpus(), 0);
    for seed in 0..count {
        let mut random = Rng::with_seed(seed);
        let mut text = corpus[random.usize(..corpus.len())].clone();
        for _ in 0..random.u8(1..4) {
            text = mutated(&text, &mut random);
        }
        let outcome =
            panic::catch_unwind(|| check(&text)).unwrap_or_else(|_| panic!("seed {seed}:\n{text}"));
        if seed % 8 == 0 {
            assert_eq!(check(&text), outcome, "seed {seed}:\n{text}");
        }
        well_defined += u64::from(outcome.1);
    }
    assert!((count / 20..count / 2).contains(&well_defined), "{well_defined} of {count}");
}

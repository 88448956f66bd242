//! What the tests of the four bundled languages share.

use std::fs;

use crate::support::{entries, root};

/// The name and the source of each sample in the `.samples` files of a folder.
pub fn samples(folder: &str) -> Vec<(String, String)> {
    let mut samples = Vec::new();
    for file in entries(&root().join(folder)) {
        for sample in format!("\n{}", fs::read_to_string(file).unwrap()).split("\n=== ").skip(1) {
            let sample = sample.split("\n---\n").next().unwrap();
            let (name, source) = sample.split_once('\n').unwrap_or((sample, ""));
            samples.push((name.to_owned(), source.to_owned()));
        }
    }
    samples
}

/// All files of a language's grammar, as one text.
pub fn grammar_text(language: &str) -> String {
    let mut files = entries(&root().join("grammars").join(language));
    files.push(root().join(format!("grammars/{language}.ag")));
    files.iter().map(|file| fs::read_to_string(file).unwrap()).collect()
}

#[test]
fn each_guide_lists_every_code() {
    for language in ["pascal", "python", "c", "protobuf"] {
        let guide = fs::read_to_string(root().join(format!("docs/{language}.md"))).unwrap();
        let grammar = grammar_text(language);
        for opening in ["error[", "warning[", "else["] {
            for rest in grammar.split(opening).skip(1) {
                let code = &rest[..rest.find(']').unwrap()];
                assert!(guide.contains(&format!("`{code}`")), "docs/{language}.md lacks `{code}`");
            }
        }
    }
}

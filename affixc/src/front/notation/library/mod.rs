//! The files that `import "std:…";` names.
//!
//! Their words are read with [`PREFIX`] before them, which no grammar can write. So a grammar's own
//! names neither clash with theirs nor change what they mean.

pub(crate) const PREFIX: &str = "std:";

const FILES: [(&str, &str); 2] =
    [("std:picture", include_str!("picture.ag")), ("std:text", include_str!("text.ag"))];

pub(crate) fn file(name: &str) -> Option<&'static str> {
    FILES.iter().find(|(own, _)| *own == name).map(|(_, text)| *text)
}

pub(super) fn names() -> Vec<String> {
    FILES.iter().map(|(name, _)| format!("`{name}`")).collect()
}

/// What a word of such a file is read as.
pub(super) fn qualified(word: &str) -> String {
    let is_domain = matches!(word, "Text" | "Int" | "Span" | "List" | "Set" | "Map");
    // A grammar that imports `std:picture` has positions of these domains.
    let is_domain = is_domain || matches!(word, "Box" | "Spot" | "Point");
    format!("{}{word}", if is_domain { "" } else { PREFIX })
}

//! Helps to word a diagnostic: the name that was probably meant, lists and counts.

/// A longer name gets no suggestion, and is cut when it is quoted.
const LONGEST: usize = 64;

/// The candidate at the least edit distance, if that is at most a third of the name's length, as
/// in rustc. Letter case counts for nothing. Of several, the first in alphabetical order.
pub(crate) fn closest<'a>(
    name: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let length = name.chars().count();
    if length > LONGEST {
        return None;
    }
    let (most, lower) = ((length / 3).min(3), name.to_lowercase());
    (candidates.into_iter())
        .filter(|candidate| {
            *candidate != name && candidate.chars().count().abs_diff(length) <= most
        })
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= most)
        .min()
        .map(|(_, candidate)| candidate)
}

/// `a, b or c`.
pub(crate) fn alternatives(items: &[String]) -> String {
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} or {last}", others.join(", ")),
    }
}

/// `no forms`, `1 form`, `2 forms`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

/// The start of a text that is quoted in a message.
pub(crate) fn shown(text: &str) -> String {
    let start: String = text.chars().take_while(|c| *c != '\n').take(LONGEST).collect();
    if start.len() < text.len() { start + "…" } else { start }
}

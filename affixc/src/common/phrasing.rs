//! Helps to word a diagnostic: the name that was probably meant, lists and counts.

use affix_runtime::nearness::LONGEST;
pub(crate) use affix_runtime::nearness::closest;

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

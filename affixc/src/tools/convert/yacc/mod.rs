//! `affixc convert` for Yacc and Bison grammars. `docs/yacc.md` says what becomes of each part.
//!
//! cfgrammar does not serve as the reader: it drops comments, and refuses aliases, named references,
//! actions in mid-rule and most of Bison's directives. It checks this reader in the tests.

mod print;
mod read;
mod settle;
#[cfg(test)]
mod tests;
mod tokens;

use std::path::Path;

use affix_runtime::report::Severity;

use self::read::{File, Spelling};
use self::settle::Settlement;
use crate::common::diagnostic::Diagnostic;
use crate::common::phrasing::{closest, counted};
use crate::ir::cfg::{Cfg, Part};

/// Each suggestion looks at every name, so only this many are made.
const SUGGESTIONS: usize = 200;

pub(crate) fn is_yacc(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    ["y", "yy", "ypp", "yxx", "y++", "yacc"].iter().any(|known| extension == *known)
}

/// The text of an `.ag` file, unless a diagnostic is an error. Notes say what is left out.
pub(crate) fn convert(text: &str) -> (Option<String>, Vec<Diagnostic>) {
    let read =
        tokens::scan(text).and_then(|(tokens, comments)| Ok((read::read(&tokens)?, comments)));
    let (file, comments) = match read {
        Ok(read) => read,
        Err(error) => return (None, vec![*error]),
    };
    let start = file.start.unwrap_or(file.productions[0].left);
    let mut diagnostics = check_symbols(&file);
    let kept =
        if diagnostics.is_empty() { keep(&file, start, &mut diagnostics) } else { Vec::new() };
    if diagnostics.iter().any(Diagnostic::is_error) {
        return (None, diagnostics);
    }
    let note = |location, message| Diagnostic::new(Severity::Note, "left_out", location, message);
    if let Some(&first) = file.left_out.values().min() {
        let kinds: Vec<_> = file.left_out.keys().map(String::as_str).collect();
        diagnostics.push(note(first, format!("left out: {}", kinds.join(", "))));
    }
    let settlement =
        if file.is_general { Settlement::default() } else { settle::settle(&file, start, &kept) };
    if let Settlement { shift_reduce, reduce_reduce, .. } = settlement
        && shift_reduce + reduce_reduce > 0
    {
        let message = format!(
            "settled as Yacc does: {} and {}",
            counted(shift_reduce, "shift/reduce conflict"),
            counted(reduce_reduce, "reduce/reduce conflict"),
        );
        let location = file.productions[0].location;
        diagnostics.push(Diagnostic::new(Severity::Note, "settled", location, message));
    }
    diagnostics.sort();
    let remark = |note: &Diagnostic| note.message[..1].to_uppercase() + &note.message[1..] + ".";
    let remarks: Vec<_> = diagnostics.iter().map(remark).collect();
    let conversion = print::Conversion { file: &file, start, kept: &kept, settlement: &settlement };
    (Some(print::print(&conversion, &remarks, &comments)), diagnostics)
}

fn check_symbols(file: &File) -> Vec<Diagnostic> {
    let mut rules = vec![None; file.symbols.len()];
    file.productions.iter().rev().for_each(|it| rules[it.left] = Some(it.location));
    let mut errors = Vec::new();
    for (id, symbol) in file.symbols.iter().enumerate() {
        let name = symbol.spelling.text();
        match (rules[id], symbol.is_token) {
            (Some(rule), true) => {
                let error = Diagnostic::error(
                    "duplicate",
                    rule,
                    format!("`{name}` is a token, and has a rule"),
                );
                errors.push(error.with_note(symbol.location, "first written here"));
            }
            (None, true) if file.start == Some(id) => {
                errors.push(Diagnostic::error(
                    "bad_start",
                    symbol.location,
                    "the start symbol is a token",
                ));
            }
            (None, false) => {
                let message = format!("`{name}` is no token, and has no rule");
                let mut error = Diagnostic::error("undefined_symbol", symbol.location, message);
                let names = file.symbols.iter().map(|other| other.spelling.text());
                let meant = closest(name, names.take_while(|_| errors.len() < SUGGESTIONS));
                error.help.extend(meant.map(|meant| format!("did you mean `{meant}`?")));
                errors.push(error);
            }
            _ => {}
        }
    }
    errors
}

/// The productions that derive some text without `error`. A checker repairs syntax errors by itself.
fn keep(file: &File, start: usize, diagnostics: &mut Vec<Diagnostic>) -> Vec<usize> {
    let part = |&id: &usize| match &file.symbols[id] {
        read::Symbol { spelling: Spelling::Name(name), .. }
            if name == "error" || name == "YYerror" =>
        {
            Part::Rule(id)
        }
        symbol if symbol.is_token => Part::Terminal(0),
        _ => Part::Rule(id),
    };
    let productions = file.productions.iter().map(|it| (it.left, it.right.iter().map(part)));
    let cfg = Cfg::plain(1, file.symbols.len(), start, productions);
    let (kept, dropped): (Vec<_>, Vec<_>) = (0..file.productions.len()).partition(|&index| {
        cfg.right(index as u32).iter().all(|&symbol| cfg.is_productive(symbol))
    });
    if !cfg.has_sentence() {
        let message = "the start symbol derives no sentence";
        diagnostics.push(Diagnostic::error("unproductive", file.symbols[start].location, message));
    } else if let Some(&first) = dropped.first() {
        let count = counted(dropped.len(), "alternative");
        let message = format!("left out: {count} that no text without an `error` fits");
        diagnostics.push(Diagnostic::new(
            Severity::Note,
            "left_out",
            file.productions[first].location,
            message,
        ));
    }
    kept
}

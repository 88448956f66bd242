//! Joins tokens into a text that scans back to them, through the modes and with the layout.

use std::ops::Range;

use affix_runtime::ids::TerminalId;
use affix_runtime::syntax::{Lexeme, LexemeKind, Match, Move, Reach, Tables};

use crate::ir::cfg::SymbolId;
use crate::ir::lexicon::{Lexicon, Owner};

const INDENT: &str = "    ";

/// A terminal and its text.
pub(super) type Spelt<'t> = (SymbolId, &'t str);

/// A sentence, and the bytes of each token in it.
#[derive(Default)]
pub(super) struct Text {
    pub(super) text: String,
    pub(super) tokens: Vec<Range<usize>>,
}

pub(super) struct Joiner<'a> {
    lexicon: &'a Lexicon,
    tables: &'a Tables,
    /// For each mode, what may stand between two tokens, the best first.
    separators: Vec<Vec<String>>,
}

impl<'a> Joiner<'a> {
    /// `skipped` has some texts that may be skipped.
    pub(super) fn new(lexicon: &'a Lexicon, tables: &'a Tables, skipped: &[String]) -> Self {
        let mut joiner = Self { lexicon, tables, separators: Vec::new() };
        for mode in 0..lexicon.modes.len().max(1) as u32 {
            let is_skipped = |text: &&String| joiner.scans_as(&[mode], text, &[]);
            let mut separators: Vec<String> = skipped.iter().filter(is_skipped).cloned().collect();
            separators.insert(separators.len().min(1), String::new());
            joiner.separators.push(separators);
        }
        joiner
    }

    /// It fails with the index of the first token that does not scan back.
    pub(super) fn join(&self, tokens: &[Spelt]) -> Result<Text, usize> {
        let attempt = |is_careful| {
            let joined = self.write(tokens, is_careful);
            self.first_difference(&joined, tokens).map_or(Ok(joined), Err)
        };
        attempt(false).or_else(|_| attempt(true))
    }

    /// Unless it `is_careful`, it takes the best separator without trying it.
    fn write(&self, tokens: &[Spelt], is_careful: bool) -> Text {
        let (mut joined, mut modes, mut depth) = (Text::default(), vec![0], 0usize);
        let (mut below, mut starts_line) = (String::new(), true);
        for (index, &(terminal, text)) in tokens.iter().enumerate() {
            let Text { text: written, tokens: places } = &mut joined;
            if let Some(layout) = self.lexicon.layout.as_ref().filter(|_| self.is_blank(terminal)) {
                places.push(written.len()..written.len());
                match layout.indentation {
                    Some(blocks) if blocks.indent.0 == terminal => depth += 1,
                    Some(blocks) if blocks.dedent.0 == terminal => depth = depth.saturating_sub(1),
                    _ => {
                        written.extend(["\n", &std::mem::take(&mut below)]);
                        starts_line = true;
                    }
                }
                continue;
            }
            if std::mem::take(&mut starts_line) {
                *written += &INDENT.repeat(depth);
            }
            places.push(written.len()..written.len() + text.len());
            *written += text;
            below.extend(self.lines_below(terminal, text));
            if text.ends_with('\n') {
                *written += &std::mem::take(&mut below);
            }
            let before = modes[modes.len().saturating_sub(2)..].to_vec();
            self.follow(&mut modes, terminal);
            let Some(&(second, right)) = tokens.get(index + 1).filter(|t| !self.is_blank(t.0))
            else {
                continue;
            };
            let separators = &self.separators[modes[modes.len() - 1] as usize];
            let parts = |separator: &&String| {
                !is_careful
                    || self.scans_as(
                        &before,
                        &format!("{text}{separator}{right}"),
                        &[terminal, second],
                    )
            };
            *written += separators.iter().find(parts).unwrap_or(&separators[0]);
        }
        if !below.is_empty() {
            joined.text.extend(["\n", &below]);
        }
        joined
    }

    /// Whether only the layout gives it.
    fn is_blank(&self, terminal: SymbolId) -> bool {
        self.lexicon.terminals[terminal as usize].patterns.is_empty()
    }

    fn follow(&self, modes: &mut Vec<u32>, terminal: SymbolId) {
        let top = modes.len() - 1;
        let mode = self.lexicon.modes.get(modes[top] as usize);
        match mode.and_then(|mode| mode.get(&Owner::Terminal(TerminalId(terminal)))).map(|a| a.then)
        {
            Some(Move::Push(mode)) => modes.push(mode),
            Some(Move::Switch(mode)) => modes[top] = mode,
            Some(Move::Pop) => modes.truncate(top.max(1)),
            Some(Move::Stay) | None => {}
        }
    }

    /// The line that must follow that of a token declared with `below`.
    fn lines_below(&self, terminal: SymbolId, text: &str) -> Option<String> {
        let rules = &self.tables.scanning;
        let own = rules.choices.iter().flatten().filter(|_| !rules.closers.is_empty());
        let own = own.filter(|each| each.gives == Match::Token(TerminalId(terminal)));
        let mut closers = own.filter_map(|each| rules.closers.get(each.closer? as usize));
        let closer =
            closers.find(|it| it.reach == Reach::Below && it.opener.whole(text).is_some())?;
        Some(closer.text(text) + "\n")
    }

    fn first_difference(&self, joined: &Text, tokens: &[Spelt]) -> Option<usize> {
        let mut found = kept(self.tables.scan(&joined.text));
        let differs = |(&(terminal, _), bytes): (&Spelt, &Range<usize>)| {
            found.next().is_none_or(|Lexeme { kind, span }| {
                kind != LexemeKind::Token(TerminalId(terminal))
                    || !bytes.is_empty() && (span.start as usize..span.end as usize) != *bytes
            })
        };
        let first = tokens.iter().zip(&joined.tokens).position(differs);
        first.or_else(|| found.next().map(|_| tokens.len().saturating_sub(1)))
    }

    /// Whether a line end after `text` would be dropped.
    pub(super) fn may_end_line(&self, text: &str) -> bool {
        kept(self.tables.scan(text)).eq(kept(self.tables.scan(&format!("{text}\n"))))
    }

    /// What is left open at the end of such a piece is no fault.
    fn scans_as(&self, modes: &[u32], text: &str, terminals: &[SymbolId]) -> bool {
        let lexemes = kept(self.tables.lexemes_in(modes, text));
        let kinds = lexemes.filter(|it| it.span.start < it.span.end).map(|lexeme| lexeme.kind);
        kinds.eq(terminals.iter().map(|&terminal| LexemeKind::Token(TerminalId(terminal))))
    }
}

fn kept(lexemes: impl Iterator<Item = Lexeme>) -> impl Iterator<Item = Lexeme> {
    lexemes.filter(|lexeme| lexeme.kind != LexemeKind::Skip)
}

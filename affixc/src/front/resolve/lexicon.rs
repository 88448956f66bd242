//! Gathers the terminals, the other patterns of the scanner, and the precedence levels.

use affix_runtime::ids::TerminalId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Findings, Meaning};
use super::symbols::{Declared, Symbols};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, DeclarationKind, Piece, Word};
use crate::ir::model::{Lexicon, Pattern, PatternKind, Precedence, Reject, Skip, Terminal};

#[derive(Default)]
pub(super) struct Terminals<'a> {
    pub lexicon: Lexicon,
    literals: FxHashMap<String, TerminalId>,
    named_levels: FxHashMap<&'a str, (Precedence, Location)>,
    literal_levels: FxHashMap<String, (Precedence, Location)>,
    /// The declarations that have given patterns so far.
    rank: u32,
}

impl<'a> Terminals<'a> {
    pub(super) fn new(ignore_case: bool) -> Self {
        Self { lexicon: Lexicon { ignore_case, ..Lexicon::default() }, ..Self::default() }
    }

    pub(super) fn token(
        &mut self,
        name: &Word,
        patterns: &[ast::Pattern],
        description: Option<&Word>,
    ) -> TerminalId {
        let patterns = self.patterns(patterns);
        self.add(name, description, false, patterns)
    }

    /// The terminal for a quoted literal of a rule.
    pub(super) fn literal(&mut self, text: &Word) -> TerminalId {
        let key = self.key(text);
        if let Some(id) = self.literals.get(&key) {
            return *id;
        }
        let kind = PatternKind::Literal(text.text.clone());
        let id =
            self.add(text, None, true, vec![Pattern { kind, rank: 0, location: text.location }]);
        self.lexicon.terminals[id.index()].precedence =
            self.literal_levels.get(&key).map(|(level, _)| *level);
        self.literals.insert(key, id);
        id
    }

    /// Takes in a `skip` or a `reject`, and ignores any other declaration.
    pub(super) fn declare_dropped(
        &mut self,
        declaration: &DeclarationKind,
        findings: &mut Findings,
    ) {
        match declaration {
            DeclarationKind::Skip(patterns) => {
                let patterns = self.patterns(patterns);
                self.lexicon.skips.extend(patterns.into_iter().map(Skip::Plain));
            }
            DeclarationKind::SkipNested { open, close } if close.text.is_empty() => {
                let message = format!("nothing closes `{}`: this text is empty", open.text);
                findings.report(Diagnostic::error("empty_token", close.location, message));
            }
            DeclarationKind::SkipNested { open, close } => {
                let open = self.patterns(&[ast::Pattern::Literal(open.clone())]).remove(0);
                self.lexicon.skips.push(Skip::Nested { open, close: close.text.clone() });
            }
            DeclarationKind::Reject(patterns, message) => {
                let reject = Reject {
                    patterns: self.patterns(patterns),
                    code: message.code.as_ref().map(|code| code.text.clone()),
                    message: fixed_text(message, findings),
                };
                self.lexicon.rejects.push(reject);
            }
            _ => {}
        }
    }

    /// Call it after the tokens are declared and before any literal is.
    pub(super) fn declare_precedence(
        &mut self,
        grammar: &'a ast::Grammar,
        symbols: &Symbols,
        findings: &mut Findings,
    ) {
        let lines = grammar.declarations.iter().filter_map(|declaration| match &declaration.kind {
            DeclarationKind::Precedence(associativity, listed) => Some((*associativity, listed)),
            _ => None,
        });
        for (level, (associativity, listed)) in (0..).zip(lines) {
            for symbol in listed {
                let word = symbol.word();
                let entry = (Precedence { level, associativity }, word.location);
                let earlier = match symbol {
                    ast::Mention::Quoted(_) => self.literal_levels.insert(self.key(word), entry),
                    ast::Mention::Name(_) => {
                        if let Some(Declared::Token(id)) = symbols.get(&word.text) {
                            self.lexicon.terminals[id.index()].precedence = Some(entry.0);
                        }
                        self.named_levels.insert(&word.text, entry)
                    }
                };
                if let Some((_, first)) = earlier {
                    let message = format!("`{}` is given a precedence twice", word.text);
                    let error = Diagnostic::error("duplicate", word.location, message);
                    findings.report(error.with_note(first, "also given here"));
                }
            }
        }
    }

    /// Warns of each entry of a precedence line that no clause can have, as a slip would be.
    pub(super) fn report_unused_precedence(&self, findings: &mut Findings) {
        let named: FxHashSet<_> = findings.links.iter().filter_map(|l| l.declaration).collect();
        let terminals = || self.lexicon.terminals.iter();
        let tokens = || terminals().filter(|it| !it.is_literal).map(|it| it.name.as_str());
        let literals = self.literal_levels.iter().filter(|it| !self.literals.contains_key(it.0));
        let literals = literals.map(|(text, (_, location))| (*location, text.as_str(), true));
        let declared: FxHashSet<_> = tokens().collect();
        let names = self.named_levels.iter().filter(|(name, _)| !declared.contains(*name));
        let mut unused: Vec<_> = literals.chain(names.map(|(n, l)| (l.1, *n, false))).collect();
        unused.retain(|(location, ..)| !named.contains(location));
        unused.sort_unstable();
        for (location, text, is_literal) in unused {
            let message = format!("`{text}` has a precedence, but no clause uses it");
            let unranked = terminals().filter(|it| it.is_literal == is_literal);
            let unranked = unranked.filter(|it| it.precedence.is_none()).map(|it| it.name.as_str());
            let help = match findings.suggest(text, unranked) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "remove it, or name it in a `prec`".to_owned(),
            };
            findings.report(
                Diagnostic::warning("unused_precedence", location, message).with_help(help),
            );
        }
    }

    /// The level that `prec` names.
    pub(super) fn precedence(
        &self,
        symbol: &ast::Mention,
        findings: &mut Findings,
    ) -> Option<Precedence> {
        let word = symbol.word();
        let level = match symbol {
            ast::Mention::Name(_) => self.named_levels.get(word.text.as_str()),
            ast::Mention::Quoted(_) => self.literal_levels.get(&self.key(word)),
        };
        match level {
            Some((_, declaration)) => {
                findings.link(word.location, Meaning::Symbol, Some(*declaration))
            }
            None if findings.all_read => {
                let message = format!("`{}` has no precedence", word.text);
                let error = Diagnostic::error("undefined_symbol", word.location, message)
                    .with_help("list it in a `left`, `right` or `nonassoc` line");
                findings.undefined(&word.text, error, self.named_levels.keys().copied());
            }
            None => {}
        }
        level.map(|(level, _)| *level)
    }

    /// Literals with one key are one terminal.
    fn key(&self, literal: &Word) -> String {
        if !self.lexicon.ignore_case {
            return literal.text.clone();
        }
        literal.text.chars().map(folded).collect()
    }

    fn add(
        &mut self,
        name: &Word,
        description: Option<&Word>,
        is_literal: bool,
        patterns: Vec<Pattern>,
    ) -> TerminalId {
        self.lexicon.terminals.push(Terminal {
            name: name.text.clone(),
            description: description.map(|word| word.text.clone()),
            is_literal,
            patterns,
            precedence: None,
            location: name.location,
        });
        TerminalId::new(self.lexicon.terminals.len() - 1)
    }

    fn patterns(&mut self, patterns: &[ast::Pattern]) -> Vec<Pattern> {
        self.rank += 1;
        let pattern = |pattern: &ast::Pattern| {
            let (kind, word) = match pattern {
                ast::Pattern::Literal(word) => (PatternKind::Literal(word.text.clone()), word),
                ast::Pattern::Regex(word) => (PatternKind::Regex(word.text.clone()), word),
            };
            Pattern { kind, rank: self.rank, location: word.location }
        };
        patterns.iter().map(pattern).collect()
    }
}

/// The least of the characters that the scanner takes for `character` when it ignores case.
fn folded(character: char) -> char {
    use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    class.case_fold_simple();
    class.ranges()[0].start()
}

fn fixed_text(message: &ast::Message, findings: &mut Findings) -> String {
    let mut text = String::new();
    for piece in &message.pieces {
        match piece {
            Piece::Text(part) => text.push_str(part),
            Piece::Variable(name) => {
                let message =
                    format!("`{}` is not defined: a `reject` has no variables", name.text);
                let error = Diagnostic::error("undefined_variable", name.location, message);
                findings.report(error.with_help("`{{` and `}}` stand for braces"));
            }
        }
    }
    text
}

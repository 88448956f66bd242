//! Gathers the terminals, the other patterns of the scanner, and the precedence levels.

use affix_runtime::ids::TerminalId;
use affix_runtime::syntax::{Reach, Role};
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Findings, Meaning};
use super::symbols::{Declared, Symbols};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, DeclarationKind, Piece, Word};
use crate::front::notation::lexical::{self, Lexical, PatternText, SkipKind, Skipped};
use crate::ir::lexicon::{Closer, Lexicon, Pattern, PatternKind, Reject, Skip, Terminal};
use crate::ir::model::{DefinitionId, Precedence};

#[derive(Default)]
pub(super) struct Terminals<'a> {
    pub lexicon: Lexicon,
    literals: FxHashMap<String, TerminalId>,
    /// Those written `i"…"`, by their folded text.
    caseless: FxHashMap<String, TerminalId>,
    /// The rank of each `skip` and `reject`, and the modes that it names.
    pub dropped: Vec<(u32, Vec<Word>)>,
    /// The predicate of each named skip that has been called, by its rank.
    pub predicates: FxHashMap<u32, DefinitionId>,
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
        patterns: &[lexical::Pattern],
        description: Option<&Word>,
        findings: &mut Findings,
    ) -> TerminalId {
        let patterns = self.patterns(patterns, findings);
        let description = description.map(|word| word.text.clone());
        self.add(name, Terminal { description, patterns, ..Terminal::default() })
    }

    pub(super) fn layout_token(&mut self, name: &Word, description: &str) -> TerminalId {
        let description = Some(description.to_owned());
        self.add(name, Terminal { description, is_layout: true, ..Terminal::default() })
    }

    /// The terminal for a quoted literal of a rule.
    pub(super) fn literal(&mut self, text: &Word, caseless: bool) -> TerminalId {
        let fresh = TerminalId::new(self.lexicon.terminals.len());
        let precedence = self.literal_levels.get(&self.key(text)).map(|(level, _)| *level);
        let id = *match caseless && !self.lexicon.ignore_case {
            true => self.caseless.entry(text.text.chars().map(folded).collect()),
            false => self.literals.entry(self.key(text)),
        }
        .or_insert(fresh);
        if id == fresh {
            let patterns =
                vec![Pattern { caseless, ..plain(&PatternText::Literal(text.clone()), 0) }];
            self.add(text, Terminal { is_literal: true, patterns, ..Terminal::default() });
        }
        let terminal = &mut self.lexicon.terminals[id.index()];
        terminal.precedence = terminal.precedence.or(precedence);
        id
    }

    /// The terminal that a literal in a list means, if a rule has it.
    pub(super) fn known_literal(&self, text: &Word) -> Option<TerminalId> {
        self.by_key(&self.key(text))
    }

    fn by_key(&self, key: &str) -> Option<TerminalId> {
        let caseless = || self.caseless.get(&key.chars().map(folded).collect::<String>());
        self.literals.get(key).or_else(caseless).copied()
    }

    /// Takes in a `skip` or a `reject`, and gives its rank. It ignores any other declaration.
    pub(super) fn declare_dropped(&mut self, lexical: &Lexical, findings: &mut Findings) -> u32 {
        match lexical {
            Lexical::Skip { kind, name, text, modes } => {
                let (patterns, nested) = match text {
                    Skipped::Patterns(patterns) => (self.patterns(patterns, findings), None),
                    Skipped::Nested { open, close } => {
                        (self.opener(open, close, findings), Some(close))
                    }
                };
                let role = match kind {
                    SkipKind::Skip if name.is_some() => Role::Comment(self.rank),
                    SkipKind::Skip => Role::Plain,
                    SkipKind::Join => Role::Join,
                    SkipKind::Place => Role::Place(self.rank),
                };
                let skip =
                    |pattern| Skip { pattern, nested: nested.map(|it| it.text.clone()), role };
                self.lexicon.skips.extend(patterns.into_iter().map(skip));
                self.dropped.push((self.rank, modes.clone()));
            }
            Lexical::Reject { patterns, modes, message } => {
                let reject = Reject {
                    patterns: self.patterns(patterns, findings),
                    code: message.code.as_ref().map(|code| code.text.clone()),
                    message: fixed_text(message, findings),
                };
                self.lexicon.rejects.push(reject);
                self.dropped.push((self.rank, modes.clone()));
            }
            _ => {}
        }
        self.rank
    }

    /// The pattern of a nested `skip`, unless it is faulty.
    fn opener(&mut self, open: &Word, close: &Word, findings: &mut Findings) -> Vec<Pattern> {
        self.rank += 1;
        if close.text.is_empty() {
            let message = format!("nothing closes `{}`: this text is empty", open.text);
            findings.report(Diagnostic::error("empty_token", close.location, message));
            return Vec::new();
        }
        vec![plain(&PatternText::Literal(open.clone()), self.rank)]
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
        let literals = self.literal_levels.iter().filter(|it| self.by_key(it.0).is_none());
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

    fn add(&mut self, name: &Word, terminal: Terminal) -> TerminalId {
        let (name, location) = (name.text.clone(), name.location);
        self.lexicon.terminals.push(Terminal { name, location, ..terminal });
        TerminalId::new(self.lexicon.terminals.len() - 1)
    }

    fn patterns(&mut self, patterns: &[lexical::Pattern], findings: &mut Findings) -> Vec<Pattern> {
        self.rank += 1;
        let pattern = |written: &lexical::Pattern| Pattern {
            starts_line: written.starts_line,
            context: written
                .context
                .as_ref()
                .map(|(wanted, text)| (*wanted, plain(text, 0).into())),
            closer: written.closer.as_ref().map(|(reach, text)| closer(*reach, text, findings)),
            ..plain(&written.text, self.rank)
        };
        patterns.iter().map(pattern).collect()
    }
}

pub(super) fn plain(text: &PatternText, rank: u32) -> Pattern {
    let (kind, word) = match text {
        PatternText::Literal(word) | PatternText::Caseless(word) => {
            (PatternKind::Literal(word.text.clone()), word)
        }
        PatternText::Regex(word) => (PatternKind::Regex(word.text.clone()), word),
    };
    let caseless = matches!(text, PatternText::Caseless(_));
    Pattern {
        kind,
        rank,
        caseless,
        starts_line: false,
        context: None,
        closer: None,
        location: word.location,
    }
}

fn closer(reach: Reach, text: &ast::Message, findings: &mut Findings) -> Closer {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => (text.clone(), None),
        Piece::Variable(name) => (String::new(), Some(name.text.clone())),
    };
    let pieces: Vec<_> = text.pieces.iter().map(piece).collect();
    if reach == Reach::Text && pieces.iter().all(|(text, name)| text.is_empty() && name.is_none()) {
        findings.report(Diagnostic::error("empty_token", text.location, "this closer is empty"));
    }
    Closer { reach, pieces, location: text.location }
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

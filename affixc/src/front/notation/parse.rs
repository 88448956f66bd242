//! Parses one file, a declaration at a time, so that a syntax error costs only its declaration.
//!
//! lrpar's own repair is not used: it picks at random among equal repairs and stops by the clock.

use affix_runtime::report::Span;
use cfgrammar::NewlineCache;
use lrlex::{DefaultLexeme, LRNonStreamingLexer};
use lrpar::{LexParseError, Lexeme};

use super::ast::{Declaration, DeclarationKind, Word};
use super::builder::Builder;
use super::tokens::{self, SEMICOLON, STRAY, TERMINALS, Token};
use super::{explain, limits};
use crate::common::diagnostic::{Diagnostic, FileId, Location};

lrpar::lrpar_mod!("front/notation/ag.y");

/// What a file declares. `complete` is false if part of it was not read.
#[derive(Default)]
pub(super) struct Parsed {
    pub declarations: Vec<Declaration>,
    pub diagnostics: Vec<Diagnostic>,
    pub complete: bool,
}

pub(super) fn parse(file: FileId, text: &str, is_bundled: bool) -> Parsed {
    let parsed = Parsed { complete: true, ..Parsed::default() };
    let mut reader = Reader { file, is_bundled, text, parsed, faults: 0 };
    let mut tokens = tokens::scan(text, 0);
    let mut next = 0;
    while next < tokens.len() {
        if reader.faults == limits::SYNTAX_ERRORS {
            reader
                .parsed
                .diagnostics
                .push(limits::too_many_errors(reader.at(&tokens[next..=next])));
            reader.parsed.complete = false;
            break;
        }
        match reader.declaration(&tokens[next..]) {
            Resume::After(count) => next += count,
            Resume::Rescan(offset) => (tokens, next) = (tokens::scan(text, offset), 0),
        }
    }
    reader.parsed
}

enum Resume {
    /// Go on after this many tokens.
    After(usize),
    /// An unclosed string has turned the rest inside out. Scan again from this byte.
    Rescan(usize),
}

struct Reader<'a> {
    file: FileId,
    is_bundled: bool,
    text: &'a str,
    parsed: Parsed,
    /// The declarations that did not parse.
    faults: usize,
}

/// A declaration and the faults inside its tokens, or the index of the token that does not fit.
type Attempt = Result<(DeclarationKind, Vec<Diagnostic>), usize>;

impl Reader<'_> {
    /// Reads the declaration that `rest` starts with.
    fn declaration(&mut self, rest: &[Token]) -> Resume {
        let end = rest.iter().position(|token| token.terminal == SEMICOLON).unwrap_or(rest.len());
        let tokens = &rest[..end];
        if let Some(error) = limits::exceeded(self.file, tokens) {
            self.give_up(tokens, error);
            return Resume::After(end + 1);
        }
        match self.attempt(tokens, &[]) {
            Ok(declaration) if end < rest.len() => {
                self.accept(declaration, &rest[..=end]);
                Resume::After(end + 1)
            }
            Ok(_) => self.recover(rest, end, end),
            Err(stuck) => self.recover(rest, end, stuck),
        }
    }

    /// Runs the parser on `tokens` and then on the terminals of `trial`.
    fn attempt(&self, tokens: &[Token], trial: &[&'static str]) -> Attempt {
        let terminals = tokens.iter().map(|token| token.terminal).chain(trial.iter().copied());
        let lexemes = terminals
            .enumerate()
            .map(|(index, terminal)| Ok(DefaultLexeme::new(tokens::number(terminal), index, 1)));
        let lexer = LRNonStreamingLexer::new("", lexemes.collect(), NewlineCache::new());
        let builder = Builder {
            file: self.file,
            is_bundled: self.is_bundled,
            tokens,
            diagnostics: Default::default(),
        };
        match ag_y::parse(&lexer, &builder) {
            (Some(kind), _) => Ok((kind, builder.diagnostics.into_inner())),
            (None, errors) => Err(match errors.first() {
                Some(LexParseError::ParseError(error)) => error.lexeme().span().start(),
                _ => 0,
            }),
        }
    }

    /// The terminals that can follow `tokens`. They are tried one by one, because the parser's
    /// merged states would list too many.
    fn expected(&self, tokens: &[Token]) -> Vec<&'static str> {
        let fits = |terminal: &&'static str| matches!(self.attempt(tokens, &[terminal, STRAY]), Err(stuck) if stuck > tokens.len());
        let ends = self.attempt(tokens, &[]).is_ok().then_some(SEMICOLON);
        TERMINALS.iter().copied().filter(fits).chain(ends).collect()
    }

    /// Reports why the declaration `rest[..end]` stops making sense at `rest[stuck]`.
    fn recover(&mut self, rest: &[Token], end: usize, stuck: usize) -> Resume {
        if let Some(index) = unclosed_string(rest, stuck) {
            return self.skip_unclosed(&rest[..=index]);
        }
        let starts_declaration = |index: &usize| looks_like_a_start(rest, *index);
        let mut starts = (1..=stuck).rev().filter(starts_declaration).take(2);
        if let Some((count, declaration)) =
            starts.find_map(|count| Some((count, self.attempt(&rest[..count], &[]).ok()?)))
        {
            self.accept(declaration, &rest[..count]);
            self.fault(explain::missing_semicolon(self.file, &rest[count - 1]));
            return Resume::After(count);
        }
        let error = explain::unexpected(self.file, rest, stuck, &self.expected(&rest[..stuck]));
        let next = (stuck.max(1)..end).find(starts_declaration);
        let skipped = &rest[..next.unwrap_or(end)];
        self.parsed.complete &= !skipped.iter().any(|token| token.text.starts_with("/*"));
        self.give_up(skipped, error);
        Resume::After(next.unwrap_or(end + 1))
    }

    /// Gives up on a declaration whose last token is a string that lacks its closing quote.
    fn skip_unclosed(&mut self, tokens: &[Token]) -> Resume {
        let string = &tokens[tokens.len() - 1];
        self.give_up(tokens, explain::unclosed_string(self.file, string));
        // The declaration goes on over the lines that are indented further than its first.
        let margin = tokens[0].indentation.unwrap_or(0);
        let mut offset = string.span.start as usize;
        let mut lines = self.text[offset..].split_inclusive('\n').peekable();
        while let Some(line) = lines.next() {
            offset += line.len();
            let continues = |next: &&str| next.len() - next.trim_start().len() > margin;
            if line.trim_end().ends_with(';') || !lines.peek().is_some_and(continues) {
                break;
            }
        }
        Resume::Rescan(offset)
    }

    fn accept(&mut self, (kind, faults): (DeclarationKind, Vec<Diagnostic>), tokens: &[Token]) {
        self.parsed.diagnostics.extend(faults);
        self.parsed.declarations.push(Declaration { kind, location: self.at(tokens) });
    }

    fn fault(&mut self, error: Diagnostic) {
        self.faults += 1;
        self.parsed.diagnostics.push(error);
    }

    fn give_up(&mut self, tokens: &[Token], error: Diagnostic) {
        self.fault(error);
        let Some(first) = tokens.first() else { return };
        self.parsed.complete &= first.terminal != "import";
        let word =
            |token: &Token| Word { text: token.text.to_owned(), location: self.at(&[*token]) };
        let kind = DeclarationKind::Invalid(declared_names(tokens).map(word).collect());
        self.parsed.declarations.push(Declaration { kind, location: self.at(tokens) });
    }

    fn at(&self, tokens: &[Token]) -> Location {
        let span = Span { start: tokens[0].span.start, end: tokens[tokens.len() - 1].span.end };
        Location { file: self.file, span }
    }
}

/// The index of the string that lacks its closing quote, if that is why `tokens[stuck]` does not
/// fit. Such a string runs to the end of the file or to the quote that opens the next one.
fn unclosed_string(tokens: &[Token], stuck: usize) -> Option<usize> {
    let is_open = |token: &Token| token.is_quoted() && token.terminal == STRAY;
    let runs_over = |token: &Token| {
        token.is_quoted() && token.text.lines().rev().skip(1).any(|line| !line.ends_with('\\'))
    };
    let ends_like_a_start = |token: &Token| {
        let last_line = token.text.lines().next_back().unwrap_or_default().trim_start();
        [" \"", "(\"", "[\"", " r\"", " f\""].iter().any(|end| last_line.ends_with(end))
    };
    let reaches_the_end = tokens.get(stuck).is_some_and(is_open);
    tokens.iter().take(stuck + 1).enumerate().position(|(index, token)| {
        let touches_the_next =
            tokens.get(index + 1).is_some_and(|next| next.span.start == token.span.end);
        let stops_the_parser = index + 1 == stuck && touches_the_next;
        is_open(token)
            || runs_over(token) && (reaches_the_end || stops_the_parser || ends_like_a_start(token))
    })
}

/// Whether the layout suggests that a new declaration starts at `tokens[index]`, or the file ends.
fn looks_like_a_start(tokens: &[Token], index: usize) -> bool {
    let margin = tokens[0].indentation.unwrap_or(0);
    let continued = matches!(tokens[index - 1].terminal, "," | "|" | "->" | "=" | "(" | "[" | "{");
    tokens.get(index).is_none_or(|token| {
        !continued && token.is_name() && token.indentation.is_some_and(|own| own <= margin)
    })
}

/// The names that a faulty declaration may have been meant to declare.
fn declared_names<'a>(tokens: &'a [Token<'a>]) -> impl Iterator<Item = &'a Token<'a>> {
    let lists = matches!(tokens[0].terminal, "left" | "right" | "nonassoc");
    let heading = tokens
        .iter()
        .take_while(move |token| lists || !matches!(token.terminal, "(" | "=" | ":" | "->"));
    heading.filter(|token| token.text.starts_with(char::is_alphabetic))
}

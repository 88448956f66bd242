//! What the actions of `ag.y` call to make the syntax tree.

use std::cell::RefCell;

use affix_runtime::limits::INTEGER_BITS;
use affix_runtime::program::Operator;
use affix_runtime::report::Span;

use super::ast::{
    AffixProduction, Call, DeclarationKind, DomainBody, Form, FormKind, Mention, Message, Number,
    Piece, Sequence, Word,
};
use super::library;
use super::strings::StringReader;
use super::tokens::{self, Token, regex_body};
use crate::common::diagnostic::{Diagnostic, FileId, Location};
use crate::common::phrasing::counted;

/// A range of indices into [`Builder::tokens`]: what the parser is given in place of bytes.
type Tokens = cfgrammar::Span;

pub(super) struct Builder<'a> {
    pub file: FileId,
    /// Whether the file is one of the [`library`].
    pub is_bundled: bool,
    pub tokens: &'a [Token<'a>],
    /// Faults inside a token, which do not stop the parser.
    pub diagnostics: RefCell<Vec<Diagnostic>>,
}

impl Builder<'_> {
    pub(super) fn at(&self, range: Tokens) -> Location {
        let (first, last) = (self.tokens[range.start()], self.tokens[range.end() - 1]);
        Location { file: self.file, span: Span { start: first.span.start, end: last.span.end } }
    }

    fn text(&self, token: Tokens) -> &str {
        self.tokens[token.start()].text
    }

    pub(super) fn word(&self, token: Tokens) -> Word {
        let text = self.text(token);
        Word {
            text: if self.is_bundled { library::qualified(text) } else { text.to_owned() },
            location: self.at(token),
        }
    }

    pub(super) fn regex(&self, token: Tokens) -> Word {
        let text = regex_body(self.text(token)).unwrap_or_default().to_owned();
        Word { text, location: self.at(token) }
    }

    pub(super) fn string(&self, token: Tokens) -> Word {
        let (location, diagnostics) = (self.at(token), &mut *self.diagnostics.borrow_mut());
        Word { text: StringReader::new(self.text(token), location, diagnostics).plain(), location }
    }

    pub(super) fn message(&self, token: Tokens) -> Message {
        let (location, diagnostics) = (self.at(token), &mut *self.diagnostics.borrow_mut());
        let mut pieces = StringReader::new(self.text(token), location, diagnostics).pieces();
        for piece in pieces.iter_mut().filter(|_| self.is_bundled) {
            if let Piece::Variable(word) = piece {
                word.text = library::qualified(&word.text);
            }
        }
        Message { code: None, pieces, location }
    }

    /// A number too large to hold is `u64::MAX`, which is out of range wherever it stands.
    pub(super) fn number(&self, token: Tokens) -> Number {
        let value = tokens::numeral(self.text(token)).and_then(|number| number.try_into().ok());
        Number { value: value.unwrap_or(u64::MAX), location: self.at(token) }
    }

    pub(super) fn form(&self, kind: FormKind, range: Tokens) -> Form {
        Form { kind, location: self.at(range) }
    }

    pub(super) fn arithmetic(
        &self,
        operator: Operator,
        operands: [Form; 2],
        range: Tokens,
    ) -> Form {
        self.form(FormKind::Arithmetic(operator, Box::new(operands)), range)
    }

    /// `List<Name>`, as one word. Its parts keep their offsets, for [`Word::applied`].
    pub(super) fn applied(&self, head: &Word, arguments: usize, range: Tokens) -> Word {
        if !matches!((head.text.as_str(), arguments), ("List" | "Set", 1) | ("Map", 2)) {
            let message = format!(
                "`{}` does not take {} in angle brackets",
                head.text,
                counted(arguments, "domain")
            );
            let error = Diagnostic::error("syntax", head.location, message)
                .with_help("write `List<Item>`, `Set<Item>` or `Map<Key, Value>`");
            self.diagnostics.borrow_mut().push(error);
        }
        let (location, mut text) = (self.at(range), String::new());
        for token in &self.tokens[range.start()..range.end()] {
            text += &" ".repeat((token.span.start - location.span.start) as usize - text.len());
            text += token.text;
        }
        Word { text, location }
    }

    /// A number in a form, where it may be of any size.
    pub(super) fn numeral(&self, token: Tokens) -> Form {
        let number = tokens::numeral(self.text(token)).unwrap_or_default();
        if number.bits() > u64::from(INTEGER_BITS) {
            let message = format!("this number has more than {INTEGER_BITS} bits");
            self.diagnostics.borrow_mut().push(Diagnostic::error("limit", self.at(token), message));
            return self.form(FormKind::Number(0), token);
        }
        self.form(
            u64::try_from(&number)
                .map_or_else(|_| FormKind::Wide(number.to_string()), FormKind::Number),
            token,
        )
    }
}

/// `Map<Key, Value>` alone declares a domain of its own, and is no alias.
pub(super) fn domain_body(productions: Vec<AffixProduction>) -> DomainBody {
    if let [production @ AffixProduction { symbols, .. }] = &productions[..]
        && !production.has_labels()
        && let [Mention::Name(only)] = &symbols[..]
        && let Some((head, arguments)) = only.applied()
        && let ("Map", Ok([key, value])) = (head.text.as_str(), <[Word; 2]>::try_from(arguments))
    {
        return DomainBody::Map { key, value };
    }
    DomainBody::Productions(productions)
}

/// `head;`
pub(super) fn fact(head: Call) -> DeclarationKind {
    let alternatives = vec![Sequence { members: Vec::new(), location: head.location }];
    DeclarationKind::Hyperproduction { head, alternatives }
}

pub(super) fn pushed<T>(list: Vec<T>, item: T) -> Vec<T> {
    extended(list, Some(item))
}

pub(super) fn extended<T>(mut list: Vec<T>, item: Option<T>) -> Vec<T> {
    list.extend(item);
    list
}

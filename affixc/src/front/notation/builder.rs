//! What the actions of `ag.y` call to make the syntax tree.

use std::cell::RefCell;

use affix_runtime::program::Operator;
use affix_runtime::report::Span;

use super::ast::{
    Call, DeclarationKind, DomainBody, Form, FormKind, Message, Number, Sequence, Word,
};
use super::strings::StringReader;
use super::tokens::{Token, regex_body};
use crate::common::diagnostic::{Diagnostic, FileId, Location};

/// A range of indices into [`Builder::tokens`]: what the parser is given in place of bytes.
type Tokens = cfgrammar::Span;

pub(super) struct Builder<'a> {
    pub file: FileId,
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
        Word { text: self.text(token).to_owned(), location: self.at(token) }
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
        let pieces = StringReader::new(self.text(token), location, diagnostics).pieces();
        Message { code: None, pieces, location }
    }

    /// A number too large to hold is `u64::MAX`, which is out of range wherever it stands.
    pub(super) fn number(&self, token: Tokens) -> Number {
        Number { value: self.text(token).parse().unwrap_or(u64::MAX), location: self.at(token) }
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

    pub(super) fn map(&self, name: Word, key: Word, value: Word) -> DomainBody {
        if name.text != "Map" {
            let message = format!("expected `Map`, found `{}`", name.text);
            let error = Diagnostic::error("syntax", name.location, message)
                .with_help("only `Map<Key, Value>` takes domains in angle brackets");
            self.diagnostics.borrow_mut().push(error);
        }
        DomainBody::Map { key, value }
    }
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

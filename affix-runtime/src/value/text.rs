//! Texts and their built-in predicates. Each text is stored once, so texts compare as words.

use bumpalo::Bump;

use super::interner::Interner;
use super::{Heap, Miss, Outcome, TEXT, Value};
use crate::limits;
use crate::report::Span;

const NOT_YET: u32 = u32::MAX;

pub(super) struct Texts<'a> {
    arena: &'a Bump,
    interner: Interner<'a>,
    /// For each text, its lower-case form.
    lower: Vec<u32>,
    /// The bytes of all texts that are not parts of the source or the grammar.
    made: usize,
}

impl<'a> Texts<'a> {
    pub(super) fn new(literals: &'a [String], arena: &'a Bump) -> Self {
        let mut interner = Interner::with_capacity(literals.len() + 64);
        for literal in literals {
            interner.add(literal);
        }
        Self { arena, interner, lower: vec![NOT_YET; literals.len()], made: 0 }
    }

    #[inline]
    pub(super) fn get(&self, index: u32) -> &'a str {
        self.interner.get(index)
    }

    fn intern(&mut self, text: &'a str) -> Value {
        self.existing(text).unwrap_or_else(|| {
            self.lower.push(NOT_YET);
            Value::indexed(TEXT, self.interner.add(text))
        })
    }

    /// The value of `text`, if there is one already.
    pub(super) fn existing(&self, text: &str) -> Option<Value> {
        self.interner.find(text).map(|index| Value::indexed(TEXT, index))
    }
}

impl<'a> Heap<'a> {
    pub fn text(&mut self, text: &str) -> Value {
        if let Some(value) = self.texts.existing(text) {
            return value;
        }
        self.texts.made += text.len();
        if self.texts.made > limits::TEXT_BYTES {
            self.exhausted = true;
            return Value::UNKNOWN;
        }
        self.texts.intern(self.texts.arena.alloc_str(text))
    }

    /// A token's text; unknown if a repair inserted it.
    pub fn token_text(&mut self, span: Span) -> Value {
        let (rest, length) = self.prefix(span);
        match self.texts.interner.find_prefix(rest, length) {
            Some(index) => Value::indexed(TEXT, index),
            None => self.rare_token_text(span),
        }
    }

    /// Makes [`Heap::token_text`] quicker for these spans.
    pub(crate) fn read_ahead(&self, spans: impl Iterator<Item = Span>) {
        self.texts.interner.read_ahead(spans.map(|span| self.prefix(span)));
    }

    /// The source from the start of `span` on, and how much of it the span covers.
    #[inline(always)]
    fn prefix(&self, span: Span) -> (&[u8], usize) {
        let rest = self.source.as_bytes().get(span.start as usize..).unwrap_or_default();
        (rest, (span.end - span.start) as usize)
    }

    #[inline(never)]
    fn rare_token_text(&mut self, span: Span) -> Value {
        match &self.source[span.start as usize..span.end as usize] {
            "" => Value::UNKNOWN,
            text => self.texts.intern(text),
        }
    }

    #[inline]
    pub fn as_text(&self, value: Value) -> Outcome<&'a str> {
        if value.kind() == TEXT { Ok(self.texts.get(value.index())) } else { Err(Miss::Undecided) }
    }

    /// `f"…"`.
    pub fn format(&mut self, parts: &[Value]) -> Value {
        if self.exhausted || !parts.iter().all(|part| part.is_known()) {
            return Value::UNKNOWN;
        }
        let mut text = String::new();
        for part in parts {
            if !self.print_into(&mut text, *part, limits::PRINTED_BYTES) {
                self.exhausted = true;
                return Value::UNKNOWN;
            }
        }
        self.text(&text)
    }

    pub fn length(&mut self, text: Value) -> Outcome<Value> {
        let characters = self.as_text(text)?.chars().count();
        Ok(self.int(characters as i64))
    }

    pub fn slice(&mut self, text: Value, from: Value, to: Value) -> Outcome<Value> {
        let (text, from, to) = (self.as_text(text)?, self.as_int(from)?, self.as_int(to)?);
        let offset = |text: &str, characters: i64| {
            let starts = text.char_indices().map(|(offset, _)| offset);
            starts.chain([text.len()]).nth(usize::try_from(characters).ok()?)
        };
        let rest = &text[offset(text, from).ok_or(Miss::Fails)?..];
        let length = offset(rest, to.saturating_sub(from)).ok_or(Miss::Fails)?;
        Ok(self.texts.intern(&rest[..length]))
    }

    #[inline]
    pub fn lower(&mut self, text: Value) -> Outcome<Value> {
        if text.kind() != TEXT {
            return Err(Miss::Undecided);
        }
        Ok(match self.texts.lower[text.index() as usize] {
            NOT_YET => self.lower_first_time(text),
            index => Value::indexed(TEXT, index),
        })
    }

    #[inline(never)]
    fn lower_first_time(&mut self, value: Value) -> Value {
        let text = self.texts.get(value.index());
        let lower = if text.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase()) {
            value
        } else {
            self.text(&text.to_lowercase())
        };
        if lower.is_known() {
            self.texts.lower[value.index() as usize] = lower.index();
        }
        lower
    }

    pub fn replace(&mut self, value: Value, old: Value, new: Value) -> Outcome<Value> {
        let (text, old, new) = (self.as_text(value)?, self.as_text(old)?, self.as_text(new)?);
        let count = if old.is_empty() { 0 } else { text.matches(old).count() };
        if count == 0 {
            return Ok(value);
        }
        if self.exhausted || count.saturating_mul(new.len()) > limits::PRINTED_BYTES {
            self.exhausted = true;
            return Err(Miss::Undecided);
        }
        Ok(self.text(&text.replace(old, new)))
    }

    pub fn code(&mut self, text: Value) -> Outcome<Value> {
        let mut characters = self.as_text(text)?.chars();
        match (characters.next(), characters.next()) {
            (Some(only), None) => Ok(self.int(i64::from(u32::from(only)))),
            _ => Err(Miss::Fails),
        }
    }

    pub fn parse_int(&mut self, text: Value) -> Outcome<Value> {
        let number = self.as_text(text)?.parse().map_err(|_| Miss::Fails)?;
        Ok(self.int(number))
    }

    /// The built-in `source`.
    pub fn source_text(&mut self, span: Value) -> Outcome<Value> {
        let span = span.as_span().ok_or(Miss::Undecided)?;
        Ok(self.texts.intern(&self.source[span.start as usize..span.end as usize]))
    }
}

//! How texts are stored. Each is stored once, so texts compare as words.
//!
//! A short text is found again by its bytes. A long one is a [rope](super::rope), found again by
//! its fingerprint, so that joining and slicing copy next to nothing.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::ops::Range;

use bumpalo::Bump;
use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::fingerprint::Fingerprint;
use super::interner::Interner;
use super::rope::{Piece, Rope};
use super::{Growth, Heap, Miss, Outcome, TEXT, Value};
use crate::limits;
use crate::report::Span;

const NONE: u32 = u32::MAX;
/// A text of more bytes than this is long.
const SHORT: usize = 256;

/// Its length counts characters, and its weight bytes.
pub(super) type TextRope<'a> = Rope<'a, &'a str>;

impl<'a> Piece<'a> for &'a str {
    const LONGEST: u32 = 128;

    fn length(self) -> u32 {
        (if self.is_ascii() { self.len() } else { self.chars().count() }) as u32
    }

    fn units(self) -> u32 {
        self.len() as u32
    }

    fn weight(self) -> u32 {
        self.len() as u32
    }

    fn part(self, range: Range<u32>) -> Self {
        let (from, to) = (range.start as usize, range.end as usize);
        if self.is_ascii() {
            return &self[from..to];
        }
        let offset = |count| self.char_indices().nth(count).map_or(self.len(), |(at, _)| at);
        &self[offset(from)..offset(to)]
    }

    fn joined(self, other: Self, arena: &'a Bump) -> Self {
        let mut both =
            bumpalo::collections::String::with_capacity_in(self.len() + other.len(), arena);
        both.push_str(self);
        both.push_str(other);
        both.into_bump_str()
    }
}

#[derive(Clone, Copy)]
struct Long<'a> {
    rope: TextRope<'a>,
    fingerprint: Fingerprint,
}

#[derive(Clone, Copy)]
struct Facts {
    /// Its lower-case form.
    lower: u32,
    /// An index into [`Texts::long`].
    long: u32,
    /// Whether it is short, and all ASCII.
    is_plain: bool,
}

pub(super) struct Texts<'a> {
    arena: &'a Bump,
    /// For a long text that was never in one piece, it has the empty text.
    interner: Interner<'a>,
    facts: Vec<Facts>,
    long: Vec<Long<'a>>,
    by_fingerprint: HashTable<u32>,
}

fn hash(fingerprint: Fingerprint) -> u64 {
    FixedState::default().hash_one(fingerprint)
}

fn chopped<'a>(mut text: &'a str, arena: &'a Bump) -> TextRope<'a> {
    if text.len() <= <&str>::LONGEST as usize {
        return Rope::of_piece(text);
    }
    let mut pieces = Vec::new();
    while !text.is_empty() {
        let (piece, rest) = text.split_at(text.floor_char_boundary(<&str>::LONGEST as usize));
        pieces.push(piece);
        text = rest;
    }
    Rope::of_pieces(&pieces, arena)
}

impl<'a> Texts<'a> {
    pub(super) fn new(literals: &'a [String], source: &str, arena: &'a Bump) -> Self {
        let expected = literals.len() + (source.len() / 64).clamp(64, 4096);
        let (interner, facts) = (Interner::with_capacity(expected), Vec::with_capacity(expected));
        let (long, by_fingerprint) = Default::default();
        let mut texts = Self { arena, interner, facts, long, by_fingerprint };
        literals.iter().for_each(|literal| _ = texts.add(literal));
        texts
    }

    #[inline]
    fn long(&self, index: u32) -> Option<&Long<'a>> {
        self.long.get(self.facts[index as usize].long as usize)
    }

    #[inline]
    pub(super) fn get(&self, index: u32) -> Cow<'a, str> {
        match self.interner.get(index) {
            "" => Cow::Owned(self.pieces(index).collect()),
            text => Cow::Borrowed(text),
        }
    }

    /// The text, a part at a time.
    pub(super) fn pieces(&self, index: u32) -> impl Iterator<Item = &'a str> + use<'a> {
        let whole = self.interner.get(index);
        let rope = self.long(index).filter(|_| whole.is_empty()).map(|long| long.rope);
        std::iter::once(whole).chain(rope.into_iter().flat_map(|rope| rope.pieces_from(0)))
    }

    /// The text, if it is in one piece.
    #[inline]
    pub(super) fn whole(&self, index: u32) -> Option<&'a str> {
        Some(self.interner.get(index)).filter(|text| !text.is_empty() || self.long(index).is_none())
    }

    pub(super) fn bytes(&self, index: u32) -> usize {
        self.long(index).map_or(self.interner.get(index).len(), |long| long.rope.weight as usize)
    }

    #[inline]
    pub(super) fn is_plain(&self, index: u32) -> bool {
        self.facts[index as usize].is_plain
    }

    pub(super) fn characters(&self, index: u32) -> u32 {
        if self.is_plain(index) {
            return self.interner.get(index).len() as u32;
        }
        self.long(index).map_or_else(|| self.interner.get(index).length(), |long| long.rope.length)
    }

    pub(super) fn order(&self, left: u32, right: u32) -> Ordering {
        let (Some(a), Some(b)) = (self.long(left), self.long(right)) else {
            return match (self.whole(left), self.whole(right)) {
                (Some(left), Some(right)) => left.cmp(right),
                _ => (self.pieces(left).flat_map(str::bytes))
                    .cmp(self.pieces(right).flat_map(str::bytes)),
            };
        };
        let shared = a.rope.shared_start(&b.rope, |a, b| a == b);
        let rest = |long: &Long<'a>| long.rope.pieces_from(shared).flat_map(str::bytes);
        rest(a).cmp(rest(b))
    }

    pub(super) fn intern(&mut self, text: &'a str) -> Value {
        self.existing(text).unwrap_or_else(|| self.add(text))
    }

    fn add(&mut self, text: &'a str) -> Value {
        if text.len() > SHORT {
            let fingerprint = Fingerprint::of_bytes(text.as_bytes());
            return self.add_long(text, Long { rope: chopped(text, self.arena), fingerprint });
        }
        self.facts.push(Facts { lower: NONE, long: NONE, is_plain: text.is_ascii() });
        Value::indexed(TEXT, self.interner.add(text))
    }

    fn add_long(&mut self, whole: &'a str, long: Long<'a>) -> Value {
        let index = self.interner.add_unlisted(whole);
        self.facts.push(Facts { lower: NONE, long: self.long.len() as u32, is_plain: false });
        self.long.push(long);
        let rehash =
            |index: &u32| hash(self.long[self.facts[*index as usize].long as usize].fingerprint);
        self.by_fingerprint.insert_unique(hash(long.fingerprint), index, rehash);
        Value::indexed(TEXT, index)
    }

    /// The value of `text`, if there is one already.
    pub(super) fn existing(&self, text: &str) -> Option<Value> {
        if text.len() > SHORT {
            return self.existing_long(Fingerprint::of_bytes(text.as_bytes()), text.len());
        }
        self.interner.find(text).map(|index| Value::indexed(TEXT, index))
    }

    fn existing_long(&self, fingerprint: Fingerprint, bytes: usize) -> Option<Value> {
        let same = |index: &u32| {
            self.long(*index).is_some_and(|long| long.fingerprint == fingerprint)
                && self.bytes(*index) == bytes
        };
        self.by_fingerprint.find(hash(fingerprint), same).map(|index| Value::indexed(TEXT, *index))
    }

    pub(super) fn memory(&self) -> usize {
        self.long.len() * size_of::<Long<'_>>()
    }
}

impl<'a> Heap<'a> {
    pub fn text(&mut self, text: &str) -> Value {
        if let Some(value) = self.texts.existing(text) {
            return value;
        }
        if !self.has_room(Growth::Texts, text.len()) {
            return Value::UNKNOWN;
        }
        self.texts.add(self.arena.alloc_str(text))
    }

    fn long_text(&mut self, long: Long<'a>) -> Value {
        match self.texts.existing_long(long.fingerprint, long.rope.weight as usize) {
            Some(value) => value,
            None if self.has_room(Growth::Texts, 0) => self.texts.add_long("", long),
            None => Value::UNKNOWN,
        }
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

    /// The whole text, which is copied if it was joined or sliced from long ones.
    #[inline]
    pub fn as_text(&self, value: Value) -> Outcome<Cow<'a, str>> {
        Ok(self.texts.get(value.text_index()?))
    }

    /// `f"…"`.
    pub fn format(&mut self, parts: &[Value]) -> Value {
        if self.is_exhausted() || !parts.iter().all(|part| part.is_known()) {
            return Value::UNKNOWN;
        }
        if let Some(text) = self.join_short(parts, &mut [0; SHORT]) {
            return self.text(text);
        }
        // What follows the last long part is gathered in `text`.
        let (mut start, mut text) = (None, String::new());
        for part in parts {
            let long = part.text_index().ok().and_then(|index| self.texts.long(index).copied());
            let fits = match long {
                Some(long) => {
                    let before = self.with_text(start, &std::mem::take(&mut text));
                    start = Some(before.map_or(long, |before| self.both(before, long)));
                    true
                }
                None => self.print_into(&mut text, *part, limits::PRINTED_BYTES),
            };
            let bytes = text.len() + start.map_or(0, |start| start.rope.weight as usize);
            if !fits || bytes > limits::PRINTED_BYTES {
                return self.exhaust(Growth::OneText);
            }
        }
        match start.and_then(|start| self.with_text(Some(start), &text)) {
            Some(long) => self.long_text(long),
            None => self.text(&text),
        }
    }

    /// Joins parts that are all texts, if they fit in `buffer`.
    fn join_short<'b>(&self, parts: &[Value], buffer: &'b mut [u8]) -> Option<&'b str> {
        let mut length = 0;
        for part in parts {
            let text = self.texts.whole(part.text_index().ok()?)?;
            buffer.get_mut(length..length + text.len())?.copy_from_slice(text.as_bytes());
            length += text.len();
        }
        str::from_utf8(&buffer[..length]).ok()
    }

    fn with_text(&self, start: Option<Long<'a>>, text: &str) -> Option<Long<'a>> {
        if text.is_empty() {
            return start;
        }
        let rope = chopped(self.arena.alloc_str(text), self.arena);
        let end = Long { rope, fingerprint: Fingerprint::of_bytes(text.as_bytes()) };
        Some(start.map_or(end, |start| self.both(start, end)))
    }

    fn both(&self, first: Long<'a>, second: Long<'a>) -> Long<'a> {
        Long {
            rope: first.rope.concatenate(second.rope, self.arena),
            fingerprint: first.fingerprint.then(second.fingerprint, second.rope.weight),
        }
    }

    pub fn slice(&mut self, text: Value, from: Value, to: Value) -> Outcome<Value> {
        let index = text.text_index()?;
        let range = self.range_within(from, to, self.texts.characters(index))?;
        let Some(long) = self.texts.long(index) else {
            return Ok(self.texts.intern(self.texts.interner.get(index).part(range)));
        };
        let rope = long.rope.slice(range, self.arena);
        if rope.weight as usize <= SHORT {
            return Ok(self.text(&rope.pieces_from(0).collect::<String>()));
        }
        let of_piece = &mut |piece: &str| Fingerprint::of_bytes(piece.as_bytes());
        Ok(self.long_text(Long { rope, fingerprint: rope.fingerprint(of_piece, |_, bytes| bytes) }))
    }

    /// The range of two `Int`s, if it lies within `length` items.
    pub(super) fn range_within(&self, from: Value, to: Value, length: u32) -> Outcome<Range<u32>> {
        let (from, to) = (self.as_int(from)?, self.as_int(to)?);
        super::decide(0 <= from && from <= to && to <= i64::from(length))?;
        Ok(from as u32..to as u32)
    }

    #[inline]
    pub fn lower(&mut self, text: Value) -> Outcome<Value> {
        Ok(match self.texts.facts[text.text_index()? as usize].lower {
            NONE => self.lower_first_time(text),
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
            self.texts.facts[value.index() as usize].lower = lower.index();
        }
        lower
    }
}

impl Value {
    #[inline]
    pub(super) fn text_index(self) -> Outcome<u32> {
        if self.kind() == TEXT { Ok(self.index()) } else { Err(Miss::Undecided) }
    }
}

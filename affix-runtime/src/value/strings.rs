//! The built-in predicates on texts and spans that need not know how a text is stored.

use super::{Growth, Heap, Miss, Outcome, Value, decide};
use crate::limits;

impl Heap<'_> {
    pub fn length(&mut self, text: Value) -> Outcome<Value> {
        Ok(self.int(i64::from(self.texts.characters(text.text_index()?))))
    }

    pub fn byte_length(&mut self, text: Value) -> Outcome<Value> {
        Ok(self.int(self.texts.bytes(text.text_index()?) as i64))
    }

    pub fn upper(&mut self, text: Value) -> Outcome<Value> {
        Ok(self.text(&self.as_text(text)?.to_uppercase()))
    }

    pub fn replace(&mut self, value: Value, old: Value, new: Value) -> Outcome<Value> {
        let (text, old, new) = (self.as_text(value)?, self.as_text(old)?, self.as_text(new)?);
        let count = if old.is_empty() { 0 } else { text.matches(&*old).count() };
        if count == 0 {
            return Ok(value);
        }
        if self.is_exhausted() || count.saturating_mul(new.len()) > limits::PRINTED_BYTES {
            self.exhaust(Growth::OneText);
            return Err(Miss::Undecided);
        }
        Ok(self.text(&text.replace(&*old, &new)))
    }

    pub fn code(&mut self, text: Value) -> Outcome<Value> {
        let mut characters = self.texts.pieces(text.text_index()?).flat_map(str::chars);
        match (characters.next(), characters.next()) {
            (Some(only), None) => Ok(self.int(i64::from(u32::from(only)))),
            _ => Err(Miss::Fails),
        }
    }

    pub fn character(&mut self, code: Value) -> Outcome<Value> {
        let character = u32::try_from(self.as_int(code)?).ok().and_then(char::from_u32);
        Ok(self.text(character.ok_or(Miss::Fails)?.encode_utf8(&mut [0; 4])))
    }

    pub fn parse_int(&mut self, text: Value) -> Outcome<Value> {
        let number = self.as_text(text)?.parse().map_err(|_| Miss::Fails)?;
        Ok(self.int(number))
    }

    pub fn split(&mut self, text: Value, separator: Value) -> Outcome<Value> {
        let (text, separator) = (self.as_text(text)?, self.as_text(separator)?);
        Ok(match separator.parse::<char>() {
            _ if separator.is_empty() => self.text_list(text.split_inclusive(|_| true)),
            Ok(letter) => self.text_list(text.split(letter)),
            Err(_) => self.text_list(text.split(&*separator)),
        })
    }

    pub(super) fn text_list<'t>(&mut self, texts: impl Iterator<Item = &'t str>) -> Value {
        let texts = texts.take(limits::LIST_ITEMS + 1).map(|text| self.text(text));
        let texts: Vec<Value> = texts.collect();
        self.list(&texts)
    }

    pub fn join(&mut self, list: Value, separator: Value) -> Outcome<Value> {
        if !list.is_known() || !separator.is_known() {
            return Err(Miss::Undecided);
        }
        let parts: Vec<Value> =
            self.items(list).flat_map(|item| [separator, item]).skip(1).collect();
        Ok(self.format(&parts))
    }

    /// Reads no further than twice as far as the first occurrence ends.
    pub fn find(&mut self, text: Value, part: Value) -> Outcome<Value> {
        let (index, part) = (text.text_index()?, self.as_text(part)?);
        let position = |text: &str| {
            let at = memchr::memmem::find(text.as_bytes(), part.as_bytes())?;
            Some(text[..at].chars().count())
        };
        let (mut read, mut searched) = (String::new(), 0);
        let found = self.texts.whole(index).map(position).unwrap_or_else(|| {
            let early = self.texts.pieces(index).find_map(|piece| {
                read.push_str(piece);
                let is_due = read.len() > 2 * searched;
                searched = if is_due { read.len() } else { searched };
                position(if is_due { &read } else { "" })
            });
            early.or_else(|| position(&read))
        });
        Ok(self.int(found.ok_or(Miss::Fails)? as i64))
    }

    pub fn starts_with(&mut self, text: Value, part: Value) -> Outcome {
        self.has_end(text, part, true)
    }

    pub fn ends_with(&mut self, text: Value, part: Value) -> Outcome {
        self.has_end(text, part, false)
    }

    fn has_end(&mut self, text: Value, part: Value, is_start: bool) -> Outcome {
        let (outer, inner) = (text.text_index()?, part.text_index()?);
        if let (Some(text), Some(part)) = (self.texts.whole(outer), self.texts.whole(inner)) {
            // Parts are short, and most differ at once, so a call of `memcmp` would not pay.
            let from = text.len().checked_sub(part.len()).ok_or(Miss::Fails)?;
            let end = &text.as_bytes()[if is_start { 0 } else { from }..];
            return decide(end.iter().zip(part.as_bytes()).all(|(a, b)| a == b));
        }
        let [outer, inner] = [outer, inner].map(|index| i64::from(self.texts.characters(index)));
        let from = if is_start { 0 } else { outer - inner };
        let (from, to) = (self.int(from), self.int(from + inner));
        self.slice(text, from, to)?.same_atom(part)
    }
}

#[cfg(feature = "unicode")]
impl Heap<'_> {
    #[inline]
    pub fn nfkc(&mut self, value: Value) -> Outcome<Value> {
        if self.texts.is_plain(value.text_index()?) { Ok(value) } else { self.normalised(value) }
    }

    fn normalised(&mut self, value: Value) -> Outcome<Value> {
        use unicode_normalization::UnicodeNormalization;
        let text = self.as_text(value)?;
        Ok(self.text(&text.nfkc().collect::<String>()))
    }

    pub fn named_character(&mut self, name: Value) -> Outcome<Value> {
        let name = self.as_text(name)?.to_ascii_uppercase();
        let found = unicode_names2::character(&name).ok_or(Miss::Fails)?;
        // The crate takes a name with more after it for that name, if the two share a slot.
        let own = unicode_names2::name(found).map(|own| own.to_string());
        decide(own.is_none_or(|own| own == name || !name.starts_with(&own)))?;
        Ok(self.text(found.encode_utf8(&mut [0; 4])))
    }
}

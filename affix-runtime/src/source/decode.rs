//! From the bytes of a file to its clean text.
//!
//! The standard library decodes all but one table of 32 characters, so `encoding_rs` is compiled
//! only into a checker whose sources can declare their encoding.

use std::char::DecodeUtf16Error;
use std::str::FromStr;

use super::declared::{Damage, Strictness};
use super::{Position, Source};
use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    /// In the byte order that the file shows.
    Utf16,
    Utf16Le,
    Utf16Be,
    Utf32Le,
    Utf32Be,
    Windows1252,
    Latin1,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    #[error("the file is larger than the limit of {} MiB", limits::SOURCE_BYTES >> 20)]
    TooLarge,
    #[error("not valid {} at line {}, column {}", .0.name(), .1.line, .1.column)]
    Invalid(Encoding, Position),
}

/// A text with some valid sequences of UTF-8 is in that encoding, unless it has this many times
/// more bytes that are not.
const STRAYS_PER_SEQUENCE: usize = 4;

const NAMES: [(&str, Encoding); 8] = [
    ("utf-8", Encoding::Utf8),
    ("utf-16", Encoding::Utf16),
    ("utf-16le", Encoding::Utf16Le),
    ("utf-16be", Encoding::Utf16Be),
    ("utf-32le", Encoding::Utf32Le),
    ("utf-32be", Encoding::Utf32Be),
    ("windows-1252", Encoding::Windows1252),
    ("latin-1", Encoding::Latin1),
];

/// Windows-1252 from 0x80 to 0x9F. The rest of it is Latin-1.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8D}', 'Ž', '\u{8F}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9D}', 'ž', 'Ÿ',
];

impl Encoding {
    fn name(self) -> &'static str {
        NAMES.iter().find(|(_, encoding)| *encoding == self).map_or("", |(name, _)| name)
    }
}

impl FromStr for Encoding {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let aliases = [("cp1252", Self::Windows1252), ("iso-8859-1", Self::Latin1)];
        let found = NAMES.iter().chain(&aliases).find(|(known, _)| plain(known) == plain(name));
        found
            .map(|(_, encoding)| *encoding)
            .ok_or_else(|| format!("the encodings are {}", NAMES.map(|(name, _)| name).join(", ")))
    }
}

/// A name of an encoding, as names are compared.
pub(super) fn plain(name: &str) -> String {
    name.to_ascii_lowercase().replace(['-', '_'], "")
}

/// A text in which bytes that are not valid have become U+FFFD. It is not clean yet.
#[derive(Default)]
pub(super) struct Decoded {
    text: String,
    /// For each U+FFFD in it, the first of those bytes, or `None` if the file has that character.
    replaced: Vec<Option<u8>>,
}

impl FromIterator<Result<char, u8>> for Decoded {
    fn from_iter<I: IntoIterator<Item = Result<char, u8>>>(characters: I) -> Self {
        let mut decoded = Self::default();
        for character in characters {
            let shown = character.unwrap_or(char::REPLACEMENT_CHARACTER);
            decoded.text.push(shown);
            decoded
                .replaced
                .extend((shown == char::REPLACEMENT_CHARACTER).then_some(character.err()));
        }
        decoded
    }
}

impl Decoded {
    /// The clean text.
    pub(super) fn finish(self, encoding: &str, strictness: Strictness) -> (String, Option<Damage>) {
        let text = clean(self.text);
        let offsets = text.match_indices(char::REPLACEMENT_CHARACTER).map(|(at, _)| at as u32);
        let places = self.replaced.into_iter().zip(offsets);
        let places: Vec<_> = places.filter_map(|(byte, offset)| Some((offset, byte?))).collect();
        let encoding = encoding.to_owned();
        (text, (!places.is_empty()).then_some(Damage::Bytes { encoding, places, strictness }))
    }
}

pub(super) fn leniently(bytes: Vec<u8>, encoding: Encoding) -> Decoded {
    if encoding != Encoding::Utf8 {
        return characters(&bytes, encoding).collect();
    }
    match String::from_utf8(bytes) {
        Ok(text) => Decoded { text, replaced: Vec::new() },
        Err(invalid) => characters(invalid.as_bytes(), encoding).collect(),
    }
}

/// The clean text, in the encoding that the user has `asked` for.
pub(super) fn exactly(bytes: Vec<u8>, asked: Encoding) -> Result<String, DecodeError> {
    let is_big = asked == Encoding::Utf16 && detect(&bytes) == Some(Encoding::Utf16Be);
    let decoded = leniently(bytes, if is_big { Encoding::Utf16Be } else { asked });
    match decoded.finish("", Strictness::Refuse) {
        (text, Some(Damage::Bytes { places, .. })) => {
            Err(DecodeError::Invalid(asked, Source::new("", text).position(places[0].0)))
        }
        (text, _) => Ok(text),
    }
}

/// The clean text, in the encoding that the bytes show.
pub(super) fn detected(bytes: Vec<u8>) -> (String, Option<Damage>) {
    let (encoding, bytes) = match detect(&bytes) {
        Some(encoding) => (encoding, bytes),
        None => match String::from_utf8(bytes) {
            Ok(text) => return (clean(text), None),
            Err(invalid) if is_mostly_utf8(invalid.as_bytes()) => {
                (Encoding::Utf8, invalid.into_bytes())
            }
            Err(invalid) => (Encoding::Windows1252, invalid.into_bytes()),
        },
    };
    leniently(bytes, encoding).finish(encoding.name(), Strictness::Warn)
}

fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut sequences, mut strays) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        strays += usize::from(!chunk.invalid().is_empty());
    }
    strays <= STRAYS_PER_SEQUENCE * sequences
}

/// Goes by the byte-order mark, or else by the zero bytes that ASCII has in UTF-16.
fn detect(bytes: &[u8]) -> Option<Encoding> {
    match bytes {
        [0xEF, 0xBB, 0xBF, ..] => return Some(Encoding::Utf8),
        [0xFF, 0xFE, 0, 0, ..] => return Some(Encoding::Utf32Le),
        [0, 0, 0xFE, 0xFF, ..] => return Some(Encoding::Utf32Be),
        [0xFF, 0xFE, ..] => return Some(Encoding::Utf16Le),
        [0xFE, 0xFF, ..] => return Some(Encoding::Utf16Be),
        _ => {}
    }
    let head = &bytes[..bytes.len().min(4096)];
    if !bytes.len().is_multiple_of(2) || !head.contains(&0) {
        return None;
    }
    let zeros = |side: usize| head.chunks_exact(2).filter(|pair| pair[side] == 0).count();
    let mostly = |high: usize| zeros(high) * 4 > head.len() && zeros(1 - high) * 16 < head.len();
    [(1, Encoding::Utf16Le), (0, Encoding::Utf16Be)]
        .into_iter()
        .find_map(|(high, encoding)| mostly(high).then_some(encoding))
}

/// An `Err` stands for bytes that are not valid, and has one of them.
fn characters(bytes: &[u8], encoding: Encoding) -> Box<dyn Iterator<Item = Result<char, u8>> + '_> {
    let cut_short = |unit: usize| bytes.chunks_exact(unit).remainder().first().copied().map(Err);
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let characters = char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit));
        let high = |error: DecodeUtf16Error| error.unpaired_surrogate().to_be_bytes()[0];
        characters.map(move |character| character.map_err(high)).chain(cut_short(2))
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        let character = move |bytes: &[u8; 4]| char::from_u32(unit(*bytes)).ok_or(bytes[0]);
        bytes.as_chunks().0.iter().map(character).chain(cut_short(4))
    };
    match encoding {
        Encoding::Utf8 => Box::new(bytes.utf8_chunks().flat_map(|chunk| {
            chunk.valid().chars().map(Ok).chain(chunk.invalid().first().copied().map(Err))
        })),
        Encoding::Utf16 | Encoding::Utf16Le => Box::new(utf16(u16::from_le_bytes)),
        Encoding::Utf16Be => Box::new(utf16(u16::from_be_bytes)),
        Encoding::Utf32Le => Box::new(utf32(u32::from_le_bytes)),
        Encoding::Utf32Be => Box::new(utf32(u32::from_be_bytes)),
        Encoding::Latin1 => Box::new(bytes.iter().map(|byte| Ok(char::from(*byte)))),
        Encoding::Windows1252 => Box::new(bytes.iter().map(|byte| match byte {
            0x80..0xA0 => Ok(WINDOWS_1252[usize::from(byte - 0x80)]),
            _ => Ok(char::from(*byte)),
        })),
    }
}

/// Leaves a text that is already clean where it is.
pub(super) fn clean(mut text: String) -> String {
    if text.starts_with('\u{FEFF}') {
        text.remove(0);
    }
    let last_line = text.trim_end_matches(['\r', '\n']);
    if last_line.ends_with('\u{1A}') {
        text.truncate(last_line.trim_end_matches('\u{1A}').len());
    }
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    let mut clean = String::with_capacity(text.len());
    let mut start = 0;
    for end in memchr::memchr_iter(b'\r', text.as_bytes()) {
        clean.push_str(&text[start..end]);
        start = end + 1;
        if !text[start..].starts_with('\n') {
            clean.push('\n');
        }
    }
    clean + &text[start..]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8], encoding: Option<&str>) -> Result<String, String> {
        let encoding = encoding.map(str::parse).transpose()?;
        let source = Source::decode("a", bytes.to_vec(), encoding);
        source.map(|source| source.text().to_owned()).map_err(|error| error.to_string())
    }

    #[test]
    fn every_way_of_saving_gives_the_clean_text() {
        let clean = "begin é€😀\n\n\tend\n";
        for ending in ["\n", "\r\n", "\r"] {
            for (mark, last) in [("", ""), ("\u{FEFF}", ""), ("", "\u{1A}"), ("\u{FEFF}", "\u{1A}")]
            {
                let saved = format!("{mark}{}{last}", clean.replace('\n', ending));
                let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
                let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
                for bytes in [saved.as_bytes(), &little, &big] {
                    assert_eq!(read(bytes, None).as_deref(), Ok(clean), "{bytes:?}");
                }
                assert_eq!(read(&big, Some("UTF16")).as_deref(), Ok(clean));
            }
        }
    }

    #[test]
    fn what_is_not_utf8_is_windows_1252() {
        assert_eq!(read(b"caf\xE9 \x80\x9F", None).as_deref(), Ok("café €Ÿ"));
    }

    #[test]
    fn a_stray_byte_leaves_the_rest_utf8() {
        assert_eq!(read(b"caf\xC3\xA9\r\n\x92", None).as_deref(), Ok("café\n\u{FFFD}"));
        let by_chance = read(b"\xC9\x94 \xE9 \xE9 \xE9 \xE9 \xE9", None);
        assert_eq!(by_chance.as_deref(), Ok("É” é é é é é"));
    }

    #[test]
    fn an_encoding_that_is_asked_for_wins() {
        assert_eq!(read("é".as_bytes(), Some("cp1252")).as_deref(), Ok("Ã©"));
        assert_eq!(read(b"\x80", Some("latin1")).as_deref(), Ok("\u{80}"));
        let invalid = read(b"a\r\nbc\xE9", Some("utf-8"));
        assert_eq!(invalid, Err("not valid utf-8 at line 2, column 3".to_owned()));
    }

    #[test]
    fn a_damaged_file_keeps_its_valid_characters() {
        assert_eq!(read(b"\xFF\xFEa\0\0\xD8b\0c", None).as_deref(), Ok("a\u{FFFD}b\u{FFFD}"));
    }
}

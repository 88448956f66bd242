//! From the bytes of a file to its clean text.
//!
//! The standard library decodes all but one table of 32 characters, so `encoding_rs`, which every
//! checker would have to compile, is not used.

use std::str::FromStr;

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
        let plain = |name: &str| name.to_ascii_lowercase().replace(['-', '_'], "");
        let aliases = [("cp1252", Self::Windows1252), ("iso-8859-1", Self::Latin1)];
        let found = NAMES.iter().chain(&aliases).find(|(known, _)| plain(known) == plain(name));
        found
            .map(|(_, encoding)| *encoding)
            .ok_or_else(|| format!("the encodings are {}", NAMES.map(|(name, _)| name).join(", ")))
    }
}

/// Where the encoding was only detected, what is invalid in it becomes U+FFFD.
pub(super) fn decode(bytes: Vec<u8>, asked: Option<Encoding>) -> Result<String, DecodeError> {
    let encoding = match (asked, detect(&bytes)) {
        (Some(Encoding::Utf16), Some(Encoding::Utf16Be)) => Some(Encoding::Utf16Be),
        (asked, detected) => asked.or(detected),
    };
    let bytes = match encoding {
        None | Some(Encoding::Utf8) => match String::from_utf8(bytes) {
            Ok(text) => return Ok(text),
            Err(invalid) => invalid.into_bytes(),
        },
        Some(_) => bytes,
    };
    let mut text = String::with_capacity(bytes.len());
    for character in characters(&bytes, encoding.unwrap_or(Encoding::Windows1252)) {
        if let (None, Some(asked)) = (character, asked) {
            return Err(DecodeError::Invalid(asked, Source::new("", text).position(u32::MAX)));
        }
        text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
    }
    Ok(text)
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

/// `None` stands for bytes that are not valid.
fn characters(bytes: &[u8], encoding: Encoding) -> Box<dyn Iterator<Item = Option<char>> + '_> {
    let cut_short = |unit: usize| (!bytes.len().is_multiple_of(unit)).then_some(None);
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().copied().map(unit);
        char::decode_utf16(units).map(Result::ok).chain(cut_short(2))
    };
    let utf32 = |unit: fn([u8; 4]) -> u32| {
        bytes.as_chunks().0.iter().copied().map(unit).map(char::from_u32).chain(cut_short(4))
    };
    match encoding {
        Encoding::Utf8 => Box::new(bytes.utf8_chunks().flat_map(|chunk| {
            chunk.valid().chars().map(Some).chain(chunk.invalid().first().map(|_| None))
        })),
        Encoding::Utf16 | Encoding::Utf16Le => Box::new(utf16(u16::from_le_bytes)),
        Encoding::Utf16Be => Box::new(utf16(u16::from_be_bytes)),
        Encoding::Utf32Le => Box::new(utf32(u32::from_le_bytes)),
        Encoding::Utf32Be => Box::new(utf32(u32::from_be_bytes)),
        Encoding::Latin1 => Box::new(bytes.iter().map(|byte| Some(char::from(*byte)))),
        Encoding::Windows1252 => Box::new(bytes.iter().map(|byte| match byte {
            0x80..0xA0 => Some(WINDOWS_1252[usize::from(byte - 0x80)]),
            _ => Some(char::from(*byte)),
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

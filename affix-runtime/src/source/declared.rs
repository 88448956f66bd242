//! Decodes a file whose language fixes its encoding, or lets the file declare one.

use serde::{Deserialize, Serialize};

use super::Source;
use super::decode::{self, DecodeError, Decoded, Encoding, plain};
use crate::limits;
use crate::regex::Groups;
use crate::report::Span;

/// The bytes at the start of a file in which its declaration is sought.
const HEAD: usize = 16 << 10;
const MARK: &[u8] = "\u{FEFF}".as_bytes();

/// What the `encoding` declarations of a grammar say. With none, the encoding is detected.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Encodings {
    pub default: Option<String>,
    /// Bytes that are not valid in the default pass in skipped text.
    pub spares_skips: bool,
    /// It has a group `Name`, and may have `Marked`.
    pub declaration: Option<Groups>,
    /// Further names, each with the one that it stands for.
    pub aliases: Vec<(String, String)>,
}

/// An encoding that has ASCII in it, as one must whose name can be read before it is known.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    Own(Encoding),
    Ascii,
    #[cfg(feature = "encodings")]
    Legacy(&'static encoding_rs::Encoding),
}

impl Codec {
    pub fn named(name: &str) -> Option<Self> {
        match name.parse() {
            Ok(own @ (Encoding::Utf8 | Encoding::Latin1 | Encoding::Windows1252)) => {
                Some(Self::Own(own))
            }
            Ok(_) => None,
            Err(_) if matches!(&*plain(name), "ascii" | "usascii") => Some(Self::Ascii),
            Err(_) => Self::legacy(name),
        }
    }

    #[cfg(not(feature = "encodings"))]
    fn legacy(_: &str) -> Option<Self> {
        None
    }

    #[cfg(feature = "encodings")]
    fn legacy(name: &str) -> Option<Self> {
        let labels = [name.replace('_', "-"), name.replace('-', "_"), plain(name)];
        let found = labels.iter().find_map(|it| encoding_rs::Encoding::for_label(it.as_bytes()))?;
        (found.output_encoding() == found).then_some(Self::Legacy(found))
    }

    fn decode(self, bytes: Vec<u8>) -> Decoded {
        match self {
            Self::Own(encoding) => decode::leniently(bytes, encoding),
            Self::Ascii => {
                bytes.iter().map(|&it| it.is_ascii().then_some(char::from(it)).ok_or(it)).collect()
            }
            #[cfg(feature = "encodings")]
            Self::Legacy(encoding) => {
                let mut decoder = encoding.new_decoder_without_bom_handling();
                let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
                let mut text = String::with_capacity(room.unwrap_or(0));
                let (result, read) =
                    decoder.decode_to_string_without_replacement(&bytes, &mut text, true);
                // Such an encoding may have a state, so nothing after the first fault is sure.
                let fault = match result {
                    encoding_rs::DecoderResult::Malformed(length, after) => {
                        Some(Err(bytes[read.saturating_sub(usize::from(length + after))]))
                    }
                    _ => None,
                };
                text.chars().map(Ok).chain(fault).collect()
            }
        }
    }
}

/// Why a file's text may not be what its author wrote.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Damage {
    /// Bytes that are not valid have become U+FFFD.
    Bytes {
        encoding: String,
        /// The offset in the text of each such character, and its first byte in the file.
        places: Vec<(u32, u8)>,
        strictness: Strictness,
    },
    /// The file declares an encoding here that does not exist.
    Unknown(Span),
    /// It declares one here that its byte-order mark contradicts.
    Contradicted(Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strictness {
    /// The encoding was only detected.
    Warn,
    RefuseOutsideSkips,
    Refuse,
}

impl Encodings {
    /// Whether its checker must know more encodings than every checker does.
    pub fn needs_legacy(&self) -> bool {
        let is_own = |name| matches!(Codec::named(name), Some(Codec::Own(_) | Codec::Ascii));
        self.declaration.is_some() || self.default.as_deref().is_some_and(|name| !is_own(name))
    }

    fn codec(&self, name: &str) -> Option<Codec> {
        let alias = self.aliases.iter().find(|(alias, _)| plain(alias) == plain(name));
        Codec::named(alias.map_or(name, |(_, meant)| meant))
    }

    /// Decodes the bytes of a source. Unless an encoding is `asked` for, only size can fail.
    pub fn read(
        &self,
        name: impl Into<String>,
        bytes: Vec<u8>,
        asked: Option<Encoding>,
    ) -> Result<Source, DecodeError> {
        let decoded = match asked {
            _ if bytes.len() > limits::SOURCE_BYTES => return Err(DecodeError::TooLarge),
            Some(asked) => (decode::exactly(bytes, asked)?, None),
            None => self.decode(bytes),
        };
        let fits = decoded.0.len() <= limits::SOURCE_BYTES;
        fits.then(|| Source::of_clean(name.into(), decoded)).ok_or(DecodeError::TooLarge)
    }

    /// The clean text of a file.
    fn decode(&self, bytes: Vec<u8>) -> (String, Option<Damage>) {
        let Some((name, span, suits_mark)) = self.declared(&bytes) else {
            let default = self.default.as_ref().and_then(|name| Some((name, self.codec(name)?)));
            let Some((name, codec)) = default else { return decode::detected(bytes) };
            let strictness =
                if self.spares_skips { Strictness::RefuseOutsideSkips } else { Strictness::Refuse };
            return codec.decode(bytes).finish(name, strictness);
        };
        let damage = match self.codec(&name) {
            None => Damage::Unknown(span),
            Some(codec)
                if bytes.starts_with(MARK)
                    && !(suits_mark && codec == Codec::Own(Encoding::Utf8)) =>
            {
                Damage::Contradicted(span)
            }
            Some(codec) => {
                let is_default = self.default.as_ref().and_then(|it| self.codec(it)) == Some(codec);
                let spares = is_default && self.spares_skips;
                let strictness =
                    if spares { Strictness::RefuseOutsideSkips } else { Strictness::Refuse };
                return codec.decode(bytes).finish(&name, strictness);
            }
        };
        (decode::clean(String::from_utf8_lossy(&bytes).into_owned()), Some(damage))
    }

    /// The name that the file declares, its place if the file is taken for UTF-8, and whether it
    /// may be so spelt after a byte-order mark.
    fn declared(&self, bytes: &[u8]) -> Option<(String, Span, bool)> {
        let declaration = self.declaration.as_ref()?;
        let head = &bytes[..bytes.len().min(HEAD)];
        // The first is much the quicker.
        let head = str::from_utf8(head).map_or_else(|_| String::from_utf8_lossy(head), Into::into);
        let head = decode::clean(head.into_owned());
        let found = declaration.prefix(&head)?;
        let range = found.range("Name")?;
        let is_free = !declaration.names.iter().any(|name| name == "Marked");
        let span = Span { start: range.start as u32, end: range.end as u32 };
        Some((head[range].to_owned(), span, is_free || found.range("Marked").is_some()))
    }
}

//! The table of the built-in predicates. `specs/values.md` defines them.
//!
//! One name may have several rows, or a row several signatures: the first that fits is meant.

use serde::{Deserialize, Serialize};

/// A row is `Variant "name" method ["in, in -> out", …] "why it fails";`. The method is that of
/// [`Heap`](crate::value::Heap), and the reason is empty if known inputs never make it fail.
macro_rules! built_ins {
    ($($variant:ident $name:literal $method:ident $signatures:tt $reason:literal;)*) => {
        /// A built-in predicate. Its inputs come before its outputs.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum BuiltIn {
            $($variant,)*
        }

        impl BuiltIn {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];
        }

        const ROWS: &[Row] = &[$(Row {
            name: $name,
            method: stringify!($method),
            signatures: &$signatures,
            reason: $reason,
        },)*];
    };
}

struct Row {
    name: &'static str,
    method: &'static str,
    signatures: &'static [&'static str],
    reason: &'static str,
}

built_ins! {
    Get "get" get ["Map, Key -> Value"] "there is no such key";
    Has "has" has ["Map, Key", "Set, Item"] "there is no such key";
    Put "put" put ["Map, Key, Value -> Map"] "";
    Remove "remove" remove ["Map, Key -> Map", "Set, Item -> Set"] "";
    Merge "merge" merge ["Map, Map -> Map", "Set, Set -> Set"] "";
    Size "size" size ["Map -> Int", "Set -> Int"] "";
    Pop "pop" pop ["Map -> Key, Value, Map"] "it is empty";
    Closest "closest" closest ["Map, Text -> Text", "Set<Text>, Text -> Text"] "no key is near";
    Keys "keys" keys ["Map -> List<Key>"] "";
    Values "values" values ["Map -> List<Value>"] "";
    Union "union" merge ["Set, Set -> Set", "Map, Map -> Map"] "";
    Intersection "intersection" intersection ["Set, Set -> Set", "Map, Map -> Map"] "";
    Difference "difference" difference ["Set, Set -> Set", "Map, Map -> Map"] "";
    Subset "subset" subset ["Set, Set", "Map, Map"] "the second lacks a key of the first";

    Add "add" insert ["Set, Item -> Set"] "";
    SetPop "pop" set_pop ["Set -> Item, Set"] "it is empty";
    ToSet "to_set" list_to_set ["List -> Set"] "";
    ToList "to_list" keys ["Set -> List"] "";

    ListGet "get" list_get ["List, Int -> Item"] "the index is not within the list";
    ListHas "has" list_has ["List, Item"] "there is no such item";
    ListPut "put" list_put ["List, Int, Item -> List"] "the index is not within the list";
    ListSize "size" list_size ["List -> Int"] "";
    ListLength "length" list_size ["List -> Int"] "";
    ListSlice "slice" list_slice ["List, Int, Int -> List"] "the range is not within the list";
    IndexOf "index_of" index_of ["List, Item -> Int"] "there is no such item";
    Reverse "reverse" reverse ["List -> List"] "";
    Sort "sort" sort ["List -> List"] "";
    Range "range" range ["Int, Int -> List<Int>"] "";
    Zip "zip" zip ["List<Key>, List<Value> -> Map"] "their lengths differ";

    Length "length" length ["Text -> Int"] "";
    ByteLength "byte_length" byte_length ["Text -> Int"] "";
    Slice "slice" slice ["Text, Int, Int -> Text"] "the range is not within the text";
    Lower "lower" lower ["Text -> Text"] "";
    Upper "upper" upper ["Text -> Text"] "";
    Replace "replace" replace ["Text, Text, Text -> Text"] "";
    Code "code" code ["Text -> Int"] "it is not a single character";
    FromCode "from_code" character ["Int -> Text"] "no character has this code point";
    Split "split" split ["Text, Text -> List<Text>"] "";
    Join "join" join ["List, Text -> Text"] "";
    Find "find" find ["Text, Text -> Int"] "the second is not in the first";
    StartsWith "starts_with" starts_with ["Text, Text"] "it starts otherwise";
    EndsWith "ends_with" ends_with ["Text, Text"] "it ends otherwise";
    Matches "matches" matches ["Text, Regex"] "the text does not match as a whole";
    Captures "captures" captures ["Text, Regex -> List<Text>"] "the text does not match as a whole";
    FindAll "find_all" find_all ["Text, Regex -> List<Text>"] "";
    ReplaceAll "replace_all" replace_all ["Text, Regex, Text -> Text"] "";
    Nfkc "nfkc" nfkc ["Text -> Text"] "";
    NamedCharacter "named_character" named_character ["Text -> Text"] "no character has this name";

    ParseInt "parse_int" parse_int ["Text -> Int"] "it is not a decimal number that fits in 64 bits";
    ToInt "to_int" narrow ["Integer -> Int"] "it does not fit in 64 bits";
    ParseInteger "parse_integer" parse_integer ["Text, Int -> Integer"] "it is no number in this radix, or too large";
    FormatInteger "format_integer" format_integer ["Integer, Int -> Text"] "a radix is from 2 to 36";
    BitAnd "bit_and" bit_and ["Integer, Integer -> Integer"] "the result is too large";
    BitOr "bit_or" bit_or ["Integer, Integer -> Integer"] "";
    BitXor "bit_xor" bit_xor ["Integer, Integer -> Integer"] "the result is too large";
    ShiftLeft "shift_left" shift_left ["Integer, Int -> Integer"] "the count is negative, or the result too large";
    ShiftRight "shift_right" shift_right ["Integer, Int -> Integer"] "the count is negative";
    Power "power" power ["Integer, Int -> Integer"] "the exponent is negative, or the result too large";
    WrapSigned "wrap_signed" wrap_signed ["Integer, Int -> Integer"] "the width is not positive";
    WrapUnsigned "wrap_unsigned" wrap_unsigned ["Integer, Int -> Integer"] "the width is negative, or the result too large";
    ParseReal "parse_real" parse_real ["Text -> Real"] "it is not a number";
    ToReal "to_real" integer_to_real ["Integer -> Real"] "";
    Truncate "truncate" truncate ["Real -> Integer"] "it is infinite";

    Source "source" source_text ["Span -> Text"] "";
    Line "line" line ["Span -> Int"] "";
    Column "column" column ["Span -> Int"] "";
    Blanks "blanks" blanks ["Span -> Int"] "";
    Ink "ink" ink ["Int, Int, Int -> Int"] "";
    Subspan "subspan" subspan ["Span, Int, Int -> Span"] "the range is not within the span";
    Cover "cover" cover ["Span, Span -> Span"] "";

    // These are no methods of the heap.
    Known "known" known ["Any"] "there is an unknown in it";
    Refers "refers" refers ["Span, Span"] "";
    Describes "describes" describes ["Span, Text"] "";
    Skipped "(skipped)" skipped ["Span, Int -> Text"] "no such text stands before it";
    Classifies "classifies" classifies ["Span, Text"] "";
    Outlines "outlines" outlines ["Span, Span"] "";
    Offers "offers" offers ["Text, Text, Text"] "";
    Completing "completing" completing ["Span"] "no editor is completing a name there";
    Editing "editing" editing [""] "this is no language server";

    // These ask about other files.
    Import "import" ask ["Text, Span -> Span"] "";
    HasFile "has_file" ask ["Text"] "there is no such file";
    Exported "exported" ask ["Span, Export -> Value"] "that is this file";
    GetIn "get_in" ask ["Files, Export, Key -> Value"] "there is no such key";
    GetAny "get_any" ask ["Export, Key -> Value"] "there is no such key";
    Gathered "gathered" ask ["Export -> Map"] "";
    Clashes "clashes" ask ["Export -> Map"] "";
    IsInput "is_input" ask [""] "this file is only imported";
    LastFile "last_file" ask [""] "this is not the last input";
    FilePath "file_path" ask ["Span -> Text"] "";
    // No grammar can name it. Hands over the next export, and counts those so far.
    Export "export …" ask ["Int, Any -> Int"] "";
}

impl BuiltIn {
    pub fn name(self) -> &'static str {
        ROWS[self as usize].name
    }

    pub fn method(self) -> &'static str {
        ROWS[self as usize].method
    }

    /// The positions of each signature, as the manual names them.
    pub fn signatures(self) -> impl Iterator<Item = Vec<&'static str>> {
        ROWS[self as usize].signatures.iter().map(|signature| positions(signature).collect())
    }

    pub fn inputs(self) -> usize {
        let signature = ROWS[self as usize].signatures[0];
        positions(signature.split_once("->").map_or(signature, |(inputs, _)| inputs)).count()
    }

    pub fn outputs(self) -> usize {
        positions(ROWS[self as usize].signatures[0]).count() - self.inputs()
    }

    /// What its failure means.
    pub fn reason(self) -> &'static str {
        ROWS[self as usize].reason
    }

    /// Whether some known inputs make it fail.
    pub fn can_fail(self) -> bool {
        !self.reason().is_empty()
    }

    /// Whether it only tells an editor something, and always holds.
    pub fn makes_link(self) -> bool {
        matches!(
            self,
            Self::Refers | Self::Describes | Self::Classifies | Self::Outlines | Self::Offers
        )
    }

    pub fn is_about_files(self) -> bool {
        self.method() == "ask"
    }

    /// The position that names an export.
    pub fn export_position(self) -> Option<usize> {
        positions(ROWS[self as usize].signatures[0]).position(|position| position == "Export")
    }

    /// Whether it needs the feature `unicode`.
    pub fn needs_unicode(self) -> bool {
        matches!(self, Self::Nfkc | Self::NamedCharacter)
    }
}

fn positions(signature: &'static str) -> impl Iterator<Item = &'static str> {
    signature.split([',', ' ']).filter(|word| !matches!(*word, "" | "->"))
}

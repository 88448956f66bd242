//! Rust names for the names of a grammar.
//!
//! They are ASCII: rustc's lints about confusable letters can only be turned off for a whole
//! crate, which a generated module cannot do.

use std::collections::BTreeSet;

use affix_runtime::schema::{Constructor, Item, Schema};
use proc_macro2::{Ident, Span};

/// One name space, in which each name is given out once.
#[derive(Default)]
pub(super) struct Scope {
    taken: BTreeSet<String>,
}

impl Scope {
    pub(super) fn without(reserved: &[&str]) -> Self {
        Self { taken: reserved.iter().map(|name| (*name).to_owned()).collect() }
    }

    /// `name` itself; with `_` if Rust reserves it; with the least number from 2 if it is taken.
    pub(super) fn claim(&mut self, name: &str) -> Ident {
        let is_keyword = name == "gen" || syn::parse_str::<Ident>(name).is_err();
        let first = if is_keyword { format!("{name}_") } else { name.to_owned() };
        let mut candidates = std::iter::once(first).chain((2..).map(|n| format!("{name}{n}")));
        let free = candidates.find(|candidate| !self.taken.contains(candidate));
        let free = free.expect("the numbers do not run out");
        let ident = Ident::new(&free, Span::call_site());
        self.taken.insert(free);
        ident
    }
}

/// `UpperCamel`, for a type or a variant.
pub(super) fn camel(text: &str) -> String {
    let capitalised = words(text).into_iter().map(|word| word[..1].to_uppercase() + &word[1..]);
    starting_with_letter(capitalised.collect(), "N")
}

/// `lower_snake`, for a method or a parameter.
pub(super) fn snake(text: &str) -> String {
    let mut name = String::new();
    let mut after_lower_case = false;
    for letter in words(text).join("_").chars() {
        if after_lower_case && letter.is_uppercase() {
            name.push('_');
        }
        after_lower_case = letter.is_lowercase();
        name.push(letter.to_ascii_lowercase());
    }
    starting_with_letter(name, "n")
}

/// A production is called by its words, or else by its signs, or else by its domains.
pub(super) fn variant(schema: &Schema, constructor: &Constructor) -> String {
    let terminals = constructor.items.iter().filter_map(|item| match item {
        Item::Word(word) => Some(word.as_str()),
        Item::Child(_) => None,
    });
    let terminals = terminals.collect::<Vec<_>>().join(" ");
    let signs: Vec<_> = deunicode::deunicode(&terminals).chars().filter_map(sign).collect();
    let domains: Vec<_> = constructor.children().map(|id| &*schema.domain(id).name).collect();
    let choices = [terminals, signs.join(" "), domains.join(" ")];
    camel(choices.iter().find(|text| !words(text).is_empty()).map_or("Empty", String::as_str))
}

fn words(text: &str) -> Vec<String> {
    let ascii = deunicode::deunicode(text);
    let words = ascii.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.map(str::to_owned).collect()
}

fn starting_with_letter(name: String, letter: &str) -> String {
    if name.starts_with(char::is_alphabetic) { name } else { format!("{letter}{name}") }
}

fn sign(character: char) -> Option<&'static str> {
    Some(match character {
        '!' => "Bang",
        '"' => "Quote",
        '#' => "Hash",
        '$' => "Dollar",
        '%' => "Percent",
        '&' => "And",
        '\'' => "Apostrophe",
        '(' => "Paren",
        '*' => "Star",
        '+' => "Plus",
        ',' => "Comma",
        '-' => "Minus",
        '.' => "Dot",
        '/' => "Slash",
        ':' => "Colon",
        ';' => "Semicolon",
        '<' => "Less",
        '=' => "Equal",
        '>' => "Greater",
        '?' => "Question",
        '@' => "At",
        '[' => "Bracket",
        '\\' => "Backslash",
        '^' => "Caret",
        '_' => "Underscore",
        '{' => "Brace",
        '|' => "Bar",
        '~' => "Tilde",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use affix_runtime::schema::INT;

    use super::*;

    #[test]
    fn names_change_case_and_become_ascii() {
        assert_eq!(
            ["array_of", "Größe", "01", "тип"].map(camel),
            ["ArrayOf", "Grosse", "N01", "Tip"]
        );
        assert_eq!(
            ["OuterEnv2", "fits_in", "długość"].map(snake),
            ["outer_env2", "fits_in", "dlugosc"]
        );
    }

    #[test]
    fn keywords_and_collisions_are_avoided() {
        let mut scope = Scope::without(&["Predicates"]);
        let claimed = ["Self", "type", "gen", "A", "A", "A2", "Predicates"].map(|n| scope.claim(n));
        assert_eq!(claimed, ["Self_", "type_", "gen_", "A", "A2", "A22", "Predicates2"]);
    }

    #[test]
    fn a_variant_is_named_by_words_then_signs_then_domains() {
        let name = |items: &[&str]| {
            let item = |text: &&str| match *text {
                "Int" => Item::Child(INT),
                word => Item::Word(word.to_owned()),
            };
            let items = items.iter().map(item).collect();
            variant(&Schema::default(), &Constructor { domain: INT, items })
        };
        assert_eq!(name(&["array", "[", "Int", "]", "of", "Int"]), "ArrayOf");
        assert_eq!(name(&["Int", "<=", "Int"]), "LessEqual");
        assert_eq!(name(&["Int", "Int"]), "IntInt");
        assert_eq!(name(&[]), "Empty");
    }
}

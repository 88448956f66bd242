//! Reads the symbols, rules and precedence of a Yacc or Bison file.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::tokens::{Kind, Token};
use crate::common::diagnostic::{Diagnostic, Location, Read};
use crate::ir::model::Associativity;

/// How a symbol is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Spelling {
    Name(String),
    Character(String),
    String(String),
}

pub(super) struct Symbol {
    pub spelling: Spelling,
    pub alias: Option<String>,
    pub is_token: bool,
    /// Its number is 0.
    pub ends_input: bool,
    /// Where it is first written.
    pub location: Location,
}

pub(super) struct Production {
    pub left: usize,
    pub right: Vec<usize>,
    pub prec: Option<usize>,
    pub dprec: Option<u32>,
    /// It is the first after a `name:`.
    pub opens_rule: bool,
    /// That name, or else its `|`.
    pub location: Location,
}

pub(super) struct Level {
    pub associativity: Associativity,
    pub symbols: Vec<usize>,
    pub location: Location,
}

#[derive(Default)]
pub(super) struct File {
    pub symbols: Vec<Symbol>,
    pub productions: Vec<Production>,
    /// The lowest first.
    pub levels: Vec<Level>,
    pub start: Option<usize>,
    pub is_general: bool,
    /// `%no-default-prec`: only `%prec` gives a production a precedence.
    pub only_explicit_precedence: bool,
    /// Each kind of thing that has no counterpart, and where it first stands.
    pub left_out: BTreeMap<String, Location>,
}

struct Reader<'t, 'a> {
    tokens: &'a [Token<'t>],
    read: usize,
    ids: FxHashMap<Spelling, usize>,
    file: File,
}

/// It stops at the first syntax error.
pub(super) fn read(tokens: &[Token<'_>]) -> Read<File> {
    let mut reader = Reader { tokens, read: 0, ids: FxHashMap::default(), file: File::default() };
    let mut in_rules = false;
    loop {
        let location = reader.here();
        match *reader.peek(0) {
            Kind::Name(_) if in_rules && reader.begins_rule() => reader.rule()?,
            Kind::Directive("%") => (in_rules, reader.read) = (true, reader.read + 1),
            Kind::Directive(name) => reader.declaration(name),
            Kind::Code => reader.leave_out("code", location),
            Kind::Sign(';') => reader.read += 1,
            Kind::End if !reader.file.productions.is_empty() => return Ok(reader.file),
            _ if in_rules => return Err(reader.expected("a rule, such as `name: …;`")),
            _ => return Err(reader.expected("a declaration, or the `%%` before the rules")),
        }
    }
}

impl<'t> Reader<'t, '_> {
    fn declaration(&mut self, directive: &str) {
        let location = self.here();
        let associativity = match directive {
            "left" => Some(Associativity::Left),
            // Where `%precedence` settles nothing, Yacc shifts.
            "right" | "precedence" => Some(Associativity::Right),
            "nonassoc" | "binary" => Some(Associativity::None),
            _ => None,
        };
        self.read += 1;
        match (directive.replace('_', "-").as_str(), associativity) {
            (_, Some(associativity)) => {
                let symbols = self.tokens(false);
                self.file.levels.push(Level { associativity, symbols, location });
            }
            ("token" | "term", _) => _ = self.tokens(true),
            ("start", _) => self.file.start = self.file.start.or(self.symbol()),
            ("glr-parser" | "nondeterministic-parser", _) => self.file.is_general = true,
            ("no-default-prec", _) => self.file.only_explicit_precedence = true,
            _ => _ = self.file.left_out.entry(format!("`%{directive}`")).or_insert(location),
        }
        let ends = |kind: &Kind| matches!(kind, Kind::Directive(_) | Kind::End | Kind::Sign(';'));
        while !ends(self.peek(0)) && !self.begins_rule() {
            self.read += 1;
        }
    }

    /// A list of tokens, each perhaps with a number and an alias.
    fn tokens(&mut self, with_aliases: bool) -> Vec<usize> {
        let mut listed = Vec::new();
        while let Some(id) = self.symbol() {
            self.file.symbols[id].is_token = true;
            if let Kind::Number(number) = *self.peek(0) {
                self.file.symbols[id].ends_input = number == "0";
                self.read += 1;
            }
            if let (Kind::String(alias), true) = (self.peek(0).clone(), with_aliases) {
                self.alias(id, alias);
                self.read += 1;
            }
            self.read += usize::from(*self.peek(0) == Kind::Sign(','));
            listed.push(id);
        }
        listed
    }

    /// An alias may have been used before it is declared.
    fn alias(&mut self, id: usize, alias: String) {
        if let Some(earlier) = self.ids.insert(Spelling::String(alias.clone()), id) {
            let File { levels, productions, .. } = &mut self.file;
            let in_levels = levels.iter_mut().flat_map(|level| &mut level.symbols);
            let in_rules =
                productions.iter_mut().flat_map(|it| it.right.iter_mut().chain(&mut it.prec));
            in_levels.chain(in_rules).filter(|it| **it == earlier).for_each(|it| *it = id);
        }
        self.file.symbols[id].alias = Some(alias);
    }

    fn rule(&mut self) -> Read<()> {
        let (mut location, left) = (self.here(), self.intern().unwrap_or_default());
        self.read += 2;
        for index in 0.. {
            let (right, prec, dprec, opens_rule) = (Vec::new(), None, None, index == 0);
            let mut production = Production { left, right, prec, dprec, opens_rule, location };
            while self.member(&mut production)? {}
            self.file.productions.push(production);
            while *self.peek(0) == Kind::Sign(';') {
                self.read += 1;
            }
            if *self.peek(0) != Kind::Sign('|') {
                break;
            }
            (location, self.read) = (self.here(), self.read + 1);
        }
        Ok(())
    }

    /// Returns whether there was one.
    fn member(&mut self, production: &mut Production) -> Read<bool> {
        let location = self.here();
        match *self.peek(0) {
            Kind::Code => self.leave_out("code", location),
            Kind::Directive("empty") => self.read += 1,
            Kind::Directive("prec") => {
                self.read += 1;
                let id = self.symbol().ok_or_else(|| self.expected("a token"))?;
                (production.prec, self.file.symbols[id].is_token) = (Some(id), true);
            }
            Kind::Directive("dprec") => {
                self.read += 1;
                let number =
                    if let Kind::Number(it) = self.peek(0) { it.parse().ok() } else { None };
                production.dprec = Some(number.ok_or_else(|| self.expected("a number"))?);
                self.read += 1;
            }
            Kind::Directive(name @ ("merge" | "?" | "expect" | "expect-rr")) => {
                self.leave_out(&format!("`%{name}`"), location);
                self.read += usize::from(matches!(self.peek(0), Kind::Number(_)));
            }
            // Old grammars write `= { … }`.
            Kind::Sign('=') if *self.peek(1) == Kind::Code => self.read += 1,
            _ => return Ok(self.symbol().map(|id| production.right.push(id)).is_some()),
        }
        Ok(true)
    }

    fn symbol(&mut self) -> Option<usize> {
        let id = if self.begins_rule() { None } else { self.intern() }?;
        self.read += 1;
        Some(id)
    }

    fn intern(&mut self) -> Option<usize> {
        let spelling = match self.peek(0).clone() {
            Kind::Name(name) => Spelling::Name(name.to_owned()),
            Kind::Character(text) => Spelling::Character(text),
            Kind::String(text) => Spelling::String(text),
            _ => return None,
        };
        let (location, symbols) = (self.here(), &mut self.file.symbols);
        Some(*self.ids.entry(spelling).or_insert_with_key(|spelling| {
            let name = if let Spelling::Name(name) = spelling { Some(name.as_str()) } else { None };
            let is_token =
                name.is_none_or(|it| ["error", "YYerror", "YYEOF", "YYUNDEF"].contains(&it));
            let (spelling, ends_input) = (spelling.clone(), name == Some("YYEOF"));
            symbols.push(Symbol { spelling, alias: None, is_token, ends_input, location });
            symbols.len() - 1
        }))
    }

    fn begins_rule(&self) -> bool {
        matches!((self.peek(0), self.peek(1)), (Kind::Name(_), Kind::Sign(':')))
    }

    fn leave_out(&mut self, what: &str, location: Location) {
        self.file.left_out.entry(what.to_owned()).or_insert(location);
        self.read += 1;
    }

    fn peek(&self, ahead: usize) -> &Kind<'t> {
        self.tokens.get(self.read + ahead).map_or(&Kind::End, |token| &token.kind)
    }

    fn here(&self) -> Location {
        self.tokens[self.read].location
    }

    fn expected(&self, what: &str) -> Box<Diagnostic> {
        Diagnostic::error("syntax", self.here(), format!("expected {what}")).into()
    }
}

impl Spelling {
    pub(super) fn text(&self) -> &str {
        let (Self::Name(text) | Self::Character(text) | Self::String(text)) = self;
        text
    }
}

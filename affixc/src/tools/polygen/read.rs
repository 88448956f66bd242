//! Reads a `.grm` text into choices. All shorthand is spelled out, but for unfolding and
//! permutation, which would take exponential space.
//!
//! The parser is written out, since one more lrpar grammar would lengthen every build of affixc.

use rustc_hash::FxHashMap;

use super::tokens::{Kind, Token};
use crate::common::diagnostic::{Diagnostic, Location, Read};
use crate::front::notation::limits::NESTING;

/// The terminals for `^` and `\`. The words come after them.
pub(super) const GLUE: usize = 0;
pub(super) const CAPITAL: usize = 1;

/// A definition or a group.
#[derive(Default)]
pub(super) struct Choice<'t> {
    pub alternatives: Vec<Alternative<'t>>,
    /// The name of a definition.
    pub name: Option<&'t str>,
    /// It is defined by `:=`, so it is generated once in its scope.
    pub once: bool,
    /// The definitions at its beginning.
    pub locals: Vec<usize>,
    pub location: Location,
}

#[derive(Default)]
pub(super) struct Alternative<'t> {
    /// Its `+` signs less its `-` signs.
    pub bias: i64,
    pub label: Option<&'t str>,
    pub atoms: Vec<Atom<'t>>,
}

#[derive(Clone)]
pub(super) struct Atom<'t> {
    pub target: Target<'t>,
    /// The labels to add, as written. `None` drops all that are to its right or outside.
    pub selections: Vec<Option<&'t str>>,
    /// Its alternatives count as alternatives of the choice around it.
    pub unfolded: bool,
    pub permutes: bool,
    pub location: Location,
}

#[derive(Clone, Copy)]
pub(super) enum Target<'t> {
    Nothing,
    Terminal(usize),
    Choice(usize),
    /// A name, and the scope in which it stands.
    Name(&'t str, usize),
}

/// The definitions of a file or a group.
#[derive(Default)]
pub(super) struct Scope<'t> {
    pub outer: Option<usize>,
    pub names: FxHashMap<&'t str, usize>,
}

#[derive(Default)]
pub(super) struct File<'t> {
    pub choices: Vec<Choice<'t>>,
    /// The file's own comes first.
    pub scopes: Vec<Scope<'t>>,
    pub terminals: Vec<String>,
}

/// What a part of the text stands within.
#[derive(Clone, Copy, Default)]
struct Within {
    scope: usize,
    /// Between `>>` and `<<`.
    deep: bool,
    brackets: usize,
}

struct Reader<'t, 'a> {
    tokens: &'a [Token<'t>],
    read: usize,
    file: File<'t>,
    warnings: &'a mut Vec<Diagnostic>,
}

/// It stops at the first syntax error.
pub(super) fn read<'t>(tokens: &[Token<'t>], warnings: &mut Vec<Diagnostic>) -> Read<File<'t>> {
    let (scopes, terminals) = (vec![Scope::default()], vec![String::new(); CAPITAL + 1]);
    let file = File { scopes, terminals, ..File::default() };
    let mut reader = Reader { tokens, read: 0, file, warnings };
    reader.definitions(Within::default())?;
    match reader.peek(0) {
        Kind::End => Ok(reader.file),
        _ => Err(reader.unexpected("a definition, such as `S ::= …;`")),
    }
}

impl<'t> Reader<'t, '_> {
    fn definitions(&mut self, within: Within) -> Read<Vec<usize>> {
        let mut defined = Vec::new();
        while let (&Kind::Name(name), &Kind::Sign(sign @ ("::=" | ":="))) =
            (self.peek(0), self.peek(1))
        {
            let location = self.here();
            self.read += 2;
            let alternatives = self.alternatives(Within { deep: false, ..within })?;
            self.expect(";")?;
            let (once, locals) = (sign == ":=", Vec::new());
            let id = self.add(Choice { alternatives, name: Some(name), once, locals, location });
            let first = *self.file.scopes[within.scope].names.entry(name).or_insert(id);
            if first != id {
                let message = format!("`{name}` is defined twice; the first definition counts");
                let warning = Diagnostic::warning("duplicate", location, message);
                self.warnings
                    .push(warning.with_note(self.file.choices[first].location, "first here"));
            }
            defined.push(id);
        }
        Ok(defined)
    }

    fn alternatives(&mut self, within: Within) -> Read<Vec<Alternative<'t>>> {
        let mut alternatives = vec![self.alternative(within)?];
        while self.eat("|") {
            alternatives.push(self.alternative(within)?);
        }
        Ok(alternatives)
    }

    /// `he, she is nice, kind` is a choice between `he is nice` and `she is kind`.
    fn alternative(&mut self, within: Within) -> Read<Alternative<'t>> {
        let (bias, start) = (self.bias(), self.here());
        let label = if *self.peek(1) == Kind::Sign(":") { Some(self.label()?) } else { None };
        self.eat(":");
        let mut columns: Vec<Vec<Atom<'t>>> = Vec::new();
        while columns.is_empty() || !self.ends_alternative() {
            let mut column = vec![self.atom(within)?];
            while self.eat(",") {
                column.push(self.atom(within)?);
            }
            columns.push(column);
        }
        let rows = columns.iter().map(Vec::len).max().unwrap_or(1);
        if let Some(short) = columns.iter().find(|column| column.len() != 1 && column.len() != rows)
        {
            let message = format!("this list has {} entries, and another has {rows}", short.len());
            return Err(Diagnostic::error("syntax", short[0].location, message).into());
        }
        let row = |row: usize| columns.iter().map(|it| it[row % it.len()].clone()).collect();
        let atoms = match rows {
            1 => row(0),
            _ => vec![self.group((0..rows).map(row).collect(), within.deep, start)],
        };
        Ok(Alternative { bias, label, atoms })
    }

    fn ends_alternative(&self) -> bool {
        matches!(self.peek(0), Kind::End | Kind::Sign("|" | ";" | ")" | "]" | "}" | "<<"))
            || matches!(self.peek(1), Kind::Sign("::=" | ":="))
    }

    fn atom(&mut self, mut within: Within) -> Read<Atom<'t>> {
        let (start, unfolded) = (self.here(), self.eat(">"));
        within.deep &= unfolded || !self.eat("<");
        let permutes = *self.peek(0) == Kind::Sign("{");
        let (target, selections) = (self.target(within)?, Vec::new());
        let (unfolded, location) = (unfolded || within.deep, self.since(start));
        let mut atom = Atom { target, selections, unfolded, permutes, location };
        if self.tokens[self.read - 1].kind == Kind::Sign(")") && self.eat("+") {
            let again = Target::Choice(self.file.choices.len() + 1);
            let body = Atom { unfolded: false, ..atom };
            let again = vec![Atom { target: again, ..body.clone() }];
            let more = self.group(vec![Vec::new(), again], false, start);
            atom = self.group(vec![vec![body, more]], false, start);
        }
        loop {
            match *self.peek(0) {
                Kind::Selection(label) => atom.selections.push(Some(label)),
                Kind::Sign(".") => atom.selections.push(None),
                Kind::Sign(".(") => atom = self.multiple_selection(atom, within)?,
                _ => return Ok(atom),
            }
            self.read += 1;
            atom.location = self.since(start);
        }
    }

    fn target(&mut self, within: Within) -> Read<Target<'t>> {
        let (kind, start) = (self.peek(0).clone(), self.here());
        let mut terminal = |text: &str| {
            self.file.terminals.push(text.to_owned());
            Target::Terminal(self.file.terminals.len() - 1)
        };
        let target = match kind {
            Kind::Word(text) => terminal(text),
            Kind::Quoted(text) => terminal(&text),
            Kind::Name(name) => Target::Name(name, within.scope),
            Kind::Sign("^") => Target::Terminal(GLUE),
            Kind::Sign("\\") => Target::Terminal(CAPITAL),
            Kind::Sign("_") => Target::Nothing,
            Kind::Sign("(") => return self.bracketed(within, ")"),
            Kind::Sign("{") => return self.bracketed(within, "}"),
            Kind::Sign(">>") => return self.bracketed(Within { deep: true, ..within }, "<<"),
            Kind::Sign("[") => {
                let (target, location) = (self.bracketed(within, "]")?, self.since(start));
                let (selections, unfolded) = (Vec::new(), within.deep);
                let body = Atom { target, selections, unfolded, permutes: false, location };
                return Ok(self.group(vec![Vec::new(), vec![body]], false, start).target);
            }
            _ => return Err(self.unexpected("a word, a name or a group")),
        };
        self.read += 1;
        Ok(target)
    }

    fn bracketed(&mut self, outer: Within, closer: &'static str) -> Read<Target<'t>> {
        let start = self.here();
        if outer.brackets == NESTING {
            let message = format!("groups nest more than {NESTING} deep here");
            return Err(Diagnostic::error("limit", start, message).into());
        }
        self.read += 1;
        let within =
            Within { scope: self.file.scopes.len(), brackets: outer.brackets + 1, ..outer };
        self.file.scopes.push(Scope { outer: Some(outer.scope), ..Scope::default() });
        let (locals, alternatives) = (self.definitions(within)?, self.alternatives(within)?);
        self.expect(closer).map_err(|error| error.with_note(start, "this is still open"))?;
        let location = self.since(start);
        Ok(Target::Choice(self.add(Choice { alternatives, locals, location, ..Choice::default() })))
    }

    /// `X.(a | b)` is `(X.a | X.b)`. It leaves the closing bracket unread.
    fn multiple_selection(&mut self, atom: Atom<'t>, within: Within) -> Read<Atom<'t>> {
        // The atom is shared, so that a row of such selections does not multiply.
        let unfolded = atom.unfolded && !within.deep;
        let start = atom.location;
        let shared = self.group(vec![vec![Atom { unfolded, ..atom }]], false, start);
        let mut alternatives = Vec::new();
        while self.eat(if alternatives.is_empty() { ".(" } else { "|" }) {
            let (bias, selections) = (self.bias(), vec![Some(self.label()?)]);
            let atoms = vec![Atom { selections, location: self.since(start), ..shared.clone() }];
            alternatives.push(Alternative { bias, label: None, atoms });
        }
        self.expect(")")?;
        self.read -= 1;
        let id = self.add(Choice { alternatives, location: start, ..Choice::default() });
        Ok(Atom { target: Target::Choice(id), unfolded: within.deep, ..shared })
    }

    fn bias(&mut self) -> i64 {
        let signs =
            std::iter::from_fn(
                || if self.eat("+") { Some(1) } else { self.eat("-").then_some(-1) },
            );
        signs.sum()
    }

    fn label(&mut self) -> Read<&'t str> {
        let (Kind::Name(label) | Kind::Word(label)) = *self.peek(0) else {
            return Err(self.unexpected("a label"));
        };
        self.read += 1;
        Ok(label)
    }

    fn group(&mut self, rows: Vec<Vec<Atom<'t>>>, unfolded: bool, start: Location) -> Atom<'t> {
        let alternatives =
            rows.into_iter().map(|atoms| Alternative { atoms, ..Default::default() });
        let (alternatives, location) = (alternatives.collect(), self.since(start));
        let target =
            Target::Choice(self.add(Choice { alternatives, location, ..Choice::default() }));
        Atom { target, selections: Vec::new(), unfolded, permutes: false, location }
    }

    fn add(&mut self, choice: Choice<'t>) -> usize {
        self.file.choices.push(choice);
        self.file.choices.len() - 1
    }

    fn peek(&self, ahead: usize) -> &Kind<'t> {
        self.tokens.get(self.read + ahead).map_or(&Kind::End, |token| &token.kind)
    }

    fn here(&self) -> Location {
        self.tokens[self.read].location
    }

    fn since(&self, mut start: Location) -> Location {
        start.span.end = self.tokens[self.read - 1].location.span.end;
        start
    }

    fn eat(&mut self, sign: &'static str) -> bool {
        let is_next = *self.peek(0) == Kind::Sign(sign);
        self.read += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, sign: &'static str) -> Read<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.unexpected(&format!("`{sign}`"))) }
    }

    fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        let found = match self.peek(0) {
            Kind::Sign(text) => format!("`{text}`"),
            Kind::Name(text) | Kind::Word(text) => format!("`{text}`"),
            Kind::Selection(label) => format!("`.{label}`"),
            Kind::Quoted(_) => "a string".to_owned(),
            Kind::End => "the end of the file".to_owned(),
        };
        Diagnostic::error("syntax", self.here(), format!("expected {expected}, found {found}"))
            .into()
    }
}

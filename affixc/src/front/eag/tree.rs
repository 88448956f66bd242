//! An `.eag` file as plain data. A string keeps its quotes and escapes.

use std::fmt;

use affix_runtime::program::Direction;
use affix_runtime::report::Span;

use crate::common::diagnostic::Location;
use crate::front::notation::ast::Word;
use crate::ir::model::GroupKind;

#[derive(Debug, Default)]
pub(crate) struct File {
    pub rules: Vec<Rule>,
    pub comments: Vec<Span>,
    /// The meta names that a rule with a syntax error may have been meant to define.
    pub doubtful_meta: Vec<String>,
    /// The same for hyper names.
    pub doubtful_hyper: Vec<String>,
    /// Part of it was not read, so nothing can be said of the rest.
    pub truncated: bool,
}

#[derive(Debug)]
pub(crate) struct Rule {
    pub kind: RuleKind,
    pub location: Location,
}

#[derive(Debug)]
pub(crate) enum RuleKind {
    Meta { name: Word, marked: bool, rows: Vec<Vec<MetaWord>> },
    Hyper { name: Word, marked: bool, formals: Option<Formals>, branches: Vec<Vec<Item>> },
    Layout,
}

#[derive(Debug)]
pub(crate) enum MetaWord {
    Name(Word),
    String(Word),
}

#[derive(Debug)]
pub(crate) enum Item {
    String(Word),
    Name(Word),
    Formals(Formals),
    Actuals(Actuals),
    Operator(Operator),
}

#[derive(Debug)]
pub(crate) struct Operator {
    pub kind: GroupKind,
    pub branches: Vec<Vec<Item>>,
    pub location: Location,
}

#[derive(Debug)]
pub(crate) struct Formals {
    pub formals: Vec<Formal>,
    pub location: Location,
}

#[derive(Debug)]
pub(crate) struct Formal {
    pub direction: Direction,
    pub form: Vec<FormItem>,
    pub domain: Word,
    pub location: Location,
}

#[derive(Debug)]
pub(crate) struct Actuals {
    pub forms: Vec<Vec<FormItem>>,
    pub location: Location,
}

#[derive(Debug)]
pub(crate) enum FormItem {
    String(Word),
    Variable(Variable),
}

#[derive(Debug)]
pub(crate) struct Variable {
    /// Written with `!`.
    pub unequal: bool,
    pub domain: Word,
    /// Compared as text; empty if there is none.
    pub number: String,
    pub location: Location,
}

/// From the start of `first` to the end of `last`.
pub(super) fn cover(first: Location, last: Location) -> Location {
    Location { span: Span { start: first.span.start, end: last.span.end }, ..first }
}

/// The place of all of `items`, if there are any.
pub(super) fn extent<T>(items: &[T], location: impl Fn(&T) -> Location) -> Option<Location> {
    Some(cover(location(items.first()?), location(items.last()?)))
}

impl Item {
    pub(crate) fn location(&self) -> Location {
        match self {
            Self::String(word) | Self::Name(word) => word.location,
            Self::Formals(formals) => formals.location,
            Self::Actuals(actuals) => actuals.location,
            Self::Operator(operator) => operator.location,
        }
    }
}

impl FormItem {
    pub(crate) fn location(&self) -> Location {
        match self {
            Self::String(word) => word.location,
            Self::Variable(variable) => variable.location,
        }
    }
}

impl Variable {
    /// What identifies it in its alternative. `X` and `!X` differ in the last part alone.
    pub(crate) fn key(&self) -> (&str, &str, bool) {
        (&self.domain.text, &self.number, self.unequal)
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}{}", if self.unequal { "!" } else { "" }, self.domain.text, self.number)
    }
}

impl fmt::Display for FormItem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::String(word) => f.write_str(&word.text),
            Self::Variable(variable) => variable.fmt(f),
        }
    }
}

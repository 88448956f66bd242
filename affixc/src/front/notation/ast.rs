//! The `.ag` notation as plain data: what was written, with no name looked up yet.

use affix_runtime::program::{Direction, Operator, Relation};
use affix_runtime::report::Severity;

use super::lexical::{Lexical, Pattern};
use crate::common::diagnostic::Location;
pub(crate) use crate::ir::model::{AmbientKind, Associativity, DefinitionKind, GroupKind};

/// The declarations of a root file and of all that it imports.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grammar {
    /// The root file's stem.
    pub name: String,
    /// In written order. An imported file's stand after the first `import` of it.
    pub declarations: Vec<Declaration>,
    /// A file could not be read, so any name may be declared somewhere unseen.
    pub incomplete: bool,
}

/// A name, or the value of a string with its escapes undone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Word {
    pub text: String,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub kind: DeclarationKind,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub(crate) enum DeclarationKind {
    Import(Word),
    /// At least one.
    Start(Vec<Word>),
    /// `extension "c", "h";`
    Extension(Vec<Word>),
    /// `option ignore_case;`, `option lookahead = 3;`
    Option(Word, Option<Number>),
    /// `token name = patterns as "description";`
    Token {
        name: Word,
        patterns: Vec<Pattern>,
        description: Option<Word>,
    },
    Lexical(Lexical),
    Precedence(Associativity, Vec<Mention>),
    /// `spelled name, number;`, `greedy else_part;` or `general statement;`
    Manner(Manner, Vec<Word>),
    /// `allow[lost_report] lookup;`
    Allow {
        code: Word,
        names: Vec<Word>,
    },
    Domain {
        name: Word,
        joined: bool,
        body: DomainBody,
    },
    /// `var Lo, Hi: Int;`, or with a kind, `global`, `context` or `thread`.
    Variables {
        kind: Option<AmbientKind>,
        /// A global that is declared by `export`.
        exported: bool,
        names: Vec<Word>,
        domain: Word,
    },
    /// `rule`, `pred` or `extern pred`.
    Signature {
        kind: DefinitionKind,
        name: Word,
        positions: Vec<Position>,
    },
    /// `head -> a | b;`. `head;` has one alternative with no members.
    Hyperproduction {
        head: Call,
        alternatives: Vec<Sequence>,
    },
    /// Text with a syntax error, which has been reported, and the names that it may declare.
    Invalid(Vec<Word>),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Number {
    pub value: u64,
    pub location: Location,
}

/// What a precedence line, `prec` or an affix production lists.
#[derive(Clone, Debug)]
pub(crate) enum Mention {
    /// In an affix production, a domain if it starts with an upper-case letter.
    Name(Word),
    Quoted(Word),
}

#[derive(Clone, Debug)]
pub(crate) enum DomainBody {
    Map {
        key: Word,
        value: Word,
    },
    Productions(Vec<AffixProduction>),
    /// `(Bit)`: one production that is one domain, and no alias.
    Wrapper(Word),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Manner {
    Spelled,
    Greedy,
    Eager,
    General,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct AffixProduction {
    /// Empty for `()`.
    pub symbols: Vec<Mention>,
    /// `Sum:` before it.
    pub variant: Option<Word>,
    /// `left:` before the symbol with this index.
    pub fields: Vec<(usize, Word)>,
}

impl AffixProduction {
    pub(crate) fn of(symbols: Vec<Mention>) -> Self {
        Self { symbols, ..Self::default() }
    }

    pub(crate) fn and(mut self, (field, symbol): (Option<Word>, Mention)) -> Self {
        self.fields.extend(field.map(|name| (self.symbols.len(), name)));
        self.symbols.push(symbol);
        self
    }

    pub(crate) fn has_labels(&self) -> bool {
        self.variant.is_some() || !self.fields.is_empty()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Position {
    pub direction: Option<Direction>,
    pub name: Word,
}

/// A head, a token, a rule or a predicate with its forms.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub name: Word,
    pub forms: Vec<Form>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub(crate) struct Sequence {
    /// Empty for `()`.
    pub members: Vec<Member>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub kind: MemberKind,
    /// `@Span`.
    pub span: Option<Word>,
    /// `with (Scope = …)`.
    pub rebinds: Vec<(Word, Form)>,
    /// `else "…"`.
    pub otherwise: Option<Message>,
    /// `at Variable`.
    pub at: Option<Word>,
    pub location: Location,
}

/// The name of a variable includes its prime: `Uses'`.
#[derive(Clone, Debug)]
pub(crate) enum MemberKind {
    Literal(Word),
    /// `i"select"`.
    Caseless(Word),
    Call(Call),
    Not(Call),
    Equal(Word, Form),
    /// `Names += Name`.
    Gather(Word, Element),
    Differ(Word, Form),
    Compare(Relation, Word, Form),
    Report(Severity, Message),
    Note(Message),
    Prec(Mention),
    Weight(Number),
    Prefer {
        negative: bool,
        number: Number,
    },
    /// A guard: a call, a `not`, a match or a test.
    When(Box<MemberKind>),
    Group(GroupKind, Vec<Sequence>),
}

#[derive(Clone, Debug)]
pub(crate) struct Message {
    pub code: Option<Word>,
    pub pieces: Vec<Piece>,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub(crate) enum Piece {
    /// With escapes and doubled braces undone.
    Text(String),
    Variable(Word),
}

#[derive(Clone, Debug)]
pub(crate) struct Form {
    pub kind: FormKind,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub(crate) enum FormKind {
    /// Two or more forms side by side. None of them is itself a row or arithmetic.
    Row(Vec<Form>),
    /// `()`.
    Empty,
    /// `( form )`: exactly one subtree.
    Parenthesised(Box<Form>),
    /// `Value.2(Bit)`: a production by its number, from 1, and a form for each of its subtrees.
    Production {
        domain: Word,
        number: Number,
        children: Vec<Form>,
    },
    /// `_`.
    Any,
    /// An affix terminal written as a name.
    Terminal(String),
    /// An affix terminal, or a `Text`.
    Quoted(String),
    Variable(String),
    Number(u64),
    /// A larger number, in decimal.
    Wide(String),
    Regex(String),
    Collection(Enclosure, Vec<Element>),
    Format(Vec<Piece>),
    Negation(Box<Form>),
    Arithmetic(Operator, Box<[Form; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Enclosure {
    Square,
    Curly,
}

/// What stands between the commas of a collection.
#[derive(Clone, Debug)]
pub(crate) enum Element {
    Item(Form),
    /// `Key: Value`.
    Entry(Form, Form),
    /// `..Rest`.
    Spread(Form),
}

impl Element {
    pub(crate) fn forms(&self) -> impl Iterator<Item = &Form> {
        let (first, second) = match self {
            Self::Item(form) | Self::Spread(form) => (form, None),
            Self::Entry(key, value) => (key, Some(value)),
        };
        std::iter::once(first).chain(second)
    }
}

impl Word {
    /// The parts of a domain such as `Map<Name, List<Type>>`.
    pub(crate) fn applied(&self) -> Option<(Self, Vec<Self>)> {
        let (mut parts, mut depth, mut start) = (Vec::new(), 0, 0);
        for (at, mark) in self.text.match_indices(['<', ',', '>']) {
            if depth == i32::from(mark != "<") {
                let (text, mut location) = (self.text[start..at].trim(), self.location);
                location.span.start += (at - self.text[start..at].trim_start().len()) as u32;
                location.span.end = location.span.start + text.len() as u32;
                parts.push(Self { text: text.to_owned(), location });
                start = at + 1;
            }
            depth += i32::from(mark == "<") - i32::from(mark == ">");
        }
        (!parts.is_empty()).then(|| (parts.remove(0), parts))
    }
}

impl Member {
    /// A member with no suffix.
    pub(crate) fn plain(kind: MemberKind, location: Location) -> Self {
        Self { kind, span: None, rebinds: Vec::new(), otherwise: None, at: None, location }
    }
}

impl Mention {
    pub(crate) fn word(&self) -> &Word {
        match self {
            Self::Name(word) | Self::Quoted(word) => word,
        }
    }
}

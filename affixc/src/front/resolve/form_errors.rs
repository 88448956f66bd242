//! Words the errors of a form that has no reading, or several.

use affix_runtime::ids::DomainId;
use affix_runtime::schema::{DomainKind, INT, Item};

use super::chart::{self, Exceeded, Parser, Part, Stuck};
use super::domains::Domains;
use super::findings::Findings;
use super::forms::row;
use super::readings::{Node, Reading};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::phrasing::{alternatives, shown};
use crate::front::notation::ast::{Enclosure, Form, FormKind};
use crate::front::notation::tokens;

/// A longer list of productions or of expected items is cut.
const LISTED: usize = 8;

pub(super) struct Explainer<'a, 'b> {
    pub domains: &'a Domains<'a>,
    pub parser: Parser<'a>,
    pub findings: &'a mut Findings<'b>,
}

impl<'a> Explainer<'a, '_> {
    /// `found` are the readings of `form`, and `declaration` is the position that it stands at.
    pub(super) fn report(
        mut self,
        form: &Form,
        parts: &'a [Part<'a>],
        domain: DomainId,
        found: &[Reading],
        declaration: Option<Location>,
    ) {
        let error = match (self.parser.exceeded, found) {
            (Some(exceeded), _) => too_large(exceeded, form.location),
            (None, [first, second, ..]) => self.ambiguous(form, parts, domain, [*first, *second]),
            (None, _) => {
                let mut error = self.bad(form, parts, domain);
                let note = format!("the position is `{}`", self.domains.name(domain));
                error.notes.extend(declaration.map(|location| (location, note)));
                error
            }
        };
        self.findings.report(error);
    }

    fn ambiguous(
        &self,
        form: &Form,
        parts: &[Part],
        domain: DomainId,
        readings: [Reading; 2],
    ) -> Diagnostic {
        let mut leaves = Vec::new();
        leaf_texts(form, &mut leaves);
        let show = |labelled| readings.map(|reading| self.show(reading, &leaves, labelled, true));
        let (plain, labelled) = (show(false), show(true));
        let [first, second] = if plain[0] == plain[1] { &labelled } else { &plain };
        let acyclic = Parser::without_cycles(&self.domains.schema, parts).parse(parts, domain);
        let advice = if acyclic.len() == 1 {
            "a domain derives itself here; parentheses around the whole form leave such readings out"
        } else if plain[0] == plain[1] {
            "build the inner part in a variable of the domain that is meant"
        } else {
            "put parentheses around the subtree that is meant, and write an empty one as `()`"
        };
        let message = format!(
            "this form of `{}` is ambiguous: it reads as `{first}` and as `{second}`",
            self.domains.name(domain)
        );
        Diagnostic::error("ambiguous_form", form.location, message).with_help(advice)
    }

    /// A reading with its subtrees in parentheses, or with each named by its domain.
    fn show(&self, reading: Reading, leaves: &[String], labelled: bool, is_root: bool) -> String {
        let (constructor, children) = match self.parser.readings.parts(reading) {
            (Node::Any(leaf) | Node::Leaf(leaf), _) => return leaves[leaf.index()].clone(),
            (Node::Production(id), children) => (self.domains.schema.constructor(id), children),
            _ => return "()".to_owned(),
        };
        let is_chain = constructor.items.len() == 1;
        let mut children = children.into_iter();
        let items = constructor.items.iter().filter_map(|item| match item {
            Item::Word(word) => Some(written(word)),
            Item::Child(_) => {
                Some(self.show(children.next()?, leaves, labelled, is_root && is_chain))
            }
        });
        let inside = items.collect::<Vec<_>>().join(" ");
        if labelled {
            format!("{}({inside})", self.domains.name(constructor.domain))
        } else if is_chain || is_root && !inside.is_empty() {
            inside
        } else {
            format!("({inside})")
        }
    }

    fn bad(&mut self, form: &Form, parts: &'a [Part<'a>], domain: DomainId) -> Diagnostic {
        let Stuck { index, expected } = self.parser.stuck(parts, domain);
        let (item, part) = (row(form).get(index), parts.get(index));
        let inner_domain = match expected[..] {
            [] if parts.len() == 1 => Some(domain),
            [Item::Child(child), ..] if expected.iter().all(|other| *other == expected[0]) => {
                Some(*child)
            }
            _ => None,
        };
        if let (
            Some(FormKind::Parenthesised(inner)),
            Some(Part::Parenthesised(parts)),
            Some(domain),
        ) = (item.map(|item| &item.kind), part, inner_domain)
        {
            return self.bad(inner, parts, domain);
        }
        let name = self.domains.name(domain);
        let found = item.zip(part).map(|(item, part)| self.described(item, part));
        let message = match (found, self.listed(&expected)) {
            (Some(found), _) if parts.len() == 1 => {
                format!("expected a form of `{name}`, found {found}")
            }
            (Some(found), _) if index == 0 => format!("no form of `{name}` starts with {found}"),
            (Some(found), None) => format!("this form of `{name}` is complete before {found}"),
            (Some(found), Some(wanted)) => {
                format!("expected {wanted} in this form of `{name}`, found {found}")
            }
            (None, Some(wanted)) => {
                format!("this form of `{name}` is incomplete: expected {wanted} after it")
            }
            (None, None) => format!("this is not a form of `{name}`"),
        };
        let mut error = Diagnostic::error("bad_form", item.unwrap_or(form).location, message);
        error.help.extend(item.and_then(|item| self.meant(item)));
        error.help.extend(self.definition(domain));
        error
    }

    fn described(&self, item: &Form, part: &Part) -> String {
        match (&item.kind, part) {
            (FormKind::Variable(name), Part::Value(domain, _))
                if name != self.domains.name(*domain) =>
            {
                format!("`{name}`, which is `{}`", self.domains.name(*domain))
            }
            (FormKind::Variable(name), _) => format!("the variable `{name}`"),
            (FormKind::Production { domain, .. }, _) => format!("this `{}`", domain.text),
            (_, Part::Value(INT, _)) => "an `Int`".to_owned(),
            (FormKind::Format(_), _) => "a formatted `Text`".to_owned(),
            (_, Part::Value(domain, _)) => {
                format!("arithmetic on `{}`", self.domains.name(*domain))
            }
            (FormKind::Parenthesised(_), _) => "this subtree".to_owned(),
            _ => format!("`{}`", spelling(item)),
        }
    }

    fn listed(&self, expected: &[&Item]) -> Option<String> {
        let mut names = Vec::new();
        for name in expected.iter().map(|item| format!("`{}`", self.item(item))) {
            if !names.contains(&name) && names.len() <= LISTED {
                names.push(if names.len() < LISTED { name } else { "another item".to_owned() });
            }
        }
        (!names.is_empty()).then(|| alternatives(&names))
    }

    /// A suggestion for a word that none of the domains in question has.
    fn meant(&mut self, item: &Form) -> Option<String> {
        let constructors = self.domains.schema.constructors.iter();
        let words: Vec<&str> = (constructors
            .filter(|one| self.parser.predicted.contains(&one.domain)))
        .flat_map(|constructor| &constructor.items)
        .filter_map(|item| if let Item::Word(word) = item { Some(word.as_str()) } else { None })
        .collect();
        let meant = match &item.kind {
            FormKind::Terminal(word) | FormKind::Quoted(word)
                if !words.contains(&word.as_str()) =>
            {
                self.findings.suggest(word, words)?
            }
            FormKind::Number(value) => words.into_iter().find(|word| *word == value.to_string())?,
            _ => return None,
        };
        Some(format!("did you mean `{}`?", written(meant)))
    }

    fn definition(&self, domain: DomainId) -> Option<String> {
        let name = self.domains.name(domain);
        let constructors = match &self.domains.schema.domain(domain).kind {
            DomainKind::Tree(constructors) => constructors,
            DomainKind::Map { .. } => {
                return Some("a map is a variable, `{Key: Value, ..Map}` or `{}`".into());
            }
            DomainKind::Set(_) => {
                return Some("a set is a variable, `{Item, ..Set}` or `{}`".into());
            }
            DomainKind::List(_) => {
                return Some("a list is a variable, `[Item, ..List]` or `[]`".into());
            }
            DomainKind::Integer => return Some("`to_int` makes an `Int` of an `Integer`".into()),
            DomainKind::Real => {
                return Some("`to_real` and `truncate` convert whole numbers".into());
            }
            DomainKind::Text => return Some("a `Text` is a variable, `\"…\"` or `f\"…\"`".into()),
            DomainKind::Int | DomainKind::Span => return None,
        };
        let production = |id: &_| match &self.domains.schema.constructor(*id).items[..] {
            [] => "()".to_owned(),
            items => items.iter().map(|item| self.item(item)).collect::<Vec<_>>().join(" "),
        };
        let mut productions: Vec<String> =
            constructors.iter().take(LISTED).map(production).collect();
        productions.extend((constructors.len() > LISTED).then(|| "…".to_owned()));
        Some(format!("the domain is `{name} = {}`", productions.join(" | ")))
    }

    fn item(&self, item: &Item) -> String {
        match item {
            Item::Word(word) => written(word),
            Item::Child(domain) => self.domains.name(*domain).to_owned(),
        }
    }
}

pub(super) fn too_large(exceeded: Exceeded, location: Location) -> Diagnostic {
    let message = match exceeded {
        Exceeded::Depth => format!("the tree of this form is more than {} deep", chart::DEPTH),
        Exceeded::Size => format!("the tree of this form has more than {} nodes", chart::SIZE),
        Exceeded::Steps => "this form has too many partial readings to parse".to_owned(),
    };
    Diagnostic::error("limit", location, message)
        .with_help("build it in parts, with equations such as `List1 = …`")
}

/// An affix terminal as it is written in a form.
fn written(word: &str) -> String {
    let is_name =
        matches!(tokens::scan(word, 0)[..], [token] if token.is_name() && token.text == word);
    if is_name { word.to_owned() } else { format!("{:?}", shown(word)) }
}

fn spelling(item: &Form) -> String {
    match &item.kind {
        FormKind::Terminal(name) | FormKind::Variable(name) => shown(name),
        FormKind::Quoted(text) => format!("{:?}", shown(text)),
        FormKind::Number(value) => value.to_string(),
        FormKind::Wide(digits) => shown(digits),
        FormKind::Collection(Enclosure::Square, _) => "[…]".to_owned(),
        FormKind::Collection(Enclosure::Curly, _) => "{…}".to_owned(),
        FormKind::Any => "_".to_owned(),
        FormKind::Empty => "()".to_owned(),
        FormKind::Format(_) => "f\"…\"".to_owned(),
        _ => "(…)".to_owned(),
    }
}

/// The spellings of a form's leaves, in the order in which they are numbered.
fn leaf_texts(form: &Form, texts: &mut Vec<String>) {
    match &form.kind {
        FormKind::Terminal(_) | FormKind::Empty => {}
        FormKind::Row(items) => items.iter().for_each(|item| leaf_texts(item, texts)),
        FormKind::Parenthesised(inner) => leaf_texts(inner, texts),
        _ => texts.push(spelling(form)),
    }
}

//! Resolves the forms of a clause: their variables and literals, and then their structure.

use affix_runtime::ids::{ConstructorId, DomainId};
use affix_runtime::schema::{Domain, DomainKind, INT, Schema, TEXT};

use super::chart::{self, Exceeded, Parser, Part};
use super::clause::{ClauseResolver, Stance};
use super::form_errors::{Explainer, too_large};
use super::readings::{LeafId, Node, Reading, Readings};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::phrasing::counted;
use crate::front::notation::ast::{self, FormKind as Written};
use crate::ir::model::{Form, FormKind, Occurrence};
use crate::ir::written;

/// What a form must be, and why.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// `None` after an error.
    pub domain: Option<DomainId>,
    pub stance: Stance,
    /// The position in a signature.
    pub declaration: Option<Location>,
}

impl Slot {
    pub(super) fn new(domain: Option<DomainId>, stance: Stance) -> Self {
        Self { domain, stance, declaration: None }
    }
}

/// A leaf of a reading. A quoted word becomes a text literal only if it is read as one.
enum Leaf<'a> {
    Form(Form),
    Text(&'a str, Location),
    /// A number or a collection, which is resolved once the reading has given it a domain.
    Later(&'a ast::Form),
}

/// The leaves of the form that is being resolved.
struct Leaves<'a> {
    stance: Stance,
    list: Vec<Leaf<'a>>,
    /// Whether one of them has an error, which has been reported.
    faulty: bool,
}

impl<'a> Leaves<'a> {
    fn add(&mut self, leaf: Leaf<'a>) -> LeafId {
        self.list.push(leaf);
        LeafId::new(self.list.len() - 1)
    }
}

/// The items of a form, side by side.
pub(super) fn row(form: &ast::Form) -> &[ast::Form] {
    match &form.kind {
        Written::Row(items) => items,
        _ => std::slice::from_ref(form),
    }
}

/// The parser bounds the depth of what it reads, but a leaf may be a form of its own.
fn depth(form: &Form) -> u32 {
    let parts = match &form.kind {
        FormKind::Tree(_, children) | FormKind::Collection(.., children) => &children[..],
        FormKind::Arithmetic(_, operands) => &operands[..],
        _ => &[],
    };
    1 + parts.iter().map(depth).max().unwrap_or(0)
}

impl<'a> ClauseResolver<'_, 'a> {
    pub(super) fn form(&mut self, form: &'a ast::Form, slot: Slot) -> Form {
        let first = self.mark();
        let mut leaves = Leaves { stance: slot.stance, list: Vec::new(), faulty: false };
        let parts = self.parts(form, slot.stance, &mut leaves);
        let domain = slot.domain.filter(|_| !leaves.faulty);
        let resolved = match (&parts[..], domain) {
            ([Part::Any(_)], _) => Some(Form { kind: FormKind::Any, location: form.location }),
            ([Part::Value(own, leaf)], Some(domain)) if *own == domain => {
                Some(self.leaf(&leaves, *leaf, domain))
            }
            (_, Some(domain)) => {
                (self.reading(form, &parts, domain, slot)).map(|(readings, reading)| {
                    self.tree(&readings, reading, &leaves, domain, form.location)
                })
            }
            (_, None) => None,
        };
        if resolved.is_none() {
            self.skip_leaves(&leaves);
        }
        let resolved = resolved
            .filter(|form| !written::contains(form, |kind| matches!(kind, FormKind::Invalid(_))));
        let too_deep = resolved.as_ref().is_some_and(|form| depth(form) > chart::DEPTH);
        if too_deep {
            self.report(too_large(Exceeded::Depth, form.location));
        }
        let invalid =
            || Form { kind: FormKind::Invalid(self.since(first)), location: form.location };
        resolved.filter(|_| !too_deep).unwrap_or_else(invalid)
    }

    /// Looks only at the variables of forms whose domains are not known, and gives them.
    pub(super) fn skip_forms(&mut self, forms: &'a [ast::Form]) -> Vec<Occurrence> {
        let first = self.mark();
        for form in forms {
            self.form(form, Slot::new(None, Stance::Either));
        }
        self.since(first)
    }

    /// The one reading of `form`. If there are none or several, that is reported.
    fn reading(
        &mut self,
        form: &ast::Form,
        parts: &[Part<'a>],
        domain: DomainId,
        slot: Slot,
    ) -> Option<(Readings, Reading)> {
        let domains = &self.scope.domains;
        let mut parser = Parser::new(&domains.schema, parts);
        let found = parser.parse(parts, domain);
        if let ([reading], None) = (&found[..], parser.exceeded) {
            return Some((parser.readings, *reading));
        }
        if found.is_empty() && parser.predicted.iter().any(|domain| self.is_wide(*domain)) {
            let wider = self.widen(form, parts, slot.stance);
            let mut parser = Parser::new(&domains.schema, &wider);
            if let ([reading], None) = (&parser.parse(&wider, domain)[..], parser.exceeded) {
                return Some((parser.readings, *reading));
            }
        }
        if parser.predicted.is_disjoint(&domains.faulty) {
            let explainer = Explainer { domains, parser, findings: &mut self.scope.findings };
            explainer.report(form, parts, domain, &found, slot.declaration);
        }
        None
    }

    fn parts(
        &mut self,
        form: &'a ast::Form,
        stance: Stance,
        leaves: &mut Leaves<'a>,
    ) -> Vec<Part<'a>> {
        row(form).iter().map(|item| self.part(item, stance, leaves)).collect()
    }

    fn part(&mut self, item: &'a ast::Form, stance: Stance, leaves: &mut Leaves<'a>) -> Part<'a> {
        let location = item.location;
        let (domain, kind) = match &item.kind {
            Written::Terminal(word) => return Part::Word(word),
            Written::Quoted(text) => {
                return Part::Quoted(text, leaves.add(Leaf::Text(text, location)));
            }
            Written::Any => {
                return Part::Any(leaves.add(Leaf::Form(Form { kind: FormKind::Any, location })));
            }
            Written::Empty => return Part::Parenthesised(Vec::new()),
            Written::Parenthesised(inner) => {
                return Part::Parenthesised(self.parts(inner, stance, leaves));
            }
            Written::Row(_) => return Part::Parenthesised(self.parts(item, stance, leaves)),
            Written::Variable(name) => {
                let Occurrence { variable, .. } = self.occurrence(name, location, stance);
                (self.domain(variable), Some(FormKind::Variable(variable)))
            }
            Written::Production { domain, number, children } => {
                let id = self.scope.domains.lookup(domain, &mut self.scope.findings);
                (id, self.production(id, *number, children, stance))
            }
            Written::Format(pieces) => (Some(TEXT), Some(self.format(pieces, location))),
            Written::Negation(operand) if row(operand).len() > 1 => {
                self.bare_arithmetic(std::slice::from_ref(operand), location);
                (None, None)
            }
            Written::Arithmetic(_, operands) if operands.iter().any(|one| row(one).len() > 1) => {
                self.bare_arithmetic(&operands[..], location);
                (None, None)
            }
            Written::Number(_)
            | Written::Wide(_)
            | Written::Negation(_)
            | Written::Arithmetic(..) => {
                return Part::Value(self.narrowest(item), leaves.add(Leaf::Later(item)));
            }
            Written::Collection(brackets, elements) => {
                leaves.faulty |= !self.has_fitting_elements(*brackets, elements);
                return Part::Among(
                    self.collection_domains(*brackets, elements),
                    leaves.add(Leaf::Later(item)),
                );
            }
            Written::Regex(_) => {
                let message = "a regular expression is no value";
                let help = "only `matches`, `captures`, `find_all` and `replace_all` take one";
                self.report(Diagnostic::error("bad_form", location, message).with_help(help));
                (None, None)
            }
        };
        leaves.faulty |= domain.is_none() || kind.is_none();
        let leaf = Leaf::Form(Form { kind: kind.unwrap_or(FormKind::Any), location });
        Part::Value(domain.unwrap_or_default(), leaves.add(leaf))
    }

    /// `Value.2(Bit)`.
    fn production(
        &mut self,
        domain: Option<DomainId>,
        number: ast::Number,
        children: &'a [ast::Form],
        stance: Stance,
    ) -> Option<FormKind> {
        let domains = &self.scope.domains;
        let sound = domain.filter(|domain| !domains.faulty.contains(domain));
        match sound.map(|domain| numbered(&domains.schema, domain, number, children.len())) {
            Some(Ok(id)) => {
                let inner: Vec<DomainId> = domains.schema.constructor(id).children().collect();
                let subtree = |(child, domain)| self.form(child, Slot::new(Some(domain), stance));
                return Some(FormKind::Tree(id, children.iter().zip(inner).map(subtree).collect()));
            }
            Some(Err(error)) => self.report(Diagnostic::error("bad_form", number.location, error)),
            None => {}
        }
        self.skip_forms(children);
        None
    }

    fn format(&mut self, pieces: &'a [ast::Piece], location: Location) -> FormKind {
        let part = |piece: &'a ast::Piece| match piece {
            ast::Piece::Text(text) => {
                Form { kind: FormKind::Text(self.scope.domains.intern(text)), location }
            }
            ast::Piece::Variable(name) => {
                let Occurrence { variable, location } = self.named(name, Stance::Applied);
                Form { kind: FormKind::Variable(variable), location }
            }
        };
        FormKind::Format(pieces.iter().map(part).collect())
    }

    fn tree(
        &mut self,
        readings: &Readings,
        reading: Reading,
        leaves: &Leaves<'a>,
        domain: DomainId,
        location: Location,
    ) -> Form {
        let kind = match readings.parts(reading) {
            (Node::Any(leaf) | Node::Leaf(leaf), _) => return self.leaf(leaves, leaf, domain),
            (Node::Production(constructor), children) => {
                let domains: Vec<_> =
                    self.scope.domains.schema.constructor(constructor).children().collect();
                let subtree =
                    |(child, domain)| self.tree(readings, child, leaves, domain, location);
                FormKind::Tree(
                    constructor,
                    children.into_iter().zip(domains).map(subtree).collect(),
                )
            }
            _ => self.empty(domain),
        };
        Form { kind, location }
    }

    fn leaf(&mut self, leaves: &Leaves<'a>, leaf: LeafId, domain: DomainId) -> Form {
        let first = self.mark();
        let (kind, location) = match &leaves.list[leaf.index()] {
            Leaf::Form(form @ Form { kind: FormKind::Variable(id), .. })
                if self.domain(*id) != Some(domain) =>
            {
                (Some(self.widened(form.clone(), leaves.stance)), form.location)
            }
            Leaf::Form(form) => return form.clone(),
            Leaf::Text(text, location) => {
                (Some(FormKind::Text(self.scope.domains.intern(text))), *location)
            }
            Leaf::Later(ast::Form { kind: Written::Collection(_, elements), location }) => (
                Some(self.collection(None, elements, (domain, leaves.stance), *location)),
                *location,
            ),
            Leaf::Later(form) => (self.number(form, domain), form.location),
        };
        Form { kind: kind.unwrap_or_else(|| FormKind::Invalid(self.since(first))), location }
    }

    /// Looks only at the variables of the leaves that wait for a domain.
    fn skip_leaves(&mut self, leaves: &Leaves<'a>) {
        for leaf in &leaves.list {
            let Leaf::Later(form) = leaf else { continue };
            match &form.kind {
                Written::Collection(_, elements) => {
                    for part in elements.iter().flat_map(ast::Element::forms) {
                        self.form(part, Slot::new(None, leaves.stance));
                    }
                }
                Written::Negation(operand) => _ = self.skip_forms(std::slice::from_ref(operand)),
                Written::Arithmetic(_, operands) => _ = self.skip_forms(&operands[..]),
                _ => {}
            }
        }
    }

    /// The same parts, where each `Int` may also be a wider number.
    fn widen(&self, form: &ast::Form, parts: &[Part<'a>], stance: Stance) -> Vec<Part<'a>> {
        let part = |(item, part): (&ast::Form, &Part<'a>)| match (&item.kind, part) {
            (_, Part::Value(INT, leaf)) => {
                Part::Among([vec![INT], self.widenings(item, stance)].concat(), *leaf)
            }
            (Written::Parenthesised(inner), Part::Parenthesised(parts)) => {
                Part::Parenthesised(self.widen(inner, parts, stance))
            }
            _ => part.clone(),
        };
        row(form).iter().zip(parts).map(part).collect()
    }
}

/// The production of `domain` that has this number and so many subtrees.
fn numbered(
    schema: &Schema,
    domain: DomainId,
    number: ast::Number,
    given: usize,
) -> Result<ConstructorId, String> {
    let Domain { name, kind, .. } = schema.domain(domain);
    let all = if let DomainKind::Tree(all) = kind { &all[..] } else { &[] };
    let index = usize::try_from(number.value).ok().and_then(|number| number.checked_sub(1));
    let Some(&id) = index.and_then(|index| all.get(index)) else {
        return Err(format!("`{name}` has {}, counted from 1", counted(all.len(), "production")));
    };
    match schema.constructor(id).children().count() {
        wanted if wanted == given => Ok(id),
        wanted => Err(format!("this production has {}, not {given}", counted(wanted, "subtree"))),
    }
}

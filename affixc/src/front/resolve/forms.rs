//! Resolves the forms of a clause: their variables and literals, and then their structure.

use affix_runtime::ids::{ConstructorId, DomainId};
use affix_runtime::program::Operator;
use affix_runtime::schema::{Domain, DomainKind, INT, Schema, TEXT};

use super::chart::{self, Exceeded, Parser, Part};
use super::clause::{ClauseResolver, Stance};
use super::form_errors::{Explainer, too_large};
use super::readings::{LeafId, Node, Reading, Readings};
use crate::common::diagnostic::{Diagnostic, Location};
use crate::common::phrasing::counted;
use crate::front::notation::ast::{self, FormKind as Written};
use crate::ir::model::{Form, FormKind, Occurrence};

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
}

/// The leaves of the form that is being resolved.
#[derive(Default)]
struct Leaves<'a> {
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
        FormKind::Tree(_, children) => &children[..],
        FormKind::Arithmetic(_, operands) => &operands[..],
        _ => &[],
    };
    1 + parts.iter().map(depth).max().unwrap_or(0)
}

impl<'a> ClauseResolver<'_, 'a> {
    pub(super) fn form(&mut self, form: &'a ast::Form, slot: Slot) -> Form {
        let first = self.mark();
        let mut leaves = Leaves::default();
        let parts = self.parts(form, slot.stance, &mut leaves);
        let domain = slot.domain.filter(|_| !leaves.faulty);
        let resolved = match (&parts[..], domain) {
            ([Part::Any(_)], _) => Some(Form { kind: FormKind::Any, location: form.location }),
            ([Part::Value(own, leaf)], Some(domain)) if *own == domain => {
                Some(self.leaf(&leaves, *leaf))
            }
            (_, Some(domain)) => (self.reading(form, &parts, domain, slot))
                .map(|(readings, reading)| self.tree(&readings, reading, &leaves, form.location)),
            (_, None) => None,
        };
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
        parts: &[Part],
        domain: DomainId,
        slot: Slot,
    ) -> Option<(Readings, Reading)> {
        let domains = &self.scope.domains;
        let mut parser = Parser::new(&domains.schema, parts);
        let found = parser.parse(parts, domain);
        if let ([reading], None) = (&found[..], parser.exceeded) {
            return Some((parser.readings, *reading));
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
            Written::Number(value) => (Some(INT), self.integer(i128::from(*value), location)),
            Written::Negation(operand) => (Some(INT), self.negation(operand, location)),
            Written::Arithmetic(_, operands) if operands.iter().any(|one| row(one).len() > 1) => {
                (Some(INT), self.bare_arithmetic(&operands[..], location))
            }
            Written::Arithmetic(operator, operands) => {
                let [left, right] = [self.operand(&operands[0]), self.operand(&operands[1])];
                (Some(INT), left.zip(right).map(|(left, right)| arithmetic(*operator, left, right)))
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

    fn integer(&mut self, value: i128, location: Location) -> Option<FormKind> {
        let fitting = i64::try_from(value).ok();
        if fitting.is_none() {
            let error =
                Diagnostic::error("bad_form", location, "this number does not fit in an `Int`");
            self.report(error.with_help(format!("an `Int` is from {} to {}", i64::MIN, i64::MAX)));
        }
        fitting.map(FormKind::Int)
    }

    fn negation(&mut self, operand: &'a ast::Form, location: Location) -> Option<FormKind> {
        if let Written::Number(value) = operand.kind {
            return self.integer(-i128::from(value), location);
        }
        if row(operand).len() > 1 {
            return self.bare_arithmetic(std::slice::from_ref(operand), location);
        }
        let zero = Form { kind: FormKind::Int(0), location };
        Some(arithmetic(Operator::Subtract, zero, self.operand(operand)?))
    }

    /// Reports arithmetic such as `range Lo Hi + 1`, where an operand has several items.
    fn bare_arithmetic(
        &mut self,
        operands: &'a [ast::Form],
        location: Location,
    ) -> Option<FormKind> {
        self.skip_forms(operands);
        let message = "arithmetic inside a longer form takes parentheses";
        let error = Diagnostic::error("bad_form", location, message);
        self.report(error.with_help("write `range Lo (Hi + 1)` or `range (-1) 1`"));
        None
    }

    fn operand(&mut self, operand: &'a ast::Form) -> Option<Form> {
        let form = self.form(operand, Slot::new(Some(INT), Stance::Applied));
        if matches!(form.kind, FormKind::Any) {
            let error = Diagnostic::error("bad_form", operand.location, "`_` cannot be an operand");
            self.report(error.with_help("arithmetic computes a value; it is no pattern"));
        }
        Some(form).filter(|form| !matches!(form.kind, FormKind::Any | FormKind::Invalid(_)))
    }

    fn tree(
        &mut self,
        readings: &Readings,
        reading: Reading,
        leaves: &Leaves,
        location: Location,
    ) -> Form {
        let kind = match readings.parts(reading) {
            (Node::Any(leaf) | Node::Leaf(leaf), _) => return self.leaf(leaves, leaf),
            (Node::Production(constructor), children) => {
                let subtree = |child| self.tree(readings, child, leaves, location);
                FormKind::Tree(constructor, children.into_iter().map(subtree).collect())
            }
            _ => FormKind::EmptyMap,
        };
        Form { kind, location }
    }

    fn leaf(&mut self, leaves: &Leaves, leaf: LeafId) -> Form {
        match &leaves.list[leaf.index()] {
            Leaf::Form(form) => form.clone(),
            Leaf::Text(text, location) => {
                Form { kind: FormKind::Text(self.scope.domains.intern(text)), location: *location }
            }
        }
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

/// Arithmetic on literals is done here, so that it can stand in a pattern. If it fails, it is left
/// to fail when its member runs.
fn arithmetic(operator: Operator, left: Form, right: Form) -> FormKind {
    let constant = match (&left.kind, &right.kind) {
        (FormKind::Int(left), FormKind::Int(right)) => match operator {
            Operator::Add => left.checked_add(*right),
            Operator::Subtract => left.checked_sub(*right),
            Operator::Multiply => left.checked_mul(*right),
            Operator::Divide => left.checked_div(*right),
            Operator::Remainder => left.checked_rem(*right),
        },
        _ => None,
    };
    constant.map_or_else(|| FormKind::Arithmetic(operator, Box::new([left, right])), FormKind::Int)
}

//! Resolves the forms `[…]` and `{…}`, once it is known which domain they are of.

use affix_runtime::ids::DomainId;
use affix_runtime::program::Collection;
use affix_runtime::schema::{DomainKind, TEXT};

use super::clause::{ClauseResolver, Stance};
use super::forms::Slot;
use crate::common::diagnostic::{Diagnostic, Location};
use crate::front::notation::ast::{self, Element, Enclosure, FormKind as Written};
use crate::ir::model::{Form, FormKind};

impl<'a> ClauseResolver<'_, 'a> {
    /// The domains that a literal with these brackets and such elements can be of.
    pub(super) fn collection_domains(
        &self,
        brackets: Enclosure,
        elements: &[Element],
    ) -> Vec<DomainId> {
        let has_items = elements.iter().any(|element| matches!(element, Element::Item(_)));
        let has_entries = elements.iter().any(|element| matches!(element, Element::Entry(..)));
        let domains = self.scope.domains.schema.domains.iter().enumerate();
        let fitting = domains.filter(|(_, domain)| match (brackets, &domain.kind) {
            (Enclosure::Square, DomainKind::List(_)) | (Enclosure::Curly, DomainKind::Set(_)) => {
                !has_entries
            }
            (Enclosure::Curly, DomainKind::Map { .. }) => !has_items,
            _ => false,
        });
        fitting.map(|(index, _)| DomainId::new(index)).collect()
    }

    /// The elements must suit `domain`. They follow those of `start`.
    pub(super) fn collection(
        &mut self,
        start: Option<Form>,
        elements: &'a [Element],
        (domain, stance): (DomainId, Stance),
        location: Location,
    ) -> FormKind {
        let domains = &self.scope.domains;
        let (run, whole, item, value) = match domains.schema.domain(domain).kind {
            DomainKind::List(item) => (Collection::List, Collection::Concatenation, item, item),
            DomainKind::Set(item) => (Collection::Set, Collection::Union, item, item),
            DomainKind::Map { key, value } => (Collection::Map, Collection::Union, key, value),
            _ => return FormKind::Invalid(Vec::new()),
        };
        let is_sound = !domains.faulty.contains(&domain);
        let slot = |domain| Slot::new(is_sound.then_some(domain), stance);
        let mut parts = Vec::from_iter(start);
        let is_plain = |element: &Element| !matches!(element, Element::Spread(_));
        for chunk in elements.chunk_by(|a, b| is_plain(a) && is_plain(b)) {
            let mut forms = Vec::new();
            for element in chunk {
                match element {
                    Element::Spread(form) => parts.push(self.form(form, slot(domain))),
                    Element::Item(form) => forms.push(self.form(form, slot(item))),
                    Element::Entry(key, form) => {
                        forms.extend([self.form(key, slot(item)), self.form(form, slot(value))]);
                    }
                }
            }
            if elements.len() == chunk.len() && parts.is_empty() {
                return FormKind::Collection(run, domain, forms);
            }
            parts.extend(
                (!forms.is_empty())
                    .then_some(Form { kind: FormKind::Collection(run, domain, forms), location }),
            );
        }
        if parts.is_empty() {
            self.empty(domain)
        } else {
            FormKind::Collection(whole, domain, parts)
        }
    }

    /// The empty list, set or map.
    pub(super) fn empty(&self, domain: DomainId) -> FormKind {
        match self.scope.domains.schema.domain(domain).kind {
            DomainKind::List(_) => FormKind::Collection(Collection::List, domain, Vec::new()),
            _ => FormKind::EmptyMap,
        }
    }

    /// The domain that a form has by itself, if it has one. No occurrence is noted.
    pub(super) fn guess(&mut self, form: &'a ast::Form) -> Option<DomainId> {
        match &form.kind {
            Written::Variable(name) => {
                let variable = self.variable(name, form.location);
                self.domain(variable).filter(|domain| !self.scope.domains.faulty.contains(domain))
            }
            Written::Quoted(_) | Written::Format(_) => Some(TEXT),
            Written::Parenthesised(inner) => self.guess(inner),
            Written::Collection(brackets, elements) => self.guess_collection(*brackets, elements),
            Written::Number(_)
            | Written::Wide(_)
            | Written::Negation(_)
            | Written::Arithmetic(..) => Some(self.narrowest(form)),
            _ => None,
        }
    }

    fn guess_collection(
        &mut self,
        brackets: Enclosure,
        elements: &'a [Element],
    ) -> Option<DomainId> {
        let mut clues: Vec<&Element> = elements.iter().collect();
        clues.sort_by_key(|element| match element {
            Element::Spread(_) => 0,
            Element::Item(form) | Element::Entry(_, form) => {
                1 + u8::from(!matches!(form.kind, Written::Variable(_)))
            }
        });
        clues.into_iter().find_map(|element| {
            let kind = match (element, brackets) {
                (Element::Spread(form), _) => return self.guess(form),
                (Element::Item(form), Enclosure::Square) => DomainKind::List(self.guess(form)?),
                (Element::Item(form), Enclosure::Curly) => DomainKind::Set(self.guess(form)?),
                (Element::Entry(key, value), _) => {
                    DomainKind::Map { key: self.guess(key)?, value: self.guess(value)? }
                }
            };
            Some(self.scope.domains.instance(kind))
        })
    }

    /// Reports elements that no collection with these brackets has.
    pub(super) fn has_fitting_elements(
        &mut self,
        brackets: Enclosure,
        elements: &[Element],
    ) -> bool {
        let has_items = elements.iter().any(|element| matches!(element, Element::Item(_)));
        let key = elements.iter().find_map(|element| match element {
            Element::Entry(key, _) if has_items || brackets == Enclosure::Square => Some(key),
            _ => None,
        });
        if let Some(key) = key {
            let error = Diagnostic::error("bad_form", key.location, "only a map has `Key: Value`");
            self.report(
                error.with_help("write a list `[A, B]`, a set `{A, B}` or a map `{A: X, B: Y}`"),
            );
        }
        key.is_none()
    }
}

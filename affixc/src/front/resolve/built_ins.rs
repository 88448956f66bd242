//! Resolves a call of a built-in predicate: which signature is meant, and the domains in it.
//!
//! `Map`, `Key`, `Item` and `Value` in a signature stand for whatever the call's variables say
//! that they are. Literals are asked only where no variable tells.

use affix_runtime::ids::DomainId;
use affix_runtime::program::BuiltIn;
use affix_runtime::schema::{DomainKind, INT, SPAN, TEXT};

use super::calls::wrong_arity;
use super::clause::{ClauseResolver, Stance};
use super::forms::Slot;
use crate::common::diagnostic::Diagnostic;
use crate::common::phrasing::alternatives;
use crate::front::notation::ast::{self, Call, Enclosure, FormKind as Written};
use crate::front::notation::library::PREFIX;
use crate::ir::model::{MemberKind, Target};

type Signature = (BuiltIn, Vec<&'static str>);

fn signatures(name: &str) -> impl Iterator<Item = Signature> {
    let named = BuiltIn::ALL.iter().filter(move |built_in| built_in.name() == name);
    named.flat_map(|built_in| built_in.signatures().map(|positions| (*built_in, positions)))
}

/// `get(in Map, in Key, out Value)`, and a line for each other signature of that name.
pub(crate) fn built_in_signature(built_in: BuiltIn) -> String {
    let spell = |(built_in, positions): Signature| {
        let position = |(index, name): (usize, &&str)| {
            let direction = if index < built_in.inputs() { "in" } else { "out" };
            format!("{direction} {name}")
        };
        let positions: Vec<String> = positions.iter().enumerate().map(position).collect();
        format!("{}({})", built_in.name(), positions.join(", "))
    };
    signatures(built_in.name()).map(spell).collect::<Vec<_>>().join("\n")
}

/// The domains that a signature leaves open. An `Item` is a `Key`.
#[derive(Default)]
struct Unknowns {
    map: Option<DomainId>,
    key: Option<DomainId>,
    value: Option<DomainId>,
}

fn noun(position: &str) -> Option<&'static str> {
    match position {
        "Map" => Some("a map"),
        "Set" | "Set<Text>" => Some("a set"),
        "List" | "List<Key>" | "List<Value>" => Some("a list"),
        _ => None,
    }
}

impl<'a> ClauseResolver<'_, 'a> {
    /// `None` if the forms have not been looked at, because of an error.
    pub(super) fn built_in(&mut self, call: &'a Call) -> Option<MemberKind> {
        let (built_in, positions) = self.signature(call)?;
        if let Some(rank) = built_in.export_position() {
            return self.export_call(call, built_in, rank);
        }
        let unknowns = self.infer(call, &positions);
        let domains: Vec<_> =
            positions.iter().map(|position| self.domain_at(position, &unknowns)).collect();
        let is_sound = call.forms.iter().all(|form| !self.is_faulty(form));
        if let Some(index) = domains.iter().position(Option::is_none).filter(|_| is_sound) {
            let message = format!("nothing tells the domain of this form of `{}`", built_in.name());
            let error = Diagnostic::error("bad_form", call.forms[index].location, message);
            self.report(
                error.with_help("a variable gives the domain; define one first, as in `Env = ()`"),
            );
            return None;
        }
        if built_in == BuiltIn::Closest && unknowns.key.is_some_and(|key| key != TEXT) {
            return self.wrong_domain(call, 0, "a map whose keys are `Text`");
        }
        if built_in.needs_unicode() && !cfg!(feature = "unicode") {
            let message = format!("`{}` needs the feature `unicode` of affixc", built_in.name());
            self.report(Diagnostic::error("undefined_symbol", call.name.location, message));
        }
        let form = |(index, (form, domain))| match positions[index] {
            "Regex" => self.regex(form),
            _ if index < built_in.inputs() => self.form(form, Slot::new(domain, Stance::Applied)),
            _ => self.form(form, Slot::new(domain, Stance::Defining)),
        };
        let forms = call.forms.iter().zip(domains).enumerate().map(form).collect();
        Some(MemberKind::Call(Target::BuiltIn(built_in), forms))
    }

    /// The first signature whose collections the forms can be.
    fn signature(&mut self, call: &'a Call) -> Option<Signature> {
        let all: Vec<Signature> = signatures(call.name.text.trim_start_matches(PREFIX)).collect();
        let fitting: Vec<_> =
            all.iter().filter(|(_, positions)| positions.len() == call.forms.len()).collect();
        let mut misfits = Vec::new();
        for signature @ (_, positions) in &fitting {
            let misfit = |index: &usize| !self.can_be(&call.forms[*index], positions[*index]);
            match (0..positions.len()).find(misfit) {
                Some(index) => misfits.extend(noun(positions[index]).map(|noun| (index, noun))),
                None => return Some((*signature).clone()),
            }
        }
        let Some(furthest) = misfits.iter().map(|(index, _)| *index).max() else {
            let signatures = built_in_signature(all[0].0).replace('\n', "` or `");
            let help = format!("the built-in predicate is `{signatures}`");
            self.report(wrong_arity(call, all[0].1.len()).with_help(help));
            return None;
        };
        misfits.retain(|(index, _)| *index == furthest);
        let nouns: Vec<String> = misfits.iter().map(|(_, noun)| (*noun).to_owned()).collect();
        self.wrong_domain(call, furthest, &alternatives(&nouns))
    }

    pub(super) fn wrong_domain<T>(
        &mut self,
        call: &'a Call,
        index: usize,
        wanted: &str,
    ) -> Option<T> {
        let (name, form) = (&call.name.text, &call.forms[index]);
        let message = match self.guess(form).map(|domain| self.scope.domains.name(domain)) {
            Some(found) => format!("`{name}` takes {wanted}, but the domain here is `{found}`"),
            None => format!("`{name}` takes {wanted} here"),
        };
        self.report(Diagnostic::error("bad_form", form.location, message));
        None
    }

    fn can_be(&mut self, form: &'a ast::Form, position: &str) -> bool {
        let Some(wanted) = noun(position) else { return true };
        let guess = self.guess(form).map(|domain| &self.scope.domains.schema.domain(domain).kind);
        match (guess, &form.kind) {
            (Some(DomainKind::Map { .. }), _) => wanted == "a map",
            (Some(DomainKind::Set(_)), _) => wanted == "a set",
            (Some(DomainKind::List(_)), _) => wanted == "a list",
            (_, Written::Collection(Enclosure::Square, _)) => wanted == "a list",
            (_, Written::Collection(_, elements)) => {
                elements.iter().all(|element| match element {
                    ast::Element::Item(_) => wanted == "a set",
                    ast::Element::Entry(..) => wanted == "a map",
                    ast::Element::Spread(_) => true,
                }) && wanted != "a list"
            }
            (None, kind) => matches!(kind, Written::Empty | Written::Any | Written::Variable(_)),
            _ => false,
        }
    }

    fn infer(&mut self, call: &'a Call, positions: &[&str]) -> Unknowns {
        let mut clues: Vec<_> = call.forms.iter().zip(positions).collect();
        clues.sort_by_key(|(form, position)| {
            (!matches!(form.kind, Written::Variable(_)), noun(position).is_none())
        });
        let mut found = Unknowns::default();
        for (form, position) in clues {
            let Some(domain) = self.guess(form) else { continue };
            let (key, value) = match (*position, &self.scope.domains.schema.domain(domain).kind) {
                ("Map", DomainKind::Map { key, value }) => {
                    // A literal says less than a variable at another position.
                    let agrees = found.key.is_none_or(|k| k == *key)
                        && found.value.is_none_or(|v| v == *value);
                    found.map = found.map.or(agrees.then_some(domain));
                    (Some(*key), Some(*value))
                }
                ("List" | "Set" | "List<Key>", DomainKind::List(item) | DomainKind::Set(item)) => {
                    (Some(*item), None)
                }
                ("List<Value>", DomainKind::List(item)) => (None, Some(*item)),
                ("Key" | "Item" | "Any", _) => (Some(domain), None),
                ("Value", _) => (None, Some(domain)),
                _ => (None, None),
            };
            (found.key, found.value) = (found.key.or(key), found.value.or(value));
        }
        found
    }

    fn domain_at(&mut self, position: &str, unknowns: &Unknowns) -> Option<DomainId> {
        let Unknowns { map, key, value } = *unknowns;
        let kind = match position {
            "Text" | "Regex" => return Some(TEXT),
            "Int" => return Some(INT),
            "Span" => return Some(SPAN),
            "Key" | "Item" | "Any" => return key,
            "Value" => return value,
            "Map" if map.is_some() => return map,
            "Map" => DomainKind::Map { key: key?, value: value? },
            "Integer" => DomainKind::Integer,
            "Real" => DomainKind::Real,
            "Set" => DomainKind::Set(key?),
            "Set<Text>" => DomainKind::Set(TEXT),
            "List<Text>" => DomainKind::List(TEXT),
            "List<Int>" => DomainKind::List(INT),
            "List<Value>" => DomainKind::List(value?),
            _ => DomainKind::List(key?),
        };
        Some(self.scope.domains.instance(kind))
    }

    /// Whether the form is a variable whose domain is in error, which has been reported.
    fn is_faulty(&mut self, form: &'a ast::Form) -> bool {
        matches!(form.kind, Written::Variable(_)) && self.guess(form).is_none()
    }
}

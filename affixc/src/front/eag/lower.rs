//! Writes the nonterminals and domains of a faultless `.eag` file as `.ag` declarations.

use super::bnf::{self, Affix, Alternative, Nonterminal, START};
use super::classes::Classes;
use super::forms::Tree;
use super::meta::{self, Domain, Domains};
use super::names::Names;
use super::tree::Variable;
use super::variables::inequalities;
use crate::common::diagnostic::Location;
use crate::front::notation::ast::{
    AffixProduction, Call, Declaration, DeclarationKind, DefinitionKind, DomainBody, Form,
    FormKind, GroupKind, Manner, Member, MemberKind, Mention, Number, Position, Sequence, Word,
};

struct Lowering<'a, 'f> {
    domains: &'a Domains<'f>,
    nonterminals: &'a [Nonterminal<'f>],
    classes: &'a Classes,
    names: Names,
}

/// The declarations stand in the order of the rules that they come from, and have their places.
pub(super) fn lower(
    domains: &Domains,
    nonterminals: &[Nonterminal],
    classes: &Classes,
) -> (Vec<Declaration>, Names) {
    let names = Names::new(domains, nonterminals);
    let mut lowering = Lowering { domains, nonterminals, classes, names };
    let mut declarations = lowering.preamble();
    let preamble = declarations.len();
    declarations.extend(domains.list.iter().enumerate().map(|(i, each)| lowering.domain(i, each)));
    for index in 0..nonterminals.len() {
        if !lowering.stays_group(index) {
            lowering.define(index, &mut declarations);
        }
    }
    declarations[preamble..].sort_by_key(|declaration| declaration.location);
    (declarations, lowering.names)
}

impl Lowering<'_, '_> {
    /// What holds for the whole grammar. It has the place of the first rule, but no extent.
    fn preamble(&self) -> Vec<Declaration> {
        let start = self.name(START, self.nonterminals[START].location);
        let first_rule = self.nonterminals[START].alternatives[0].rule;
        let mut location = self.domains.list.iter().fold(first_rule, |all, one| all.min(one.rule));
        location.span.end = location.span.start;
        let words = Word { text: "words".to_owned(), location };
        let mut kinds =
            vec![DeclarationKind::Option(words, None), DeclarationKind::Start(vec![start])];
        for manner in [Manner::Spelled, Manner::Greedy] {
            let marked = self.nonterminals.iter().enumerate().filter(|(_, each)| match manner {
                Manner::Spelled => each.token,
                Manner::Greedy => each.greedy,
                Manner::Eager | Manner::General => false,
            });
            let names: Vec<Word> = marked.map(|(i, each)| self.name(i, each.location)).collect();
            kinds.extend((!names.is_empty()).then_some(DeclarationKind::Manner(manner, names)));
        }
        kinds.into_iter().map(|kind| Declaration { kind, location }).collect()
    }

    fn name(&self, nonterminal: usize, location: Location) -> Word {
        Word { text: self.names.nonterminals[nonterminal].clone(), location }
    }

    fn domain_name(&self, domain: usize, location: Location) -> Word {
        Word { text: self.names.domains[domain].clone(), location }
    }

    fn domain(&self, index: usize, domain: &Domain) -> Declaration {
        let symbol = |symbol: &meta::Part| match symbol {
            meta::Part::Domain(inner, at) => Mention::Name(self.domain_name(*inner, *at)),
            meta::Part::Terminal { spelling, text } => {
                Mention::Quoted(Word { text: text.clone(), location: spelling.location })
            }
        };
        let productions = domain.alternatives.iter().map(|alternative| AffixProduction {
            symbols: alternative.symbols.iter().map(symbol).collect(),
            ..AffixProduction::default()
        });
        let productions: Vec<AffixProduction> = productions.collect();
        let body = match &productions[..] {
            [only] if let [Mention::Name(inner)] = &only.symbols[..] => {
                DomainBody::Wrapper(inner.clone())
            }
            _ => DomainBody::Productions(productions),
        };
        let name = self.domain_name(index, domain.name.location);
        let kind = DeclarationKind::Domain { name, joined: domain.joined, body };
        Declaration { kind, location: domain.rule }
    }

    /// Whether an operator means the same as an `.ag` group: it derives text and has no values.
    /// An `.ag` repetition is left recursive, so it would not be parsed top-down.
    fn stays_group(&self, index: usize) -> bool {
        let Nonterminal { operator, greedy, alternatives, .. } = &self.nonterminals[index];
        matches!(operator, Some(GroupKind::Choice | GroupKind::Option))
            && !greedy
            && !self.classes.predicate[index]
            && alternatives.iter().all(|alternative| alternative.affixes().next().is_none())
            && alternatives.iter().any(|alternative| !alternative.leaves)
    }

    fn define(&mut self, index: usize, declarations: &mut Vec<Declaration>) {
        let nonterminal = &self.nonterminals[index];
        let is_predicate = self.classes.predicate[index];
        let mut alternatives: Vec<&Alternative> = nonterminal.alternatives.iter().collect();
        let Some(location) = alternatives.first().map(|first| first.rule) else { return };
        if is_predicate {
            alternatives.retain(|alternative| self.classes.is_productive(alternative));
            alternatives.sort_by_key(|alternative| !alternative.leaves);
        }
        let positions = nonterminal.signature.iter().filter_map(|parameter| {
            let name = self.domain_name(parameter.domain?, parameter.location);
            Some(Position { direction: Some(parameter.direction), name })
        });
        let signature = DeclarationKind::Signature {
            kind: if is_predicate { DefinitionKind::Predicate } else { DefinitionKind::Rule },
            name: self.name(index, nonterminal.location),
            positions: positions.collect(),
        };
        declarations.push(Declaration { kind: signature, location });
        for alternative in alternatives {
            let kind = DeclarationKind::Hyperproduction {
                head: self.call(index, &alternative.head, alternative.head_location),
                alternatives: vec![self.sequence(alternative)],
            };
            declarations.push(Declaration { kind, location: alternative.rule });
        }
    }

    fn sequence(&mut self, alternative: &Alternative) -> Sequence {
        let mut tests = inequalities(alternative).into_iter().peekable();
        let mut members = Vec::new();
        for read in 0..=alternative.members.len() {
            while let Some((_, variable)) = tests.next_if(|(after, _)| *after == read) {
                members.push(self.inequality(variable));
            }
            members.extend(alternative.members.get(read).map(|member| self.member(member)));
        }
        Sequence { members, location: alternative.location }
    }

    fn inequality(&mut self, unequal: &Variable) -> Member {
        let location = unequal.location;
        let (domain, number) = (unequal.domain.clone(), unequal.number.clone());
        let plain = Variable { unequal: false, domain, number, location };
        let left = Word { text: self.variable(unequal), location };
        let right = Form { kind: FormKind::Variable(self.variable(&plain)), location };
        Member::plain(MemberKind::Differ(left, right), location)
    }

    fn member(&mut self, member: &bnf::Member) -> Member {
        match member {
            bnf::Member::Terminal(word) => {
                Member::plain(MemberKind::Literal(word.clone()), word.location)
            }
            bnf::Member::Use { nonterminal, actuals, location } => {
                let used = &self.nonterminals[*nonterminal];
                let kind = match used.operator.filter(|_| self.stays_group(*nonterminal)) {
                    Some(kind) => {
                        let written = used.alternatives.iter().filter(|each| !each.leaves);
                        MemberKind::Group(kind, written.map(|each| self.sequence(each)).collect())
                    }
                    None => MemberKind::Call(self.call(*nonterminal, actuals, *location)),
                };
                Member::plain(kind, *location)
            }
        }
    }

    fn call(&mut self, nonterminal: usize, affixes: &[Affix], location: Location) -> Call {
        let forms = affixes.iter().map(|affix| {
            let tree = affix.tree.as_deref().expect("a faultless grammar's forms are parsed");
            self.form(tree, affix.location)
        });
        Call { forms: forms.collect(), name: self.name(nonterminal, location), location }
    }

    fn form(&mut self, tree: &Tree, location: Location) -> Form {
        match tree {
            Tree::Variable(variable) => Form {
                kind: FormKind::Variable(self.variable(variable)),
                location: variable.location,
            },
            Tree::Node { domain, alternative, children } => {
                let kind = FormKind::Production {
                    domain: self.domain_name(*domain, location),
                    number: Number { value: *alternative as u64 + 1, location },
                    children: children.iter().map(|child| self.form(child, location)).collect(),
                };
                Form { kind, location }
            }
        }
    }

    fn variable(&mut self, variable: &Variable) -> String {
        let domain = self.domains.get(&variable.domain.text);
        self.names.variable(variable, domain.expect("a faultless grammar's domains are defined"))
    }
}

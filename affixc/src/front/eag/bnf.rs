//! The hyper rules of a file with every operator replaced by a nonterminal of its own.

use std::rc::Rc;

use affix_runtime::program::Direction;

use super::forms::Tree;
use super::tree::{FormItem, Variable};
use crate::common::diagnostic::Location;
use crate::front::notation::ast::Word;
use crate::ir::model::GroupKind;

/// Nonterminals are known by their index. The start symbol is the first.
pub(super) const START: usize = 0;

#[derive(Clone)]
pub(crate) struct Nonterminal<'f> {
    /// For an operator, the name of the rule in which it stands.
    pub name: &'f str,
    /// The operator that it stands for, unless that is all of a rule.
    pub operator: Option<GroupKind>,
    /// Written with `*`.
    pub token: bool,
    /// It does not end while the next token can continue something else.
    pub greedy: bool,
    /// From the first alternative.
    pub signature: Vec<Parameter>,
    pub alternatives: Vec<Alternative<'f>>,
    pub location: Location,
}

#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub direction: Direction,
    /// `None` only after an error.
    pub domain: Option<usize>,
    pub location: Location,
}

#[derive(Clone)]
pub(crate) struct Alternative<'f> {
    pub head: Vec<Affix<'f>>,
    pub head_location: Location,
    pub members: Vec<Member<'f>>,
    pub location: Location,
    /// The hyper rule in which it is written.
    pub rule: Location,
    /// It is the empty alternative that `[ ]` and `{ }` add.
    pub leaves: bool,
    /// An error has been reported in it, so some of its forms may be missing.
    pub faulty: bool,
}

#[derive(Clone)]
pub(crate) enum Member<'f> {
    /// With its quotes and escapes undone.
    Terminal(Word),
    Use {
        nonterminal: usize,
        actuals: Vec<Affix<'f>>,
        location: Location,
    },
}

/// A form at a parameter.
#[derive(Clone)]
pub(crate) struct Affix<'f> {
    pub form: &'f [FormItem],
    /// `None` only after an error.
    pub tree: Option<Rc<Tree<'f>>>,
    /// A value arrives here and is matched against the form.
    pub defining: bool,
    pub location: Location,
}

impl Nonterminal<'_> {
    /// What messages call it.
    pub(crate) fn title(&self) -> String {
        match self.operator {
            None => self.name.to_owned(),
            Some(GroupKind::Choice) => format!("(…) in {}", self.name),
            Some(GroupKind::Option) => format!("[…] in {}", self.name),
            Some(GroupKind::Repetition) => format!("{{…}} in {}", self.name),
        }
    }
}

impl<'f> Alternative<'f> {
    /// The nonterminals on its right side.
    pub(crate) fn uses(&self) -> impl Iterator<Item = usize> {
        self.members.iter().filter_map(|member| match member {
            Member::Use { nonterminal, .. } => Some(*nonterminal),
            Member::Terminal(_) => None,
        })
    }

    pub(crate) fn affixes(&self) -> impl Iterator<Item = &Affix<'f>> {
        self.head.iter().chain(self.members.iter().flat_map(Member::actuals))
    }

    pub(crate) fn has_terminal(&self) -> bool {
        self.members.iter().any(|member| matches!(member, Member::Terminal(_)))
    }
}

impl<'f> Member<'f> {
    pub(crate) fn actuals(&self) -> &[Affix<'f>] {
        match self {
            Self::Terminal(_) => &[],
            Self::Use { actuals, .. } => actuals,
        }
    }
}

impl<'f> Affix<'f> {
    pub(crate) fn variables(&self) -> impl Iterator<Item = &'f Variable> + use<'f> {
        self.form.iter().filter_map(|item| match item {
            FormItem::Variable(variable) => Some(variable),
            FormItem::String(_) => None,
        })
    }
}

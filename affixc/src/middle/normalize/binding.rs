//! Which member of a sequence gives each variable its value.
//!
//! Heads and calls come first, in written order. Equations define what is left: the first one that
//! has what it needs, again and again. A group `( a | b )` defines what all its alternatives do.

use std::collections::BTreeSet;

use affix_runtime::ids::VarId;
use affix_runtime::program::Direction;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::model::{
    AmbientId, AmbientKind, Clause, Form, FormKind, Grammar, GroupKind, Member, MemberKind,
    Occurrence, Role, Sequence,
};
use crate::ir::written;

/// What a written variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Name {
    Local(VarId),
    Ambient(AmbientId),
    /// `Uses'`. Each member that writes it has one of its own.
    Next(AmbientId),
}

pub(super) type Names = FxHashSet<Name>;

/// What one member defines.
#[derive(Clone, Debug, Default)]
pub(super) struct Duty {
    pub defines: Vec<Name>,
    /// Whether an equation builds its left side.
    pub builds: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Binder<'a> {
    pub grammar: &'a Grammar,
    pub clause: &'a Clause,
}

/// How much an equation may lack. What it does lack is reported when it is read.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Tolerance {
    Nothing,
    /// The value to match.
    Left,
    /// The parts to build from.
    Anything,
}

impl Binder<'_> {
    pub(super) fn name(&self, variable: VarId) -> Name {
        match self.clause.variables[variable.index()].role {
            Role::Local => Name::Local(variable),
            Role::Ambient(ambient) => Name::Ambient(ambient),
            Role::Next(ambient) => Name::Next(ambient),
        }
    }

    /// The names that can be defined once for a whole sequence.
    pub(super) fn names(&self, occurrences: &[Occurrence]) -> Vec<Name> {
        let names = occurrences.iter().map(|occurrence| self.name(occurrence.variable));
        names.filter(|name| !matches!(name, Name::Next(_))).collect()
    }

    fn mentioned(&self, members: &[Member]) -> Vec<Name> {
        self.names(&written::anywhere_in(members))
    }

    /// One duty for each member. `is_outer` says what has a value outside the sequence.
    pub(super) fn duties(
        &self,
        sequence: &Sequence,
        is_outer: impl Fn(&Name) -> bool,
    ) -> Vec<Duty> {
        let members = &sequence.members;
        let mut defined: Names = self.mentioned(members).into_iter().filter(is_outer).collect();
        let claim = |member| Duty {
            defines: self.by_call(member).into_iter().filter(|n| defined.insert(*n)).collect(),
            builds: false,
        };
        let mut duties: Vec<Duty> = members.iter().map(claim).collect();
        let mut waiting: BTreeSet<_> =
            (0..members.len()).filter(|i| equates(&members[*i])).collect();
        let mut users: FxHashMap<Name, Vec<usize>> = FxHashMap::default();
        for &index in &waiting {
            for name in self.mentioned(&members[index..=index]) {
                users.entry(name).or_default().push(index);
            }
        }
        // A member that is not ready is tried again when one of its names gets a value.
        let mut untried = waiting.clone();
        loop {
            let attempt = |index: usize, tolerance| {
                Some((index, self.by_equation(&members[index], &defined, tolerance)?))
            };
            let forced = |tolerance| waiting.iter().find_map(|index| attempt(*index, tolerance));
            let next = std::iter::from_fn(|| untried.pop_first())
                .find_map(|index| attempt(index, Tolerance::Nothing))
                .or_else(|| forced(Tolerance::Left))
                .or_else(|| forced(Tolerance::Anything));
            let Some((index, duty)) = next else { return duties };
            waiting.remove(&index);
            duties[index].builds = duty.builds;
            for name in duty.defines.into_iter().filter(|name| defined.insert(*name)) {
                duties[index].defines.push(name);
                untried
                    .extend(users.get(&name).into_iter().flatten().filter(|i| waiting.contains(i)));
            }
        }
    }

    /// The names with a defining occurrence in the member, equations apart.
    pub(super) fn by_call(&self, member: &Member) -> Vec<Name> {
        let mut found = Vec::new();
        let mut names = Vec::new();
        match &member.kind {
            MemberKind::Terminal(..) | MemberKind::Invalid(_) => {
                written::in_member(member, &mut found);
            }
            MemberKind::Call(target, forms) => {
                for (index, form) in forms.iter().enumerate() {
                    if written::direction(self.grammar, *target, index) != Some(Direction::In) {
                        written::in_form(form, &mut found);
                    }
                }
            }
            MemberKind::Equal(left, form) if self.is_gathered(form) => found.push(*left),
            MemberKind::Group(GroupKind::Choice, alternatives) => {
                let by_calls = |inner: &Sequence| {
                    inner.members.iter().flat_map(|member| self.by_call(member)).collect()
                };
                names = common(alternatives.iter().map(by_calls).collect());
            }
            _ => {}
        }
        found.extend(member.span);
        names.extend(self.names(&found));
        names
    }

    /// Whether the form is all that `+=` has gathered. No other equation defines that variable.
    fn is_gathered(&self, form: &Form) -> bool {
        matches!(form.kind, FormKind::Variable(id) if matches!(self.name(id), Name::Ambient(thread)
            if self.grammar.ambients[thread.index()].kind == AmbientKind::Gatherer))
    }

    /// What the equations in a member define, or `None` if they have to wait.
    fn by_equation(&self, member: &Member, defined: &Names, tolerance: Tolerance) -> Option<Duty> {
        match &member.kind {
            MemberKind::Equal(left, form) => self.equation(left, form, defined, tolerance),
            _ => {
                let each = |inner| self.by_sequence(inner, defined, tolerance);
                let each = written::alternatives(member).iter().map(each).collect::<Option<_>>()?;
                Some(Duty { defines: common(each), builds: false })
            }
        }
    }

    /// All that an alternative defines. It looks at each inner group once, to stay linear in depth.
    fn by_sequence(
        &self,
        sequence: &Sequence,
        outer: &Names,
        tolerance: Tolerance,
    ) -> Option<Vec<Name>> {
        let mut names: Vec<Name> = sequence.members.iter().flat_map(|m| self.by_call(m)).collect();
        let outer = self.mentioned(&sequence.members).into_iter().filter(|n| outer.contains(n));
        let mut defined: Names = outer.chain(names.iter().copied()).collect();
        let (mut equations, groups): (Vec<&Member>, Vec<&Member>) = (sequence.members.iter())
            .filter(|member| equates(member))
            .partition(|member| matches!(member.kind, MemberKind::Equal(..)));
        let mut groups = groups.into_iter();
        loop {
            let mut take = |tolerance| {
                let ready = |(rank, member): (usize, &&Member)| {
                    Some((rank, self.by_equation(member, &defined, tolerance)?))
                };
                let (rank, duty) = equations.iter().enumerate().find_map(ready)?;
                equations.remove(rank);
                Some(duty)
            };
            let duty = match take(Tolerance::Nothing) {
                Some(duty) => duty,
                None => match groups.next() {
                    Some(group) => self.by_equation(group, &defined, tolerance)?,
                    None => match take(tolerance) {
                        Some(duty) => duty,
                        None => return equations.is_empty().then_some(names),
                    },
                },
            };
            defined.extend(&duty.defines);
            names.extend(duty.defines);
        }
    }

    fn equation(
        &self,
        left: &Occurrence,
        form: &Form,
        defined: &Names,
        tolerance: Tolerance,
    ) -> Option<Duty> {
        let (mut matched, mut all) = (Vec::new(), Vec::new());
        in_pattern(form, &mut matched);
        written::in_form(form, &mut all);
        let (mut matched, all) = (self.names(&matched), self.names(&all));
        let lacking = |given: &[Name]| {
            all.iter().any(|name| !defined.contains(name) && !given.contains(name))
        };
        let name = self.name(left.variable);
        let builds = || Duty { defines: self.names(&[*left]), builds: true };
        if matches!(name, Name::Next(_)) || self.is_gathered(form) {
            Some(builds())
        } else if written::contains(form, |kind| matches!(kind, FormKind::Invalid(_))) {
            matched.push(name);
            Some(Duty { defines: matched, builds: !defined.contains(&name) })
        } else if defined.contains(&name) {
            let ready = !lacking(&matched) || tolerance == Tolerance::Anything;
            ready.then_some(Duty { defines: matched, builds: false })
        } else if written::contains(form, |kind| matches!(kind, FormKind::Any)) {
            (tolerance >= Tolerance::Left).then_some(Duty { defines: matched, builds: false })
        } else {
            (!lacking(&[]) || tolerance == Tolerance::Anything).then(builds)
        }
    }
}

/// Whether the member can define variables by equations.
fn equates(member: &Member) -> bool {
    matches!(member.kind, MemberKind::Equal(..) | MemberKind::Group(GroupKind::Choice, _))
}

/// Appends the variables that matching the form would define.
pub(super) fn in_pattern(form: &Form, found: &mut Vec<Occurrence>) {
    match &form.kind {
        _ if written::is_computed(form) => {}
        FormKind::Tree(_, parts) | FormKind::Collection(.., parts) => {
            let parts =
                parts.iter().enumerate().filter(|(index, _)| !written::is_key(form, *index));
            parts.for_each(|(_, part)| in_pattern(part, found));
        }
        _ => written::in_form(form, found),
    }
}

/// The names that are in every list, in the order of the first.
fn common(lists: Vec<Vec<Name>>) -> Vec<Name> {
    let mut lists = lists.into_iter();
    let mut names = lists.next().unwrap_or_default();
    lists.for_each(|list| names.retain(|name| list.contains(name)));
    names
}

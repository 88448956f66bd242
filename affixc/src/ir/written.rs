//! Walks over the members and forms of a clause as they were written.

use affix_runtime::program::{Collection, Direction};

use crate::ir::model::{
    DefinitionKind, Form, FormKind, Grammar, Member, MemberKind, Message, Occurrence, Piece,
    Sequence, Target,
};

/// Appends the variables of a form, from left to right.
pub(crate) fn in_form(form: &Form, found: &mut Vec<Occurrence>) {
    match &form.kind {
        FormKind::Variable(variable) => {
            found.push(Occurrence { variable: *variable, location: form.location });
        }
        FormKind::Invalid(occurrences) => found.extend(occurrences),
        _ => parts(form).iter().for_each(|part| in_form(part, found)),
    }
}

pub(crate) fn parts(form: &Form) -> &[Form] {
    match &form.kind {
        FormKind::Tree(_, parts) | FormKind::Collection(.., parts) | FormKind::Format(parts) => {
            parts
        }
        FormKind::Arithmetic(_, operands) => &operands[..],
        _ => &[],
    }
}

/// Whether a part of a concatenation or a union stands for a whole collection.
fn is_spread(part: &Form) -> bool {
    !matches!(
        part.kind,
        FormKind::Collection(Collection::List | Collection::Set | Collection::Map, ..)
    )
}

/// Whether the form can only be built, so that as a pattern it is compared.
pub(crate) fn is_computed(form: &Form) -> bool {
    match &form.kind {
        FormKind::Collection(Collection::Concatenation | Collection::Union, _, parts) => {
            parts.iter().filter(|part| is_spread(part)).count() > 1
        }
        kind => matches!(kind, FormKind::Arithmetic(..) | FormKind::Format(_)),
    }
}

/// Whether the part with this index is a key. A pattern looks a key up, and so cannot define it.
pub(crate) fn is_key(form: &Form, index: usize) -> bool {
    match form.kind {
        FormKind::Collection(Collection::Set, ..) => true,
        FormKind::Collection(Collection::Map, ..) => index.is_multiple_of(2),
        _ => false,
    }
}

/// Whether `test` holds for the form or for some part of it.
pub(crate) fn contains(form: &Form, test: fn(&FormKind) -> bool) -> bool {
    test(&form.kind) || parts(form).iter().any(|part| contains(part, test))
}

fn in_message(message: &Message, found: &mut Vec<Occurrence>) {
    found.extend(message.pieces.iter().filter_map(|piece| match piece {
        Piece::Variable(occurrence) => Some(*occurrence),
        Piece::Text(_) => None,
    }));
}

/// Appends the variables of a member in written order, but not those of its suffixes or of the
/// members inside it.
pub(crate) fn in_member(member: &Member, found: &mut Vec<Occurrence>) {
    match &member.kind {
        MemberKind::Terminal(_, form) => form.iter().for_each(|form| in_form(form, found)),
        MemberKind::Call(_, forms) | MemberKind::Not(_, forms) => {
            forms.iter().for_each(|form| in_form(form, found));
        }
        MemberKind::Equal(left, form)
        | MemberKind::Differ(left, form)
        | MemberKind::Compare(_, left, form) => {
            found.push(*left);
            in_form(form, found);
        }
        MemberKind::Report(_, message) => in_message(message, found),
        MemberKind::Group(..) => {}
        MemberKind::Invalid(occurrences) => found.extend(occurrences),
    }
}

/// Appends the variables of a member's suffixes and notes.
pub(crate) fn in_suffixes(member: &Member, found: &mut Vec<Occurrence>) {
    found.extend(member.span);
    member.rebinds.iter().for_each(|(_, form)| in_form(form, found));
    member.otherwise.iter().for_each(|message| in_message(message, found));
    found.extend(member.at);
    for note in &member.notes {
        in_message(&note.message, found);
        found.extend(note.at);
    }
}

/// Every variable that is written anywhere in `members`, once for each time.
pub(crate) fn anywhere_in(members: &[Member]) -> Vec<Occurrence> {
    let mut found = Vec::new();
    each_member(members, &mut |member| {
        in_member(member, &mut found);
        in_suffixes(member, &mut found);
    });
    found
}

pub(crate) fn alternatives(member: &Member) -> &[Sequence] {
    match &member.kind {
        MemberKind::Group(_, alternatives) => alternatives,
        _ => &[],
    }
}

/// Visits the members, and those inside groups, in written order.
pub(crate) fn each_member<'a>(members: &'a [Member], visit: &mut impl FnMut(&'a Member)) {
    for member in members {
        visit(member);
        alternatives(member).iter().for_each(|inner| each_member(&inner.members, visit));
    }
}

pub(crate) fn derives_text(grammar: &Grammar, member: &Member) -> bool {
    match &member.kind {
        MemberKind::Terminal(..) | MemberKind::Invalid(_) => true,
        MemberKind::Call(Target::Definition(id), _) => {
            grammar.definitions[id.index()].kind == DefinitionKind::Rule
        }
        _ => alternatives(member)
            .iter()
            .flat_map(|inner| &inner.members)
            .any(|inner| derives_text(grammar, inner)),
    }
}

/// The direction of one of the written positions of `target`.
pub(crate) fn direction(grammar: &Grammar, target: Target, index: usize) -> Option<Direction> {
    match target {
        Target::Definition(id) => grammar.definitions[id.index()].parameters.get(index)?.direction,
        Target::BuiltIn(built_in) if index < built_in.inputs() => Some(Direction::In),
        Target::BuiltIn(_) => Some(Direction::Out),
    }
}

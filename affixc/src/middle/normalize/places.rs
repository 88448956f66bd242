//! Written reports, and where each report points.

use affix_runtime::ids::{VarId, WordingId};
use affix_runtime::language::{Piece, Wording};
use affix_runtime::program::{Anchor, Complaint, Place, Structure};
use affix_runtime::report::Severity;
use affix_runtime::schema::SPAN;

use super::binding::Name;
use super::lowering::Lowering;
use super::signature::PLACE;
use crate::common::diagnostic::Diagnostic;
use crate::ir::model::{self, Member, Message, Occurrence};
use crate::ir::written;

pub(super) const CALLER: Place = Place { span: None, anchor: Anchor::Caller };
pub(super) const PRODUCTION: Place = Place { span: None, anchor: Anchor::Production };

fn child(index: usize) -> Place {
    Place { span: None, anchor: Anchor::Child(index as u32) }
}

impl<'a> Lowering<'a, '_> {
    /// Where a member points. If it derives text, it is the next child.
    pub(super) fn place(&mut self, member: &Member) -> Place {
        let default = match self.caller {
            Some(caller) => caller,
            None if self.is_child(member) => child(self.frame().children.len()),
            None => {
                let mut occurrences = Vec::new();
                written::each_member(std::slice::from_ref(member), &mut |member| {
                    written::in_member(member, &mut occurrences);
                });
                let names = self.binder.names(&occurrences);
                names.into_iter().find_map(|name| self.definer(name)).unwrap_or(PRODUCTION)
            }
        };
        let inherited = self.enclosing.filter(|_| member.otherwise.is_none());
        self.at(member.at.or(inherited.and_then(|group| group.at)), default)
    }

    fn at(&mut self, at: Option<Occurrence>, default: Place) -> Place {
        let Some(at) = at else { return default };
        let (cell, name) = (self.read(at), self.binder.name(at.variable));
        let (text, domain) = self.declaration(name);
        if domain == Some(SPAN) {
            return Place { span: Some(cell), anchor: default.anchor };
        }
        self.definer(name).unwrap_or_else(|| {
            if domain.is_some() && !self.undefined.contains(&name) {
                let message = format!("`at {text}` names no place, so the default one is used");
                let help = format!(
                    "`{text}` is no `Span`, and no member of this clause that derives text \
                     defines it; bind a span with `@Span`, and write `at Span`"
                );
                let note = Diagnostic::new(Severity::Note, "no_place", at.location, message);
                self.report(note.with_help(help));
            }
            default
        })
    }

    /// The place of the member that derives text and defines `name`.
    fn definer(&mut self, name: Name) -> Option<Place> {
        let mut frames = self.frames.iter().enumerate().rev();
        let (depth, index) = frames.find_map(|(i, frame)| Some((i, *frame.anchors.get(&name)?)))?;
        Some(match depth + 1 == self.frames.len() {
            true => child(index),
            false => Place { span: Some(self.span_of(depth, index)), ..PRODUCTION },
        })
    }

    /// The cell that holds the span of a child.
    fn span_of(&mut self, depth: usize, index: usize) -> VarId {
        let known = self.frames[depth].spans.get(&index).copied();
        let cell = known.unwrap_or_else(|| self.cell(PLACE, SPAN));
        self.frames[depth].spans.insert(index, cell);
        cell
    }

    /// A place as a value, for a predicate that takes one. It is unknown for the site's own.
    pub(super) fn place_value(&mut self, place: Place) -> Structure {
        match place {
            Place { span: Some(span), .. } => Structure::Var(span),
            Place { anchor: Anchor::Child(index), .. } => {
                Structure::Var(self.span_of(self.frames.len() - 1, index as usize))
            }
            _ => Structure::Unknown,
        }
    }

    /// The report of an `error`, a `warning` or an `else`, with the notes of its member.
    pub(super) fn written_report(
        &mut self,
        member: &'a Member,
        severity: Severity,
        message: &Message,
        place: Place,
    ) -> Complaint {
        let mut arguments = Vec::new();
        let mut places = vec![place];
        let mut wording = Wording {
            severity,
            code: message.code.clone(),
            message: self.pieces(message, &mut arguments),
            notes: Vec::new(),
        };
        for note in &member.notes {
            wording.notes.push(self.pieces(&note.message, &mut arguments));
            places.push(self.at(note.at, place));
        }
        let normal = &mut self.shared.normal;
        let wording = *self.wordings.entry(message.location).or_insert_with(|| {
            normal.wordings.push(wording);
            normal.wording_locations.push(Some(message.location));
            WordingId::new(normal.wordings.len() - 1)
        });
        Complaint { wording, arguments, places }
    }

    fn pieces(&mut self, message: &Message, arguments: &mut Vec<Structure>) -> Vec<Piece> {
        let piece = |piece: &model::Piece| match piece {
            model::Piece::Text(text) => Piece::Text(text.clone()),
            model::Piece::Variable(occurrence) => {
                arguments.push(Structure::Var(self.read(*occurrence)));
                Piece::Argument(arguments.len() as u32 - 1)
            }
        };
        message.pieces.iter().map(piece).collect()
    }
}

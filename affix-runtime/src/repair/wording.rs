//! Words a syntax error, by what its repair takes the mistake to be.

use std::collections::BTreeSet;

use super::faults::Fault;
use super::text::Text;
use super::{Mistake, Repair};
use crate::escape::quoted;
use crate::ids::TerminalId;
use crate::report::{Kind, Note, Report, Span};
use crate::sorting::Arrange;
use crate::terminals::{self, Class};

/// The most terminals that a message lists.
const LISTED: usize = 6;

pub(super) fn report(text: &Text<'_>, fault: &Fault) -> Report {
    let wording = Wording { text, fault, span: place(text, fault.error) };
    fault.repairs.first().map_or_else(|| wording.unexpected(&[]), |repair| wording.repaired(repair))
}

/// The token at `index`. The end of the input is just after the last token.
pub(super) fn place(text: &Text<'_>, index: usize) -> Span {
    let end = text.surroundings(index..index).start;
    text.tokens.get(index).map_or(Span { start: end, end }, |token| token.span)
}

struct Wording<'a> {
    text: &'a Text<'a>,
    fault: &'a Fault,
    span: Span,
}

impl Wording<'_> {
    fn repaired(&self, repair: &Repair) -> Report {
        let (text, index) = (self.text, repair.removed.start);
        let at_edit = |code, message| error(place(text, index), code, message);
        let is_split =
            repair.is_single() && (repair.removed.len(), repair.inserted.len()) == (1, 2);
        let mut report = match (repair.mistake, repair.inserted.first()) {
            (Mistake::Misplaced { from, joins }, _) => return self.misplaced(from, index, joins),
            (Mistake::Reserved, _) => {
                let word = self.found(index);
                at_edit(
                    "reserved_word",
                    format!("{word} is a reserved word and cannot be used as a name"),
                )
            }
            (Mistake::Misspelt, Some(meant)) => {
                let (meant, word) = (self.describe(meant.terminal), self.found(index));
                at_edit(
                    "misspelt_keyword",
                    format!("misspelt keyword: expected {meant}, found {word}"),
                )
            }
            (Mistake::EmptyBrackets, _) => self.because("empty brackets are not allowed here"),
            _ if is_split
                || index < self.fault.error
                    && (repair.is_single() || repair.removed.is_empty()) =>
            {
                self.caused_earlier(repair)
            }
            _ if repair.is_guess(text) || repair.inserted.is_empty() => self.unexpected(&[]),
            _ => self.unexpected(&self.favourites(repair)),
        };
        let is_far = || text.line_of(index) + 1 < text.line_of(self.fault.error);
        let closes = self.fault.closes.filter(|(closer, _)| {
            repair.inserted.first().is_some_and(|token| token.terminal == *closer)
                && (text.roles.of(*closer).closes || is_far())
        });
        if let Some((closer, opener)) = closes {
            let message = format!("this {} needs its {}", self.noun(opener), self.noun_of(closer));
            report.notes.push(Note { span: place(text, opener), message });
        } else if report.span == self.span && is_far() {
            let message = "the mistake seems to be here".to_owned();
            report.notes.push(Note { span: place(text, index), message });
        }
        report
    }

    fn misplaced(&self, from: usize, target: usize, joins: bool) -> Report {
        let (found, span) = (self.found(from), place(self.text, from));
        let message =
            format!("{found} is out of place: it must come before {}", self.found(target));
        let note = match joins {
            true => format!("add it to the {found} that ends before this"),
            false => format!("move what {found} begins to before this"),
        };
        let notes = vec![Note { span: place(self.text, target), message: note }];
        Report { notes, ..error(span, "misplaced", message) }
    }

    fn caused_earlier(&self, Repair { removed, inserted, .. }: &Repair) -> Report {
        let (old, noun) = (self.found(removed.start), self.noun(removed.start));
        let new = inserted.first().map(|token| self.describe(token.terminal));
        let is_here = removed.start == self.fault.error;
        let is_far = self.text.line_of(removed.start) + 1 < self.text.line_of(self.fault.error);
        self.because(&match (removed.len(), inserted.len(), new) {
            (0, 3.., Some(new)) => {
                format!("a phrase that begins with {new} seems to be missing before {old}")
            }
            (0, _, Some(new)) if new == old || is_far => {
                format!("{new} seems to be missing earlier")
            }
            (0, _, Some(new)) => format!("{new} seems to be missing before {old}"),
            (1, 1, Some(new)) => format!("expected {new} in place of the {noun} before it"),
            (1, 2, _) if is_here => "a space seems to be missing in it".to_owned(),
            (1, 2, _) => format!("a space seems to be missing in {old}"),
            (2, 1, Some(new)) => format!("did you mean {new}?"),
            (2, 2, _) => format!("{old} and the token after it seem to be swapped"),
            _ if is_far => format!("there seems to be one {noun} too many before it"),
            _ => format!("it does not go with the {noun} before it"),
        })
    }

    fn because(&self, cause: &str) -> Report {
        let message = format!("unexpected {}: {cause}", self.noun(self.fault.error));
        error(self.span, "unexpected_token", message)
    }

    /// What the best repairs insert first.
    fn favourites(&self, best: &Repair) -> Vec<TerminalId> {
        let mut favourites = Vec::new();
        for repair in self.fault.repairs.iter().filter(|repair| repair.cost <= best.cost + 2) {
            let first =
                repair.inserted.first().filter(|_| repair.removed.start == self.fault.error);
            let new = first.map(|token| token.terminal).filter(|new| !favourites.contains(new));
            favourites.extend(new);
        }
        favourites
    }

    fn unexpected(&self, favourites: &[TerminalId]) -> Report {
        let (tables, all) = (self.text.tables, &self.fault.expected);
        // Only a unit of a spelled token can be refused although its terminal is expected.
        let refused = self.text.tokens.get(self.fault.error);
        if refused.is_some_and(|unit| all.contains(&unit.terminal)) {
            let found = self.found(self.fault.error);
            let message = format!("the token at {found} is malformed, or ends too soon");
            return error(self.span, "unexpected_token", message);
        }
        let mut listed = favourites.to_vec();
        if favourites.is_empty() || favourites.len() > LISTED / 2 || all.len() <= LISTED {
            let has_value =
                |id: &TerminalId| *id == tables.end() || Class::of(tables, *id).has_value();
            listed.extend(all.iter().filter(|id| !favourites.contains(id)));
            listed[favourites.len()..].arrange_by_key(|id| !has_value(id));
        }
        // Several tokens may share a description.
        let distinct = |ids: &[TerminalId]| {
            let mut seen = BTreeSet::new();
            let names = ids.iter().map(|id| self.describe(*id));
            names.filter(|name| seen.insert(name.clone())).collect::<Vec<_>>()
        };
        let mut names = distinct(&listed);
        if names.len() > LISTED {
            // A favourite may be a soft keyword, which is not among those expected.
            let count = distinct(all).len().max(names.len());
            names.truncate(LISTED - 2);
            names.push(format!("one of {} other tokens", count - names.len()));
        }
        let mut found = self.found(self.fault.error);
        let is = |class, id: &TerminalId| *id != tables.end() && Class::of(tables, *id) == class;
        if listed.iter().any(|id| is(Class::Name, id))
            && self
                .text
                .tokens
                .get(self.fault.error)
                .is_some_and(|token| is(Class::Keyword, &token.terminal))
        {
            found.insert_str(0, "the reserved word ");
        }
        let message = match names.split_last() {
            None => format!("no sentence goes on with {found}"),
            Some((only, [])) => format!("expected {only}, found {found}"),
            Some((last, others)) => {
                format!("expected {} or {last}, found {found}", others.join(", "))
            }
        };
        error(self.span, "unexpected_token", message)
    }

    fn describe(&self, terminal: TerminalId) -> String {
        terminals::describe(self.text.tables, terminal)
    }

    /// What a message calls the token at `index`, where it puts an article of its own.
    fn noun(&self, index: usize) -> String {
        without_article(&self.found(index)).to_owned()
    }

    fn noun_of(&self, terminal: TerminalId) -> String {
        without_article(&self.describe(terminal)).to_owned()
    }

    fn found(&self, index: usize) -> String {
        match self.text.tokens.get(index) {
            None => self.describe(self.text.tables.end()),
            Some(token) if self.text.word(index).trim().is_empty() => self.describe(token.terminal),
            Some(_) => quoted(self.text.word(index)),
        }
    }
}

pub(super) fn without_article(phrase: &str) -> &str {
    ["a ", "an ", "the "].iter().find_map(|article| phrase.strip_prefix(article)).unwrap_or(phrase)
}

fn error(span: Span, code: &str, message: String) -> Report {
    Report::error(Kind::Syntax, span, message).with_code(code)
}

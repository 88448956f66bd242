//! Words a syntax error, by what its repair takes the mistake to be.

use super::edits::Mistake;
use super::faults::Fault;
use super::scan::Scanned;
use super::{Repair, Splice, fix};
use crate::escape::quoted;
use crate::ids::TerminalId;
use crate::report::{Kind, Note, Report, Span};
use crate::terminals::{self, Class};

/// The most terminals that a message lists.
const LISTED: usize = 6;
/// A fix inserts or removes no more tokens than this.
const LONGEST_FIX: usize = 12;

/// `None` if an earlier report covers the mistake.
pub(super) fn report(scanned: &Scanned<'_>, fault: &Fault) -> Option<Report> {
    let splices = fault.repairs.first().map_or(&[][..], |repair| &repair.splices);
    let places = splices.iter().map(|splice| splice.removed.clone());
    let mut places = places.chain(std::iter::once(fault.error..fault.error));
    let span = place(scanned, fault.error);
    if fault.follows_on
        || span.start >= scanned.horizon
        || places.any(|range| range.len() <= LONGEST_FIX && scanned.hole_at(range).is_some())
    {
        return None;
    }
    let wording = Wording { scanned, fault, span };
    Some(match fault.repairs.first() {
        Some(repair) => wording.repaired(repair),
        None => wording.unexpected(&[]),
    })
}

/// The token at `index`. The end of the input is just after the last token.
pub(super) fn place(scanned: &Scanned<'_>, index: usize) -> Span {
    let end = scanned.surroundings(index..index).start;
    scanned.tokens.get(index).map_or(Span { start: end, end }, |token| token.span)
}

struct Wording<'a> {
    scanned: &'a Scanned<'a>,
    fault: &'a Fault,
    span: Span,
}

impl Wording<'_> {
    fn repaired(&self, repair: &Repair) -> Report {
        let (scanned, first) = (self.scanned, &repair.splices[0]);
        let index = first.removed.start;
        let at_first = |code, message| error(place(scanned, index), code, message);
        let is_split = repair.is_single() && (first.removed.len(), first.inserted.len()) == (1, 2);
        let mut report = match (repair.mistake, first.inserted.first()) {
            (Mistake::Misplaced, _) => return self.misplaced(first),
            (Mistake::Reserved, _) => {
                let word = self.found(index);
                let message = format!("{word} is a reserved word and cannot be used as a name");
                return at_first("reserved_word", message);
            }
            (Mistake::Misspelt, Some(meant)) if repair.splices.len() == 1 => {
                let (meant, word) = (self.describe(meant.terminal), self.found(index));
                at_first(
                    "misspelt_keyword",
                    format!("misspelt keyword: expected {meant}, found {word}"),
                )
            }
            (Mistake::EmptyBrackets, None) if repair.is_single() => {
                let found = self.found(self.fault.error);
                let message = format!("unexpected {found}: empty brackets are not allowed here");
                error(self.span, "unexpected_token", message)
            }
            _ if index < self.fault.error || is_split => self.caused_earlier(first),
            _ if repair.is_guess(scanned.tables) || first.inserted.is_empty() => {
                self.unexpected(&[])
            }
            _ => self.unexpected(&self.favourites(repair)),
        };
        let size = |splice: &Splice| splice.removed.len() + splice.inserted.len();
        if repair.splices.iter().map(size).sum::<usize>() <= LONGEST_FIX {
            report.fix = repair.splices.iter().map(|splice| fix::edit(scanned, splice)).collect();
        }
        if let Some((closer, opener)) = self.fault.closes
            && first.inserted.first().is_some_and(|token| token.terminal == closer)
        {
            let message =
                format!("this {} needs its {}", self.found(opener), self.describe(closer));
            report.notes.push(Note { span: place(scanned, opener), message });
        }
        report
    }

    fn misplaced(&self, insertion: &Splice) -> Report {
        let (found, target) = (self.found(self.fault.error), insertion.removed.start);
        let message =
            format!("{found} is out of place: it must come before {}", self.found(target));
        let note = if insertion.inserted[0].span == self.span {
            format!("move what {found} begins to before this")
        } else {
            format!("add it to the {found} that ends before this")
        };
        let notes = vec![Note { span: place(self.scanned, target), message: note }];
        Report { notes, ..error(self.span, "misplaced", message) }
    }

    fn caused_earlier(&self, splice: &Splice) -> Report {
        let (found, old) = (self.found(self.fault.error), self.found(splice.removed.start));
        let new = splice.inserted.first().map(|token| self.describe(token.terminal));
        let cause = match (splice.removed.len(), splice.inserted.len(), new) {
            (0, _, Some(new)) if new == old => format!("{new} seems to be missing earlier"),
            (0, _, Some(new)) => format!("{new} seems to be missing before {old}"),
            (1, 1, Some(new)) => format!("expected {new} in place of the {old} before it"),
            (1, 2, _) => {
                if old == found {
                    "a space seems to be missing in it".to_owned()
                } else {
                    format!("a space seems to be missing in {old}")
                }
            }
            (2, 1, Some(new)) => format!("did you mean {new}?"),
            (2, 2, _) => format!("{old} and the token after it seem to be swapped"),
            _ => format!("it does not go with the {old} before it"),
        };
        let found = if self.span.start == self.span.end { "end of the input" } else { &found };
        error(self.span, "unexpected_token", format!("unexpected {found}: {cause}"))
    }

    /// What the best repairs insert first.
    fn favourites(&self, best: &Repair) -> Vec<TerminalId> {
        let mut favourites = Vec::new();
        for repair in self.fault.repairs.iter().filter(|repair| repair.cost <= best.cost + 2) {
            let Splice { removed, inserted } = &repair.splices[0];
            let first = inserted.first().filter(|_| removed.start == self.fault.error);
            let new = first.map(|token| token.terminal).filter(|new| !favourites.contains(new));
            favourites.extend(new);
        }
        favourites
    }

    fn unexpected(&self, favourites: &[TerminalId]) -> Report {
        let (tables, all) = (self.scanned.tables, &self.fault.expected);
        // Only a unit of a spelled token can be refused although its terminal is expected.
        let refused = self.scanned.tokens.get(self.fault.error);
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
            listed[favourites.len()..].sort_by_key(|id| !has_value(id));
        }
        let shown = if listed.len() > LISTED { LISTED - 2 } else { LISTED };
        let mut names: Vec<_> = listed.iter().take(shown).map(|id| self.describe(*id)).collect();
        if listed.len() > shown {
            names.push(format!("one of {} other tokens", all.len() - shown));
        }
        let mut found = self.found(self.fault.error);
        let is = |class, id: &TerminalId| *id != tables.end() && Class::of(tables, *id) == class;
        if listed.iter().any(|id| is(Class::Name, id))
            && self
                .scanned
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
        terminals::describe(self.scanned.tables, terminal)
    }

    fn found(&self, index: usize) -> String {
        match self.scanned.tokens.get(index) {
            None => self.describe(self.scanned.tables.end()),
            Some(token) if self.scanned.word(index).trim().is_empty() => {
                self.describe(token.terminal)
            }
            Some(_) => quoted(self.scanned.word(index)),
        }
    }
}

fn error(span: Span, code: &str, message: String) -> Report {
    Report::error(Kind::Syntax, span, message).with_code(code)
}

//! Reports the faults of layout, modes and closers, which the scanner has already made good.

use super::scan::Scanned;
use super::unclosed;
use crate::escape::quoted;
use crate::ids::TerminalId;
use crate::report::{Kind, Note, Report, Span};
use crate::syntax::{Flaw, Reach, Token};
use crate::terminals;

impl Scanned<'_> {
    /// Gives the offset to go on from, if that is not where the scanner stands.
    pub(super) fn flawed(&mut self, flaw: Flaw, span: Span) -> Option<u32> {
        let (code, message) = match flaw {
            Flaw::Unaligned => ("bad_indentation", "this indentation matches no enclosing block"),
            Flaw::Indented => ("bad_indentation", "unexpected indentation: no block begins here"),
            Flaw::NotIndented => ("bad_indentation", "expected an indented block"),
            Flaw::MixedTabs => (
                "mixed_indentation",
                "inconsistent tabs and spaces: this line's block depends on the width of a tab",
            ),
            Flaw::Open { opener, closer } => {
                self.left_open(opener, closer, span, "unclosed_bracket");
                return None;
            }
            Flaw::Unfinished { opener, closer } => {
                self.tokens.push(Token::repaired(closer, span));
                self.left_open(opener, closer, span, "unclosed_string");
                return None;
            }
            Flaw::Unclosed { opener, closer, gives } => {
                let closer = &self.tables.scanning.closers[closer as usize];
                let text = closer.text(self.slice(opener));
                if closer.reach == Reach::Text {
                    return Some(
                        self.unclosed(&unclosed::to_the_end(self, opener, text, gives), None),
                    );
                }
                let message =
                    format!("this is never closed: no line below it is {}", quoted(&text));
                let report = Report::error(Kind::Lexical, opener, message);
                self.spoil(span, true, report.with_code("unclosed_string"));
                self.horizon = self.horizon.min(span.start);
                return None;
            }
        };
        // One line that is out of line sets off its neighbours, up to the next that is not indented.
        let follows_on = self.misindented.replace(span.end).is_some_and(|previous| {
            let between = self.text.get(previous as usize..span.start as usize).unwrap_or_default();
            between
                .split('\n')
                .skip(1)
                .all(|line| line.chars().next().is_none_or(char::is_whitespace))
        });
        self.spoil(span, false, Report::error(Kind::Lexical, span, message).with_code(code));
        self.reports.pop_if(|_| follows_on);
        None
    }

    /// Says nothing if another error lies between `opener` and `end`, which may have cost the closer.
    fn left_open(&mut self, opener: Span, closer: TerminalId, end: Span, code: &str) {
        let is_explained = opener.start == opener.end
            || self.holes.last().is_some_and(|hole| hole.span.end > opener.start);
        let message = format!("{} is never closed", quoted(self.slice(opener)));
        let closer = match terminals::spelling(self.tables, closer) {
            "" => terminals::describe(self.tables, closer),
            text => quoted(text),
        };
        let notes = vec![Note { span: end, message: format!("expected {closer} by here") }];
        let report = Report { notes, ..Report::error(Kind::Lexical, opener, message) };
        self.spoil(Span { start: opener.start, end: end.end }, true, report.with_code(code));
        if is_explained && self.reports.len() > 1 {
            self.reports.pop();
        }
    }
}

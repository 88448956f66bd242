//! `affixc fmt`: lays a grammar out as the bundled ones are.
//!
//! It works on tokens and changes only the white space between them. Where an author has broken a
//! line it stays broken, since that often groups members by their purpose.

mod pieces;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::pieces::{Piece, pieces};
use crate::common::diagnostic::Diagnostic;
use crate::front::notation::{self, tokens::SEMICOLON};

const WIDTH: usize = 100;
const STEP: usize = 4;

struct Writer<'a, 't> {
    pieces: &'a [Piece<'t>],
    /// For each piece, the width of all before it on one line, and their author's line breaks.
    sums: Vec<(usize, usize)>,
    out: String,
    column: usize,
}

/// The text laid out, or its syntax errors.
pub(crate) fn format(text: &str) -> Result<String, Vec<Diagnostic>> {
    let errors = notation::syntax_errors(text);
    if !errors.is_empty() {
        return Err(errors);
    }
    // The breaks of the first round count as the author's in the second, which settles the rest.
    Ok(lay_out(&lay_out(text)))
}

fn lay_out(text: &str) -> String {
    let pieces = pieces(text);
    let mut sums = vec![(0, 0)];
    for (index, piece) in pieces.iter().enumerate() {
        let (width, breaks) = sums[index];
        let own = piece.text.lines().next().unwrap_or_default().chars().count();
        let is_broken = piece.begins_line && !piece.is_tight || is_forced(&pieces, index);
        sums.push((width + own + usize::from(!piece.is_tight), breaks + usize::from(is_broken)));
    }
    let mut writer = Writer { pieces: &pieces, sums, out: String::new(), column: 0 };
    let mut start = 0;
    for declaration in pieces.split_inclusive(|piece| piece.terminal == SEMICOLON) {
        writer.declaration(start..start + declaration.len());
        start += declaration.len();
    }
    let text = writer.out.trim_end();
    if text.is_empty() { String::new() } else { format!("{text}\n") }
}

/// Whether comments leave no choice but to begin a line with this piece.
fn is_forced(pieces: &[Piece<'_>], index: usize) -> bool {
    !pieces[index].above.is_empty() || index > 0 && pieces[index - 1].beside.is_some()
}

impl Writer<'_, '_> {
    fn declaration(&mut self, all: Range<usize>) {
        self.new_line(all.start, 0, 0);
        let depth = |index: &usize| self.pieces[*index].depth == 0;
        let sign =
            all.clone().filter(depth).find(|&it| matches!(self.pieces[it].terminal, "->" | "="));
        let Some(sign) = sign.filter(|_| !self.fits(&all, 0)) else { return self.row(all, STEP) };
        self.row(all.start..sign + 1, 2 * STEP);
        let (body, is_clause) = (sign + 1..all.end, self.pieces[sign].terminal == "->");
        let alternatives = self.split(&body, "|", 0);
        if !is_clause && alternatives.len() == 1 {
            if self.breaks_before(body.start)
                || !self.fits(&(body.start..body.start + 1), self.column + 1)
            {
                self.new_line(body.start, STEP, STEP);
            }
            return self.row(body, STEP);
        }
        let indent =
            if alternatives.len() == 1 || self.fits(&body, STEP) { STEP } else { STEP + 2 };
        self.new_line(body.start, indent, STEP);
        self.alternatives(alternatives, STEP, indent, is_clause);
    }

    /// Each `|` that begins a line stands at `bar`, and the members at `indent`.
    fn alternatives(
        &mut self,
        all: Vec<Range<usize>>,
        bar: usize,
        indent: usize,
        are_members: bool,
    ) {
        let is_broken =
            |it: &Range<usize>| self.breaks_before(it.start) || self.breaks_before(it.start + 1);
        let broken: Vec<_> = all.iter().map(is_broken).collect();
        let whole = all[0].start..all[all.len() - 1].end;
        let breaks_all = are_members && !broken[1..].contains(&true) && !self.fits(&whole, indent);
        let mut was_tall = false;
        for (index, mut alternative) in all.into_iter().enumerate() {
            if index > 0 {
                let sign = alternative.start;
                alternative.start += 1;
                let breaks = breaks_all
                    || broken[index]
                    || was_tall
                    || !self.fits(&alternative, self.column + 3);
                if breaks {
                    self.new_line(sign, bar, bar);
                }
                self.put(sign, bar);
                if breaks {
                    self.pad(alternative.start, indent);
                }
            }
            was_tall = !self.fits(&alternative, self.column);
            if are_members {
                self.members(alternative, indent)
            } else {
                self.row(alternative, indent.min(bar))
            }
        }
    }

    fn members(&mut self, all: Range<usize>, indent: usize) {
        let mut was_tall = false;
        for member in self.split(&all, ",", 1) {
            let start = member.start;
            if start > all.start
                && (was_tall
                    || self.breaks_before(start)
                    || self.breaks_before(start - 1)
                    || !self.fits(&member, self.column + 1))
            {
                self.new_line(start, indent, indent);
            }
            was_tall = !self.fits(&member, self.column.max(indent));
            match self.pieces[start].group_end.filter(|&end| {
                !self.fits(&(start..end + 1), self.column + 1 - usize::from(self.is_fresh()))
            }) {
                Some(end) => {
                    self.group(start, end, indent);
                    self.row(end..member.end, indent + STEP);
                }
                None => self.row(member, indent + STEP),
            }
        }
    }

    /// A group of several lines, as far as its closing bracket. If each alternative has one line,
    /// the author may indent them by two.
    fn group(&mut self, open: usize, close: usize, indent: usize) {
        let alternatives = self.split(&(open + 1..close), "|", 0);
        let is_short = |it: &Range<usize>| {
            self.fits(&(it.start + usize::from(it.start > open + 1)..it.end), indent + 2)
        };
        let is_narrow = !self.pieces[open + 1].is_padded && alternatives.iter().all(is_short);
        let inner = indent + if is_narrow && alternatives.len() > 1 { 2 } else { STEP };
        self.put(open, indent);
        self.pad(open + 1, inner);
        self.alternatives(alternatives, indent, inner, true);
        self.new_line(close, indent, inner);
    }

    /// Fills lines with tokens, breaking at the weakest places first.
    fn row(&mut self, all: Range<usize>, indent: usize) {
        let strength = |index: usize| {
            let (piece, before) = (&self.pieces[index], self.pieces[index - 1].terminal);
            let rank = match piece.terminal {
                "else" | "with" | "as" => 0,
                _ if before == "," => 1,
                "at" | "|" => 2,
                "->" | "=" => 5,
                _ if matches!(before, "at" | "in" | "out" | "not" | "when" | "with") => 4,
                _ => 3,
            };
            (!piece.is_tight).then_some((piece.depth, rank))
        };
        let gaps = all.start + 1..all.end;
        let weakest = gaps.clone().filter_map(strength).min();
        if weakest.is_none() || self.fits(&all, self.column + usize::from(!self.is_fresh())) {
            return all.for_each(|index| self.put(index, indent));
        }
        let ends: Vec<_> =
            gaps.filter(|&index| strength(index) == weakest).chain([all.end]).collect();
        let mut start = all.start;
        for end in ends {
            let first_line =
                start..(start + 1..end).find(|&it| self.breaks_before(it)).unwrap_or(end);
            let gains = self.column > indent && !self.fits(&first_line, self.column + 1);
            if start > all.start && (self.breaks_before(start) || gains) {
                self.new_line(start, indent, indent);
            }
            self.row(start..end, indent);
            start = end;
        }
    }

    /// Cuts at each `separator` outside brackets: before it for 0, and after it for 1.
    fn split(&self, all: &Range<usize>, separator: &str, after: usize) -> Vec<Range<usize>> {
        let depth = self.pieces[all.start].depth;
        let is_cut = |index: &usize| {
            self.pieces[*index].terminal == separator && self.pieces[*index].depth == depth
        };
        let ends = all.clone().filter(is_cut).map(|index| index + after).chain([all.end]);
        let mut start = all.start;
        ends.map(|end| std::mem::replace(&mut start, end)..end).collect()
    }

    /// Whether these pieces go on one line from `column` on, and their author has them so.
    fn fits(&self, range: &Range<usize>, column: usize) -> bool {
        let (first, end) = (self.sums[range.start + 1], self.sums[range.end]);
        let own =
            first.0 - self.sums[range.start].0 - usize::from(!self.pieces[range.start].is_tight);
        first.1 == end.1 && column + own + end.0 - first.0 <= WIDTH
    }

    fn breaks_before(&self, index: usize) -> bool {
        self.pieces[index].begins_line || is_forced(self.pieces, index)
    }

    /// Whether the next piece needs no space before it.
    fn is_fresh(&self) -> bool {
        self.out.is_empty() || self.out.ends_with([' ', '\n'])
    }

    /// Begins a line for the piece, after the comments above it.
    fn new_line(&mut self, index: usize, indent: usize, comment_indent: usize) {
        let piece = &self.pieces[index];
        let comments = piece.above.iter().map(|it| (it.after_blank_line, comment_indent, it.text));
        for (after_blank_line, indent, text) in
            comments.chain([(piece.after_blank_line, indent, "")])
        {
            if !self.out.is_empty() {
                self.out.push_str(if after_blank_line { "\n\n" } else { "\n" });
            }
            self.out.extend([&" ".repeat(indent), text]);
        }
        self.column = indent;
    }

    /// Goes on to `column` for the piece.
    fn pad(&mut self, index: usize, column: usize) {
        if is_forced(self.pieces, index) {
            return self.new_line(index, column, column);
        }
        self.write(&" ".repeat(column.saturating_sub(self.column)));
    }

    fn put(&mut self, index: usize, indent: usize) {
        let piece = &self.pieces[index];
        if !self.is_fresh() && is_forced(self.pieces, index) {
            self.new_line(index, indent, indent);
        } else if !self.is_fresh() && !piece.is_tight {
            self.write(" ");
        }
        self.write(&piece.text);
        if let Some((column, comment)) = piece.beside {
            self.write(&" ".repeat(column.saturating_sub(self.column).max(1)));
            self.write(comment);
        }
    }

    fn write(&mut self, text: &str) {
        self.out.push_str(text);
        self.column = match text.rsplit_once('\n') {
            Some((_, last)) => last.chars().count(),
            None => self.column + text.chars().count(),
        };
    }
}

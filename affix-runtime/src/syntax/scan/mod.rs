//! The scanner: one resumable interface over all that a lexicon can ask for.
//!
//! `cutter` finds each lexeme in the present mode, `layout` adds the tokens that lie between two,
//! and `listener` says which terminals the parser can read. A lexicon that needs neither of the
//! last two pays for neither.

mod asides;
mod cutter;
mod dfa;
mod layout;
mod lexeme;
mod lexemes;
mod listener;
mod mending;
mod rules;

use std::collections::VecDeque;
use std::mem::take;

pub use self::asides::Asides;
use self::cutter::{Cut, Cutter};
pub use self::dfa::{Dfa, Match};
use self::layout::{Lines, Next};
pub use self::lexeme::{Flaw, Lexeme, LexemeKind};
pub use self::lexemes::Lexemes;
use self::listener::Listener;
use self::mending::Mending;
pub use self::rules::{
    Candidate, Closer, Context, Indentation, Layout, Manner, Mode, Move, Reach, Role, ScanRules,
};
use super::window::{Fed, Feed};
use super::{NotASentence, Tables, Token};
use crate::report::Span;

/// Gives the lexemes of a text, the dropped and the faulty ones included.
pub(super) struct Scanner<'a> {
    tables: &'a Tables,
    text: &'a str,
    cutter: Cutter<'a>,
    /// The modes under the present one, each with the lexeme that left it.
    modes: Vec<(u32, Span)>,
    /// How many of those there were when the present statement began.
    statement_modes: usize,
    lines: Option<Lines<'a>>,
    listener: Option<Listener<'a>>,
    /// Lexemes that are found and not given yet.
    ready: VecDeque<Lexeme>,
    /// The last skip that a rule can ask for.
    aside: Option<(Role, Span)>,
    /// That in which the last lexeme was cut.
    mode: u32,
    ended: bool,
    scratch: Vec<Token>,
}

impl<'a> Scanner<'a> {
    /// For a piece of text out of its context: there is no layout, and no terminal is refused.
    fn bare(tables: &'a Tables, text: &'a str) -> Self {
        Self {
            tables,
            text,
            cutter: Cutter::new(tables, text),
            modes: Vec::new(),
            statement_modes: 0,
            lines: None,
            listener: None,
            ready: VecDeque::new(),
            aside: None,
            mode: 0,
            ended: false,
            scratch: Vec::new(),
        }
    }

    /// For a text that is expected to be a sentence.
    pub(super) fn strict(tables: &'a Tables, text: &'a str) -> Self {
        Self::whole(tables, text, false)
    }

    /// For a text that may have errors. It scans a sentence just as [`Scanner::strict`] does.
    fn tolerant(tables: &'a Tables, text: &'a str) -> Self {
        let mut scanner = Self::whole(tables, text, true);
        if let Some(lines) = &mut scanner.lines {
            lines.mending = Some(Mending::new(lines.layout, Self::whole(tables, text, true)));
            scanner.listener = Some(Listener::new(tables, true));
        }
        scanner
    }

    fn whole(tables: &'a Tables, text: &'a str, tolerant: bool) -> Self {
        let lines = tables.scanning.layout.as_ref().map(|layout| Lines::new(layout, text));
        let listener = tables.scanning.listens.then(|| Listener::new(tables, tolerant));
        Self { lines, listener, ..Self::bare(tables, text) }
    }

    /// The table by which the last lexeme was cut.
    fn dfa(&self) -> &'a Dfa {
        self.tables.dfa_of(self.mode)
    }

    /// Goes on at `offset`, as if the text from the last lexeme up to there had been `tokens`.
    fn resume(&mut self, offset: u32, tokens: &[Token]) {
        self.ready.clear();
        if let Some(lines) = &mut self.lines {
            let fresh = lines.brackets.iter_mut().rev().take_while(|bracket| !bracket.doubtful);
            fresh.for_each(|bracket| bracket.doubtful = true);
            lines.pass(Next::Faulty, Span { start: offset, end: offset });
        }
        tokens.iter().for_each(|token| self.pass(Next::Token(token.terminal), token.span));
        if let Some((end, _)) = self.lines.as_mut().and_then(|lines| lines.previous.as_mut()) {
            *end = offset;
        }
        self.cutter.restart(offset, self.cutter.mode());
    }

    fn cut(&mut self) -> Option<Cut> {
        let Self { cutter, lines, listener, .. } = self;
        let start = cutter.position();
        cutter.cut(&mut |terminal| {
            let next = Next::Token(terminal);
            lines.iter_mut().for_each(|lines| lines.read_gap(start));
            let lines = lines.as_ref().filter(|lines| !lines.is_quiet(next));
            match (lines.map(|lines| (lines, lines.plan(next, listener))), &mut *listener) {
                (_, None) => true,
                (None, Some(listener)) => listener.accepts(&[terminal]),
                (Some((lines, plan)), Some(listener)) => lines.fits(plan, next, listener),
            }
        })
    }

    /// Appends the layout tokens that stand before `next`. Its flaws go to `self.ready`.
    #[inline]
    fn arrive(&mut self, next: Next, start: u32, tokens: &mut Vec<Token>) {
        let Some(lines) = &mut self.lines else { return };
        lines.read_gap(start);
        if !lines.is_quiet(next) {
            self.break_line(next, start, tokens);
        }
    }

    fn break_line(&mut self, next: Next, start: u32, tokens: &mut Vec<Token>) {
        let Some(lines) = &mut self.lines else { return };
        if let Some(bracket) = lines.mend_brackets(next, &mut self.listener) {
            let end = lines.previous.map_or(start, |(end, _)| end);
            let flaw = Flaw::Open { opener: bracket.opener, closer: bracket.closer };
            self.ready.push_back(Lexeme::flawed(flaw, Span { start: end, end }));
            if let Some((mode, _)) =
                self.modes.drain(self.statement_modes.min(self.modes.len())..).next()
            {
                self.cutter.restart(self.cutter.position(), mode);
            }
        }
        let (plan, old) = (lines.plan(next, &mut self.listener), tokens.len());
        let margin = Span { start: lines.line.map_or(start, |line| line as u32), end: start };
        self.ready.extend(plan.flaw.map(|flaw| Lexeme::flawed(flaw, margin)));
        lines.apply(plan, (next != Next::End).then_some(start), tokens);
        if let Some(listener) = &mut self.listener {
            tokens[old..].iter().for_each(|token| listener.hear(token.terminal));
            if let Some(mending) = lines.mending.as_mut().filter(|_| plan.newline) {
                (mending.errors, self.statement_modes) = (listener.errors, self.modes.len());
            }
        }
    }

    #[inline(always)]
    fn pass(&mut self, next: Next, span: Span) {
        if let Some(lines) = &mut self.lines {
            lines.pass(next, span);
        }
        if let (Some(listener), Next::Token(terminal)) = (&mut self.listener, next) {
            listener.hear(terminal);
        }
    }

    /// Appends `plain`, with the layout tokens between them.
    fn pass_all(&mut self, plain: &[Token], tokens: &mut Vec<Token>) {
        let text = &self.text.as_bytes()[..plain.last().map_or(0, |last| last.span.end as usize)];
        let (mut line_end, mut copied) = (0, 0);
        for (index, &Token { terminal, span, .. }) in plain.iter().enumerate() {
            let next = Next::Token(terminal);
            let may_break = |lines: &Lines<'_>| span.start >= line_end || !lines.is_quiet(next);
            if self.lines.as_ref().is_some_and(may_break) {
                tokens.extend_from_slice(&plain[std::mem::replace(&mut copied, index)..index]);
                self.arrive(next, span.start, tokens);
                let rest = &text[span.end as usize..];
                line_end = span.end + memchr::memchr(b'\n', rest).unwrap_or(rest.len()) as u32;
            }
            self.pass(next, span);
        }
        tokens.extend_from_slice(&plain[copied..]);
    }

    /// Takes in a lexeme, and appends the layout tokens before it.
    fn take_in(&mut self, Cut { lexeme, role, then }: Cut, tokens: &mut Vec<Token>) {
        let Lexeme { kind, span } = lexeme;
        if kind != LexemeKind::Skip {
            let next =
                if let LexemeKind::Token(id) = kind { Next::Token(id) } else { Next::Faulty };
            self.arrive(next, span.start, tokens);
            self.pass(next, span);
        } else if let (Some(lines), Role::Join) = (&mut self.lines, role) {
            lines.join(span);
        } else if role != Role::Plain {
            self.aside = Some((role, span));
        }
        let mode = match then {
            Move::Stay => return,
            Move::Switch(mode) => mode,
            Move::Pop => self.modes.pop().map_or(self.cutter.mode(), |(mode, _)| mode),
            Move::Push(mode) => {
                self.modes.push((self.cutter.mode(), span));
                mode
            }
        };
        self.cutter.restart(span.end, mode);
    }

    /// Leaves the mode of a string that cannot go on at `position`, where its line or the input
    /// ends. Any other mode is left to the parser.
    fn leave_mode(&mut self, position: u32) -> Option<Lexeme> {
        let mode = Some(self.cutter.mode()).filter(|&mode| self.tables.is_string(mode))?;
        let closer = self.tables.scanning.modes[mode as usize - 1].closer?;
        let (outer, opener) = self.modes.pop()?;
        let span = Span { start: position, end: position };
        self.pass(Next::Token(closer), span);
        self.cutter.restart(position, outer);
        Some(Lexeme::flawed(Flaw::Unfinished { opener, closer }, span))
    }
}

impl Iterator for Scanner<'_> {
    type Item = Lexeme;

    fn next(&mut self) -> Option<Lexeme> {
        if !self.ready.is_empty() || self.ended {
            return self.ready.pop_front();
        }
        self.mode = self.cutter.mode();
        let (start, cut) = (self.cutter.position(), self.cut());
        let is_stuck = cut.is_none_or(|cut| {
            matches!(cut.lexeme.kind, LexemeKind::Stray { .. })
                && self.text.as_bytes()[start as usize] == b'\n'
        });
        if is_stuck && let Some(flaw) = self.leave_mode(start) {
            return Some(flaw);
        }
        let mut layout = take(&mut self.scratch);
        match cut {
            Some(cut) => self.take_in(cut, &mut layout),
            None => self.arrive(Next::End, start, &mut layout),
        }
        self.ended = cut.is_none();
        let lexeme =
            |token: Token| Lexeme { kind: LexemeKind::Token(token.terminal), span: token.span };
        self.ready.extend(layout.drain(..).map(lexeme).chain(cut.map(|cut| cut.lexeme)));
        self.scratch = layout;
        self.ready.pop_front()
    }
}

impl Feed for Scanner<'_> {
    fn feed(&mut self, tokens: &mut Vec<Token>) -> Result<Fed, NotASentence> {
        let got_through = if self.lines.is_none() && self.listener.is_none() {
            self.cutter.run_chunk(tokens)
        } else {
            let mut plain = take(&mut self.scratch);
            let got_through = self.cutter.run_chunk(&mut plain);
            self.pass_all(&plain, tokens);
            plain.clear();
            self.scratch = plain;
            got_through
        };
        let mut fed = Fed::More;
        if !got_through {
            if let Some(cut) = self.cut() {
                self.take_in(cut, tokens);
                match cut.lexeme.kind {
                    LexemeKind::Token(terminal) => {
                        tokens.push(Token::new(terminal, cut.lexeme.span))
                    }
                    LexemeKind::Skip => {}
                    _ => return Err(NotASentence),
                }
            } else {
                self.arrive(Next::End, self.text.len() as u32, tokens);
                fed = Fed::End(self.text.len() as u32);
            }
        }
        if self.ready.is_empty() { Ok(fed) } else { Err(NotASentence) }
    }
}

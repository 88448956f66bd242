//! The tokens one at a time, for generated code that parses from the top down.

use super::window::Window;
use super::{Input, Tables, Token};
use crate::ids::TerminalId;

/// What a cursor shows for ever once the input has turned out to be no sentence. No choice takes
/// it, so every function that is running returns.
const REFUSED: TerminalId = TerminalId(u32::MAX);

pub struct Cursor<'a> {
    window: Window<'a>,
    /// The index in the window of `token`.
    next: usize,
    /// How many tokens came before the window.
    passed: u32,
    token: Token,
    previous_end: u32,
}

impl<'a> Cursor<'a> {
    /// Calls `read` with a cursor on the first token of `input`.
    pub fn over<R>(tables: &'a Tables, input: Input<'a>, read: impl FnOnce(Self) -> R) -> R {
        tables.with_feed(input, |feed| {
            let window = Window::new(feed, tables.end());
            let mut cursor =
                Self { window, next: 0, passed: 0, token: Token::default(), previous_end: 0 };
            cursor.slide();
            read(cursor)
        })
    }

    #[inline(never)]
    fn slide(&mut self) {
        if self.token.terminal == REFUSED || self.window.slide(self.next, 1).is_err() {
            return self.refuse();
        }
        self.passed += self.next as u32;
        (self.next, self.token) = (0, self.window.tokens[0]);
    }

    #[inline(always)]
    pub fn terminal(&self) -> u32 {
        self.token.terminal.0
    }

    /// The number of tokens before the next one.
    #[inline(always)]
    pub fn index(&self) -> u32 {
        self.passed.wrapping_add(self.next as u32)
    }

    /// Where the next token starts.
    #[inline(always)]
    pub fn start(&self) -> u32 {
        self.token.span.start
    }

    /// Where the text from `start` to the next token ends.
    #[inline(always)]
    pub fn end(&self, start: u32) -> u32 {
        self.previous_end.max(start)
    }

    /// Passes the next token, which is not the end marker.
    #[inline(always)]
    pub fn advance(&mut self) {
        self.previous_end = self.token.span.end;
        self.next += 1;
        match self.window.tokens.get(self.next) {
            Some(token) => self.token = *token,
            None => self.slide(),
        }
    }

    #[inline]
    pub fn expect(&mut self, terminal: u32) {
        if self.terminal() == terminal { self.advance() } else { self.refuse() }
    }

    #[cold]
    pub fn refuse(&mut self) {
        self.token.terminal = REFUSED;
    }
}

//! The LR(k) driver. It only recognises sentences; `repair` finds out what is wrong with the rest.
//!
//! The actions are tested as codes, so that the loop's variables stay in registers.

use super::stacks::{Stacks, grow};
use super::window::Window;
use super::{Action, Builder, Entry, Input, Lr, NotASentence, Tables, Token};
use crate::limits::PARSER_DEPTH;
use crate::report::Span;

/// The bits of an action's code that say "shift" and "reduce". The operand is above them.
const SHIFT: u32 = 1;
const REDUCE: u32 = 2;

/// A [`Builder`] that is told which of the parser's reductions to make, not which production.
pub trait Reducer {
    type Item: Copy + Default;

    fn token(&mut self, token: Token) -> Self::Item;

    /// Makes the reduction with this index, up to the goto, and gives its left side.
    fn reduce(&mut self, index: u32, stacks: &mut Stacks<'_, Self::Item>) -> u32;
}

struct ByTable<'a, B>(&'a Lr, &'a mut B);

impl<B: Builder> Reducer for ByTable<'_, B> {
    type Item = B::Item;

    #[inline(always)]
    fn token(&mut self, token: Token) -> B::Item {
        self.1.token(token)
    }

    #[inline(always)]
    fn reduce(&mut self, index: u32, stacks: &mut Stacks<'_, B::Item>) -> u32 {
        let reduction = self.0.reduction(index);
        stacks
            .reduce(reduction, |children, span| self.1.reduce(reduction.production, children, span))
    }
}

/// Parses `input` and returns what `builder` makes of the start symbol.
pub fn parse<B: Builder>(
    tables: &Tables,
    input: Input<'_>,
    builder: &mut B,
) -> Result<B::Item, NotASentence> {
    parse_with(tables, input, ByTable(&tables.lr, builder))
}

pub fn parse_with<R: Reducer>(
    tables: &Tables,
    input: Input<'_>,
    reducer: R,
) -> Result<R::Item, NotASentence> {
    tables.with_feed(input, |feed| drive(&tables.lr, &mut Window::new(feed, tables.end()), reducer))
}

#[inline(never)]
fn drive<R: Reducer>(
    lr: &Lr,
    window: &mut Window<'_>,
    mut reducer: R,
) -> Result<R::Item, NotASentence> {
    let (actions, gotos, last_column) = (&*lr.actions, &*lr.gotos, lr.columns - 1);
    window.slide(0, 1)?;
    let (mut token, mut next) = (window.tokens[0], 0);

    // Under the top, only gotos are needed of a state, so its row in `gotos` stands for it.
    let mut state = Lr::START.0 as usize;
    let (mut rows, mut entries) = (vec![actions[state]; 256], vec![Entry::default(); 256]);
    let mut stacks = Stacks { entries: &mut entries, height: 1, top: 0, next_start: 0 };

    loop {
        let mut code = actions[state + 1 + token.terminal.0.min(last_column) as usize];
        if code & (SHIFT | REDUCE) == 0 {
            (code, next) = decide(lr, code, window, next)?;
            if code == Action::Accept.encode() {
                return Ok(stacks.entries[1].item);
            }
        }
        if code & SHIFT != 0 {
            let Span { start, end } = token.span;
            stacks.shift(Entry { item: reducer.token(token), start, end });
            next += 1;
            if next >= window.tokens.len() {
                window.slide(next, 1)?;
                next = 0;
            }
            token = window.tokens[next];
        }
        stacks.next_start = token.span.start;
        while code & REDUCE != 0 {
            let nonterminal = reducer.reduce(code >> 2, &mut stacks);
            code = gotos[(rows[stacks.top] + nonterminal) as usize];
            stacks.top += 1;
        }
        state = (code >> 2) as usize;
        if stacks.top >= rows.len() {
            if stacks.top >= PARSER_DEPTH {
                return Err(NotASentence);
            }
            grow(&mut rows);
        }
        rows[stacks.top] = actions[state];
    }
}

/// Settles an action that one table cell does not give. Returns its code, and the index that the
/// next token has in the window afterwards.
#[inline(never)]
fn decide(
    lr: &Lr,
    code: u32,
    window: &mut Window<'_>,
    mut next: usize,
) -> Result<(u32, usize), NotASentence> {
    if next + lr.lookahead as usize > window.tokens.len() {
        window.slide(next, lr.lookahead as usize)?;
        next = 0;
    }
    match lr.decide(Action::decode(code), |ahead| window.tokens[next + ahead].terminal) {
        Action::Error => Err(NotASentence),
        action => Ok((action.encode(), next)),
    }
}

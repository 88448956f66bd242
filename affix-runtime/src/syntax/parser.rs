//! The LR(k) driver. It only recognises sentences; `repair` finds out what is wrong with the rest.
//!
//! The actions are tested as codes, so that the loop's variables stay in registers.

use super::gotos::Gotos;
use super::stacks::{Stacks, grow};
use super::window::Window;
use super::{Action, Advice, Builder, Entry, Input, Lr, NotASentence, Scout, Tables, Token};
use crate::limits::PARSER_DEPTH;
use crate::report::Span;

/// The bits of an action's code that say "shift" and "reduce". The operand is above them.
const SHIFT: u32 = 1;
const REDUCE: u32 = 2;

/// A [`Builder`] that is told which of the parser's reductions to make, not which production.
pub trait Reducer {
    type Item: Copy + Default;

    fn token(&mut self, token: Token) -> Self::Item;

    /// Gives notice of tokens that are about to be shifted.
    fn foresee(&self, _tokens: &[Token]) {}

    /// Whether a reduction of one symbol only hands its item on, and so can be left out.
    fn is_chain(_index: u32) -> bool {
        false
    }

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
    let (input, scout) = match input {
        Input::Guided((input, guide)) => (*input, Some(guide.scout())),
        _ => (input, None),
    };
    tables.with_feed(input, |feed| {
        let mut window = Window::new(feed, tables.end());
        window.scout = scout;
        if let Input::Chosen(chosen) = input {
            window.choices = chosen.choices.iter();
        }
        drive(&tables.lr, &mut window, reducer)
    })
}

#[inline(never)]
fn drive<R: Reducer>(
    lr: &Lr,
    window: &mut Window<'_>,
    mut reducer: R,
) -> Result<R::Item, NotASentence> {
    let (actions, mut gotos) = (&*lr.actions, Gotos::new(lr, R::is_chain));
    let column_of = |token: Token| token.terminal.0.min(lr.columns - 1) + 1;
    window.slide(0, 1)?;
    let (mut token, mut next) = (window.tokens[0], 0);
    let mut code = actions[(Lr::START.0 + column_of(token)) as usize];

    // Only gotos are needed of a state on the stack, so its row in `gotos` stands for it.
    let mut rows = vec![actions[Lr::START.0 as usize]; 256];
    let mut entries = vec![Entry::default(); 256];
    let mut stacks = Stacks { entries: &mut entries, height: 1, top: 0, next_start: 0 };

    loop {
        let column = column_of(token);
        stacks.next_start = token.span.start;
        while code & (SHIFT | REDUCE) == REDUCE {
            let nonterminal = reducer.reduce(code >> 2, &mut stacks);
            let arrival = gotos.arrive(rows[stacks.top], nonterminal, column);
            stacks.top += 1;
            push(&mut rows, stacks.top, arrival.row)?;
            code = arrival.code;
        }
        if code & SHIFT == 0 {
            (code, next) = decide(lr, code, &rows[..=stacks.top], window, next)?;
            if code == Action::Accept.encode() {
                gotos.finish();
                return Ok(stacks.entries[1].item);
            }
            continue;
        }
        let Span { start, end } = token.span;
        stacks.shift(Entry { item: reducer.token(token), start, end });
        next += 1;
        token = match window.tokens.get(next) {
            Some(token) => *token,
            None => {
                window.slide(std::mem::take(&mut next), 1)?;
                reducer.foresee(&window.tokens);
                window.tokens[0]
            }
        };
        if code & REDUCE != 0 {
            code &= !SHIFT;
        } else {
            let state = (code >> 2) as usize;
            code = actions[state + column_of(token) as usize];
            push(&mut rows, stacks.top, actions[state])?;
        }
    }
}

#[inline(always)]
fn push(rows: &mut Vec<u32>, top: usize, row: u32) -> Result<(), NotASentence> {
    match rows.get_mut(top) {
        Some(cell) => *cell = row,
        None if top >= PARSER_DEPTH => return Err(NotASentence),
        None => {
            grow(rows);
            rows[top] = row;
        }
    }
    Ok(())
}

/// Settles an action that one table cell does not give. Returns its code, and the index that the
/// next token has in the window afterwards.
#[inline(never)]
fn decide(
    lr: &Lr,
    code: u32,
    rows: &[u32],
    window: &mut Window<'_>,
    mut next: usize,
) -> Result<(u32, usize), NotASentence> {
    if next + lr.lookahead as usize > window.tokens.len() {
        window.slide(next, lr.lookahead as usize)?;
        next = 0;
    }
    match lr.decide(Action::decode(code), |ahead| window.tokens[next + ahead].terminal) {
        Action::Error => Err(NotASentence),
        Action::Decide(fork) => loop {
            let chosen = lr.only_candidate(fork).or_else(|| window.choices.next().copied());
            let ask =
                |scout: &mut Box<dyn Scout + '_>| scout.advise(fork, rows, &window.tokens[next..]);
            match chosen.map(Advice::Take).or_else(|| window.scout.as_mut().map(ask)) {
                Some(Advice::Take(code)) => return Ok((code, next)),
                Some(Advice::ReadOn) => {
                    let wanted = 2 * (window.tokens.len() - next);
                    window.slide(std::mem::take(&mut next), wanted)?;
                }
                _ => return Err(NotASentence),
            }
        },
        action => Ok((action.encode(), next)),
    }
}

//! The LR(k) driver. It only recognises sentences; `repair` finds out what is wrong with the rest.
//!
//! Both stacks are vectors with a separate height, and the actions are tested as codes, so that
//! the loop's variables stay in registers.

use super::window::Window;
use super::{Action, Builder, Entry, Input, Lr, NotASentence, Reduction, Tables, Token};
use crate::limits::PARSER_DEPTH;
use crate::report::Span;

/// The bits of an action's code that say "shift" and "reduce". The operand is above them.
const SHIFT: u32 = 1;
const REDUCE: u32 = 2;

/// Parses `input` and returns what `builder` makes of the start symbol.
#[inline]
pub fn parse<B: Builder>(
    tables: &Tables,
    input: Input<'_>,
    builder: &mut B,
) -> Result<B::Item, NotASentence> {
    let lr = &tables.lr;
    let (actions, gotos, last_column) = (&*lr.actions, &*lr.gotos, lr.columns - 1);
    let reductions = lr.reductions.as_chunks().0;

    let mut window = Window::new(tables.feed(input), tables.end());
    window.slide(0, 1)?;
    let (mut token, mut next) = (window.tokens[0], 0);

    // Under the top, only gotos are needed of a state, so its row in `gotos` stands for it.
    let mut state = Lr::START.0 as usize;
    let (mut rows, mut top) = (vec![actions[state]; 256], 0);
    // An empty entry lies at the bottom.
    let (mut entries, mut height) = (vec![Entry::<B::Item>::default(); 256], 1);

    loop {
        let mut code = actions[state + 1 + token.terminal.0.min(last_column) as usize];
        if code & (SHIFT | REDUCE) == 0 {
            (code, next) = decide(lr, code, &mut window, next)?;
            if code == Action::Accept.encode() {
                return Ok(entries[1].item);
            }
        }
        if code & SHIFT != 0 {
            let Span { start, end } = token.span;
            put(&mut entries, height, Entry { item: builder.token(token), start, end });
            (height, top, next) = (height + 1, top + 1, next + 1);
            if next >= window.tokens.len() {
                window.slide(next, 1)?;
                next = 0;
            }
            token = window.tokens[next];
        }
        while code & REDUCE != 0 {
            let reduction = Reduction::decode(reductions[(code >> 2) as usize]);
            height = reduce(builder, reduction, &mut entries, height, token);
            top -= reduction.length as usize;
            code = gotos[(rows[top] + reduction.nonterminal) as usize];
            top += 1;
        }
        state = (code >> 2) as usize;
        if top >= rows.len() {
            if top >= PARSER_DEPTH {
                return Err(NotASentence);
            }
            grow(&mut rows);
        }
        rows[top] = actions[state];
    }
}

/// Replaces a production's children by their parent, and returns the new height.
#[inline(always)]
fn reduce<B: Builder>(
    builder: &mut B,
    reduction: Reduction,
    entries: &mut Vec<Entry<B::Item>>,
    height: usize,
    next: Token,
) -> usize {
    let above = height - reduction.keep as usize;
    let first = above - reduction.children as usize;
    let start = if first < height { entries[first].start } else { next.span.start };
    let end = entries[above - 1].end;
    let span = Span { start, end: end.max(start) };
    let item = builder.reduce(reduction.production, &entries[first..above], span);
    if above < height && above != first + 1 {
        move_kept(entries, above..height, first + 1);
    }
    put(entries, first, Entry { item, start, end });
    first + 1 + reduction.keep as usize
}

#[inline(never)]
fn move_kept<T: Copy + Default>(entries: &mut Vec<T>, kept: std::ops::Range<usize>, to: usize) {
    if kept.end == entries.len() {
        grow(entries);
    }
    entries.copy_within(kept, to);
}

/// Sets a cell of a stack, or the one just past its end.
#[inline(always)]
fn put<T: Copy + Default>(stack: &mut Vec<T>, index: usize, value: T) {
    if index >= stack.len() {
        grow(stack);
    }
    stack[index] = value;
}

#[cold]
#[inline(never)]
fn grow<T: Copy + Default>(stack: &mut Vec<T>) {
    stack.resize(stack.len() + 4096, T::default());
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

//! The state that generated functions share.

use super::promises::Promises;
use crate::ids::TextId;
use crate::report::Span;
use crate::session::Session;
use crate::syntax::{Cursor, Token};
use crate::value::{Miss, Outcome, Value};

/// How many contexts, globals and threads get a cell. Any others are passed as arguments.
pub const CELLS: usize = 16;
/// The stack that any caller is taken to have left.
const ASSUMED_STACK: usize = 32 << 10;
/// The stack kept free for the calls between two checks.
const RESERVE: usize = 1 << 20;
const SEGMENT: usize = 64 << 20;
/// The segments that a text may fill before the LR parser is asked whether it nests too deep.
const UNCHECKED_SEGMENTS: u32 = 12;
/// A list of no more items than this is likely to be in the cache already.
const SHORT_LIST: usize = 8;
/// The most words of an item that are read ahead, and the words in a cache line.
const READ_AHEAD: usize = 2048;
const LINE_WORDS: usize = 16;
/// Stands for the text of a token that a repair inserted.
const NO_TEXT: u32 = u32::MAX;

pub struct Machine<'s, 'a> {
    pub session: &'s mut Session<'a>,
    /// The contexts, globals and threads of the visit that is running.
    pub cells: [Value; CELLS],
    /// Used only where there is no tree.
    pub cursor: Cursor<'s>,
    /// Every node, children before parents.
    nodes: Vec<u32>,
    /// The outputs of closed rules that have several.
    outputs: Vec<Value>,
    /// The nodes of the left-recursive lists that are being visited.
    pub spine: Vec<u32>,
    pub promises: Promises,
    identities: u32,
    stack_floor: usize,
    /// How many more segments of stack it takes to refuse the input.
    spare_segments: u32,
}

/// Remembers that a part of a pattern met an unknown, while the other parts may still fail.
#[derive(Default)]
pub struct Doubt(pub bool);

impl Doubt {
    #[inline(always)]
    pub fn fails(&mut self, outcome: Outcome) -> bool {
        match outcome {
            Ok(()) => false,
            Err(Miss::Fails) => true,
            Err(Miss::Undecided) => {
                std::hint::cold_path();
                self.0 = true;
                false
            }
        }
    }
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    (&raw const marker).addr()
}

impl<'s, 'a> Machine<'s, 'a> {
    pub(super) fn new(session: &'s mut Session<'a>, cursor: Cursor<'s>, is_checked: bool) -> Self {
        Self {
            session,
            cells: [Value::UNKNOWN; CELLS],
            cursor,
            spare_segments: if is_checked { u32::MAX } else { UNCHECKED_SEGMENTS },
            nodes: Vec::new(),
            outputs: Vec::new(),
            spine: Vec::new(),
            promises: Promises::default(),
            identities: 0,
            stack_floor: stack_address().saturating_sub(ASSUMED_STACK),
        }
    }

    pub(super) fn finish(self) {
        self.promises.redeem(self.session);
    }

    /// Makes a node, and gives its index as a word.
    #[inline(always)]
    pub fn push<const N: usize>(&mut self, words: [u32; N]) -> Value {
        let node = self.nodes.len();
        self.nodes.extend_from_slice(&words);
        Value::from_word(node as u64)
    }

    #[inline(always)]
    pub fn production(&self, node: u32) -> u32 {
        self.nodes[node as usize]
    }

    #[inline(always)]
    pub fn node<const N: usize>(&self, node: u32) -> [u32; N] {
        let mut words = [0; N];
        words.copy_from_slice(&self.nodes[node as usize..node as usize + N]);
        words
    }

    /// The next node of the list whose nodes lie on the spine above `base`.
    #[inline(always)]
    pub fn next_in_list(&mut self, base: usize) -> Option<u32> {
        let node = *self.spine.get(base..)?.last()?;
        self.spine.pop();
        if self.spine.len() > base + SHORT_LIST {
            self.read_ahead(node as usize);
        }
        Some(node)
    }

    /// Reads a word from each cache line of the item after `node`. The processor overlaps these
    /// misses, whereas a visit would wait for them one by one.
    #[inline(never)]
    fn read_ahead(&self, node: usize) {
        let end = self.spine.last().map_or(node, |next| (*next as usize).min(node + READ_AHEAD));
        let words = self.nodes.get(node..end).unwrap_or_default().iter().step_by(LINE_WORDS);
        std::hint::black_box(words.fold(0, |all, word| all ^ word));
    }

    /// Keeps a value in a node for a later visit.
    #[inline(always)]
    pub fn save(&mut self, node: u32, offset: usize, value: Value) {
        let start = node as usize + offset;
        self.nodes[start..start + 2].copy_from_slice(&[value.low(), value.high()]);
    }

    /// Stores several outputs, and gives the index of the first as a word.
    #[inline(always)]
    pub fn push_outputs<const N: usize>(&mut self, values: [Value; N]) -> Value {
        let first = self.outputs.len();
        self.outputs.extend_from_slice(&values);
        Value::from_word(first as u64)
    }

    #[inline(always)]
    pub fn output(&self, first: u32, position: usize) -> Value {
        self.outputs[first as usize + position]
    }

    #[inline(always)]
    pub fn token_text(&mut self, start: u32, end: u32) -> Value {
        self.session.heap.token_text(Span { start, end })
    }

    /// The same in one word, for [`Value::numbered_text`].
    #[inline(always)]
    pub fn token_number(&mut self, start: u32, end: u32) -> u32 {
        let text = self.token_text(start, end);
        if text.is_known() { text.high() } else { NO_TEXT }
    }

    /// Brings into the cache what [`Machine::token_text`] will read for these tokens.
    #[inline(never)]
    pub(super) fn read_texts_ahead(&self, tokens: &[Token]) {
        let terminals = &self.session.language().tables.terminals;
        let has_many_texts = |token: &&Token| {
            terminals.get(token.terminal.index()).is_some_and(|terminal| terminal.literal.is_none())
        };
        self.session.heap.read_ahead(tokens.iter().filter(has_many_texts).map(|token| token.span));
    }

    #[inline(always)]
    pub fn is_editing(&self) -> bool {
        if self.session.editing {
            std::hint::cold_path();
        }
        self.session.editing
    }

    /// A number to tell a use of a production from the others, where it has no node.
    #[inline(always)]
    pub fn identity(&mut self) -> u32 {
        self.identities = self.identities.wrapping_add(1);
        self.identities
    }

    #[inline(always)]
    pub fn stack_is_low(&self) -> bool {
        stack_address() < self.stack_floor
    }

    /// Calls `function` with enough stack: on a new segment, if the thread's is used up.
    #[cold]
    #[inline(never)]
    pub fn deeper<A: Copy, R>(&mut self, arguments: A, function: fn(&mut Self, A) -> R) -> R {
        let mut result = None;
        self.with_stack(&mut |machine| result = Some(function(machine, arguments)));
        result.expect("the function was called")
    }

    fn with_stack(&mut self, run: &mut dyn FnMut(&mut Self)) {
        match stacker::remaining_stack() {
            Some(left) if left > 2 * RESERVE => {
                self.stack_floor = stack_address() - (left - RESERVE);
                run(self);
            }
            _ => {
                let (floor, spare) = (self.stack_floor, self.spare_segments);
                match spare.checked_sub(1) {
                    Some(left) => self.spare_segments = left,
                    None => self.cursor.refuse(),
                }
                stacker::grow(SEGMENT, || {
                    self.stack_floor = stack_address() - (SEGMENT - RESERVE);
                    run(self);
                });
                (self.stack_floor, self.spare_segments) = (floor, spare);
            }
        }
    }
}

impl Value {
    #[inline(always)]
    pub const fn low(self) -> u32 {
        self.word() as u32
    }

    #[inline(always)]
    pub const fn high(self) -> u32 {
        (self.word() >> 32) as u32
    }

    #[inline(always)]
    pub const fn from_halves(low: u32, high: u32) -> Self {
        Self::from_word((high as u64) << 32 | low as u64)
    }

    #[inline(always)]
    pub const fn numbered_text(number: u32) -> Self {
        if number == NO_TEXT { Self::UNKNOWN } else { Self::literal(TextId(number)) }
    }

    #[inline(always)]
    pub const fn between(start: u32, end: u32) -> Self {
        Self::span(Span { start, end })
    }
}

//! The few hundred tokens that the parser sees at a time.

use super::{NotASentence, Scout, Token};
use crate::ids::TerminalId;
use crate::report::Span;

/// A source of tokens.
pub(super) trait Feed {
    /// Appends the next few tokens, which may be none. It is not called again after the end.
    fn feed(&mut self, tokens: &mut Vec<Token>) -> Result<Fed, NotASentence>;
}

pub(super) enum Fed {
    More,
    /// The input ends at this position.
    End(u32),
}

/// Tokens that were scanned earlier.
pub(super) struct Given<'a> {
    batches: std::slice::Chunks<'a, Token>,
    end: u32,
}

impl<'a> Given<'a> {
    pub(super) fn new(tokens: &'a [Token]) -> Self {
        Self { batches: tokens.chunks(256), end: tokens.last().map_or(0, |token| token.span.end) }
    }

    /// The last of `tokens` is the end marker.
    pub(super) fn ended(tokens: &'a [Token]) -> Self {
        let batches = tokens[..tokens.len().saturating_sub(1)].chunks(256);
        Self { batches, ..Self::new(tokens) }
    }
}

impl Feed for Given<'_> {
    fn feed(&mut self, tokens: &mut Vec<Token>) -> Result<Fed, NotASentence> {
        let Some(batch) = self.batches.next() else { return Ok(Fed::End(self.end)) };
        tokens.extend_from_slice(batch);
        Ok(Fed::More)
    }
}

pub(super) struct Window<'a> {
    feed: Box<dyn Feed + 'a>,
    end: TerminalId,
    pub(super) tokens: Vec<Token>,
    /// What is left of [`Chosen::choices`](super::Chosen::choices).
    pub(super) choices: std::slice::Iter<'a, u32>,
    pub(super) scout: Option<Box<dyn Scout + 'a>>,
}

impl<'a> Window<'a> {
    pub(super) fn new(feed: Box<dyn Feed + 'a>, end: TerminalId) -> Self {
        Self { feed, end, tokens: Vec::new(), choices: [].iter(), scout: None }
    }

    /// Drops the first `used` tokens, and reads on until the window has `wanted` tokens or the end
    /// marker.
    #[inline(never)]
    pub(super) fn slide(&mut self, used: usize, wanted: usize) -> Result<(), NotASentence> {
        self.tokens.drain(..used);
        while self.tokens.len() < wanted
            && self.tokens.last().is_none_or(|token| token.terminal != self.end)
        {
            if let Fed::End(end) = self.feed.feed(&mut self.tokens)? {
                self.tokens.push(Token::new(self.end, Span { start: end, end }));
            }
        }
        Ok(())
    }
}

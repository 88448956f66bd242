//! Scans a long text on another core, a little ahead of the parser.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use super::window::{Fed, Feed};
use super::{Input, NotASentence, Tables, Token};

/// For a shorter text, a thread costs more than it saves.
const LONG_TEXT: usize = 512 << 10;
/// Each batch may have to wake the other core, which is slow in a virtual machine.
const BATCH: usize = 16 << 10;
const BATCHES_AHEAD: usize = 16;

type Batch = (Vec<Token>, Result<Fed, NotASentence>);

struct Ahead {
    batches: Receiver<Batch>,
    /// Takes vectors back for the next batches.
    used: SyncSender<Vec<Token>>,
}

impl Feed for Ahead {
    fn feed(&mut self, tokens: &mut Vec<Token>) -> Result<Fed, NotASentence> {
        let (mut batch, fed) = self.batches.recv().map_err(|_| NotASentence)?;
        if tokens.is_empty() {
            std::mem::swap(tokens, &mut batch);
        }
        tokens.append(&mut batch);
        self.used.try_send(batch).ok();
        fed
    }
}

/// Ends with the text, or as soon as the parser stops listening.
fn scan(feed: &mut dyn Feed, batches: &SyncSender<Batch>, used: &Receiver<Vec<Token>>) {
    loop {
        let mut batch = used.try_recv().unwrap_or_else(|_| Vec::with_capacity(2 * BATCH));
        let mut fed = Ok(Fed::More);
        while batch.len() < BATCH && matches!(fed, Ok(Fed::More)) {
            fed = feed.feed(&mut batch);
        }
        let goes_on = matches!(fed, Ok(Fed::More));
        if batches.send((batch, fed)).is_err() || !goes_on {
            return;
        }
    }
}

impl Tables {
    /// Calls `read` with the tokens of `input`.
    #[inline]
    pub(super) fn with_feed<'a, R>(
        &'a self,
        input: Input<'a>,
        read: impl FnOnce(Box<dyn Feed + 'a>) -> R,
    ) -> R {
        thread::scope(|scope| {
            read(self.scan_ahead(input, scope).unwrap_or_else(|| self.feed(input)))
        })
    }

    fn scan_ahead<'scope, 'a: 'scope>(
        &'a self,
        input: Input<'a>,
        scope: &'scope thread::Scope<'scope, '_>,
    ) -> Option<Box<dyn Feed + 'a>> {
        let is_long = matches!(input, Input::Text(text) if text.len() >= LONG_TEXT);
        if !is_long || thread::available_parallelism().ok()?.get() == 1 {
            return None;
        }
        let ((sender, batches), (used, spare)) =
            (sync_channel(BATCHES_AHEAD), sync_channel(BATCHES_AHEAD));
        let work = move || scan(&mut *self.feed(input), &sender, &spare);
        thread::Builder::new().spawn_scoped(scope, work).ok()?;
        Some(Box::new(Ahead { batches, used }))
    }
}
